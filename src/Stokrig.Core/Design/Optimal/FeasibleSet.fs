namespace Stokrig.Core

open System

/// A region in unit coordinates.
[<NoComparison; NoEquality>]
type internal FeasibleSet =
    {
        /// All its points if they are few enough, and otherwise an even sample that favours the boundary.
        Pool: float[][]
        IsComplete: bool
        /// Whether each input can move by any amount.
        Continuous: bool[]
        /// Its point nearest to a unit point.
        Snap: float[] -> float[]
        /// Some of its points near a site, near and far along each input, and near other sites.
        Around: Random -> float[] -> float[][] -> float[][]
        /// The user's point for one of its own.
        Restore: float[] -> float[]
    }

[<RequireQualifiedAccess>]
module internal FeasibleSet =
    [<Literal>]
    let private MostPoints = 20_000

    let nearest (points: float[][]) (x: float[]) : float[] = Array.minBy (Dense.squaredDistance x) points

    let private listed (space: Space) (points: float list list) : FeasibleSet =
        Guard.between "The number of candidate points" 1 Tally.MostSites points.Length
        let all = Design.ofRuns space [| for point in points -> Array.ofList point |]
        let pool = all.Allocation.Places

        for point in all.SitePoints do
            if not (Space.contains space point) then
                Guard.refuse $"""The candidate point ({String.Join(", ", point)}) lies outside the inputs' ranges."""

        { Pool = pool
          IsComplete = true
          Continuous = Array.create pool[0].Length false
          Snap = nearest pool
          Around = fun _ x _ -> pool |> Array.sortBy (Dense.squaredDistance x) |> Array.truncate 16
          Restore = fun x -> all.SitePoints[Option.get (Allocation.find x all.Allocation)] }

    let private around
        (steps: float[])
        (snap: float[] -> float[])
        (random: Random)
        (x: float[])
        (others: float[][])
        : float[][] =
        let reach () = 0.3 * 0.01 ** random.NextDouble()

        let scatter (centre: float[]) =
            let radius = reach ()
            centre |> Array.mapi (fun j u -> u + max radius (1.5 * steps[j]) * (2.0 * random.NextDouble() - 1.0))

        [| for j in 0 .. x.Length - 1 do
               let step = if steps[j] > 0.0 then steps[j] else reach ()

               for u in [| x[j] - step; x[j] + step; (if x[j] < 0.5 then 1.0 else 0.0); round x[j] |] do
                   Array.updateAt j u x
           for _ in 1..6 do
               scatter x
               scatter (if others.Length = 0 then x else others[random.Next others.Length]) |]
        |> Array.map snap

    let private boxed (space: Space) (levels: int option) : FeasibleSet =
        levels |> Option.iter Factorial.checkLevels
        let inputs = Array.ofList (Space.varying space)

        let snapAxis (j: int) (u: float) =
            let level =
                match levels with
                | Some count -> Math.Round(Math.Clamp(u, 0.0, 1.0) * float (count - 1)) / float (count - 1)
                | None -> Math.Clamp(u, 0.0, 1.0)

            if inputs[j].IsInteger then Input.toUnit inputs[j] (Input.ofUnit inputs[j] level) else level

        // The values of an input, where they are few enough to list.
        let axis (j: int) (input: Input) =
            match levels with
            | Some count -> Factorial.levels count |> Array.map (snapAxis j) |> Array.distinct
            | None when input.IsInteger && input.Max - input.Min < float MostPoints ->
                Array.init (int (input.Max - input.Min) + 1) (fun k -> Input.toUnit input (input.Min + float k))
            | None -> [||]

        let (axes, snap) = (Array.mapi axis inputs, Array.mapi snapAxis)
        let size = axes |> Array.fold (fun size values -> size * float values.Length) 1.0
        let isComplete = size > 0.0 && size <= float MostPoints

        let sample () =
            Quadrature.spread inputs.Length 1024
            |> Array.map (Array.map (fun u -> 1.2 * u - 0.1) >> snap)
            |> Array.append (Array.create (min inputs.Length 7) [| 0.0; 1.0 |] |> Factorial.combinations)
            |> Array.filter (fun x -> x.Length = inputs.Length)
            |> Array.distinct

        { Pool = if isComplete then Factorial.combinations axes else sample ()
          IsComplete = isComplete
          Continuous = inputs |> Array.map (fun input -> levels.IsNone && not input.IsInteger)
          Snap = snap
          Around = around (axes |> Array.map (fun values -> max 0.0 (1.0 / float (values.Length - 1)))) snap
          Restore = Space.ofUnit space }

    let ofRegion (space: Space) (region: Region) : FeasibleSet =
        match region with
        | Region.Anywhere -> boxed space None
        | Region.Levels count -> boxed space (Some count)
        | Region.Among points -> listed space points
