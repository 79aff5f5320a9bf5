namespace Stokrig.Core

open System.Collections.Generic

/// Where to run a simulator and how often, before any response exists.
[<NoComparison>]
type Design =
    internal
        {
            Inputs: Space
            /// The point of each site, in the user's units.
            SitePoints: float[][]
            Allocation: Allocation
            /// The site of each run.
            RunSites: int[]
        }

/// Making and reading designs. Points within 1e-6 of each input's range of one another are one site.
[<RequireQualifiedAccess>]
module Design =
    [<Literal>]
    let internal MostRuns = 1_000_000

    let internal checkRuns (runs: int) : unit = Guard.between "The number of runs in a design" 1 MostRuns runs

    /// The design with one run at each point, in order.
    let ofRuns (space: Space) (points: float[][]) : Design =
        checkRuns points.Length
        let seen = Dictionary<float[], int>(HashIdentity.Structural)
        let (sites, places) = (ResizeArray<float[]>(), ResizeArray<float[]>())

        let locate (point: float[]) =
            let x = Space.toUnit space point

            match places.FindIndex(fun place -> Runs.samePlace x place) with
            | -1 when sites.Count = Limits.MostDense ->
                Guard.refuse $"A design can have at most {Limits.MostDense} sites."
            | -1 ->
                sites.Add(Array.copy point)
                places.Add x
                sites.Count - 1
            | site -> site

        let runSites =
            points
            |> Array.map (fun point ->
                if not (seen.ContainsKey point) then
                    seen[point] <- locate point

                seen[point])

        { Inputs = space
          SitePoints = sites.ToArray()
          Allocation = { Places = places.ToArray(); Counts = Array.countBy id runSites |> Array.map snd }
          RunSites = runSites }

    /// The design of an allocation whose places are distinct.
    let internal ofAllocation (space: Space) (allocation: Allocation) : Design =
        { Inputs = space
          SitePoints = Array.map (Space.ofUnit space) allocation.Places
          Allocation = allocation
          RunSites = allocation.Counts |> Array.indexed |> Array.collect (fun (i, count) -> Array.create count i) }

    /// Its inputs.
    let space (design: Design) : Space = design.Inputs

    /// The number of runs, replicates included.
    let count (design: Design) : int = design.RunSites.Length

    /// The point of each run, in order.
    let runs (design: Design) : float[][] = design.RunSites |> Array.map (fun i -> Array.copy design.SitePoints[i])

    /// Each distinct point with its number of runs, in order of first appearance.
    let sites (design: Design) : (float list * int) list =
        List.init design.SitePoints.Length (fun i -> List.ofArray design.SitePoints[i], design.Allocation.Counts[i])

    /// Makes each run a number of times.
    let replicate (times: int) (design: Design) : Design =
        Guard.between "The number of replicates" 1 (MostRuns / count design) times

        { design with
            Allocation = { design.Allocation with Counts = Array.map ((*) times) design.Allocation.Counts }
            RunSites = Array.collect (Array.create times) design.RunSites }

    let internal checkSpace (space: Space) (design: Design) : unit =
        if design.Inputs <> space then
            Guard.refuse "The design and the model have different inputs."

    /// The dimension of a space that a design can be made in.
    let internal dimensionOf (space: Space) : int =
        Guard.between "The number of inputs that vary" 1 100 (Space.dimension space)
        Space.dimension space
