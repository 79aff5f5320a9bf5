namespace Stokrig.Core

/// Unit points with a number of runs at each. The arrays are shared and not to be changed.
[<NoComparison>]
type internal Allocation = { Places: float[][]; Counts: int[] }

[<RequireQualifiedAccess>]
module internal Allocation =
    let empty: Allocation = { Places = [||]; Counts = [||] }

    let find (x: float[]) (allocation: Allocation) : int option =
        Array.tryFindIndex (Runs.samePlace x) allocation.Places

    let countAt (x: float[]) (allocation: Allocation) : int =
        find x allocation |> Option.fold (fun _ i -> allocation.Counts[i]) 0

    /// Adds runs at a point, or takes them away if their number is negative.
    let add (x: float[]) (runs: int) (allocation: Allocation) : Allocation =
        let (places, counts) = (allocation.Places, allocation.Counts)

        match find x allocation with
        | None -> { Places = Array.append places [| x |]; Counts = Array.append counts [| runs |] }
        | Some i when counts[i] + runs = 0 -> { Places = Array.removeAt i places; Counts = Array.removeAt i counts }
        | Some i -> { Places = places; Counts = Array.updateAt i (counts[i] + runs) counts }

    /// The runs of both, with the sites of the first in their places.
    let pool (first: Allocation) (second: Allocation) : Allocation =
        let (places, counts) = (ResizeArray first.Places, ResizeArray first.Counts)

        for k in 0 .. second.Counts.Length - 1 do
            match places.FindIndex(fun place -> Runs.samePlace place second.Places[k]) with
            | -1 ->
                places.Add second.Places[k]
                counts.Add second.Counts[k]
            | i -> counts[i] <- counts[i] + second.Counts[k]

        { Places = places.ToArray(); Counts = counts.ToArray() }
