namespace Stokrig.Core

/// How a greedy search begins when there is no design to extend.
[<RequireQualifiedAccess>]
type GreedyStart =
    /// At the candidate nearest the centroid of them all.
    | Centroid
    /// At the best of all pairs of candidates.
    | BestPair

/// Adds the best group of runs, one group at a time (Boukouvalas et al. 2014, algorithm 4.2).
[<RequireQualifiedAccess>]
module internal Greedy =
    open Stokrig.Core.Placement

    let search (start: GreedyStart) (task: Placement) : Allocation =
        let pool = candidates task
        let isFresh = task.Existing.Counts.Length = 0
        let triesPairs = isFresh && start = GreedyStart.BestPair && task.Groups > 1
        let sitesAt (step: int) = task.Existing.Counts.Length + min step pool.Length

        Seq.init task.Groups (fun step -> task.Goal.Cost (sitesAt step) pool.Length)
        |> Seq.append [
            if triesPairs then
                float pool.Length * task.Goal.Cost 1 pool.Length
        ]
        |> Seq.sum
        |> checkEffort "This greedy search" "Use fewer candidates, more replicates a step or the exchange method."

        let additions = task.Goal.Offer pool
        let advance = Progress.steps task.Groups

        let grow (placed: Allocation) =
            Progress.poll ()
            let sites = whole task placed

            match tryBest task sites (Array.get pool) (additions sites task.GroupSize [||]) with
            | Some(x, value) -> Allocation.add x task.GroupSize placed, value
            | None -> refuseCrowding task

        let alone (x: float[]) = Allocation.add x task.GroupSize Allocation.empty

        let (first, taken) =
            if not isFresh then Allocation.empty, 0
            elif triesPairs then Threads.map (alone >> grow) pool |> Array.minBy snd |> fst, 2
            else alone (FeasibleSet.nearest pool (Array.transpose pool |> Array.map Array.average)), 1

        advance taken

        (first, [ taken + 1 .. task.Groups ])
        ||> List.fold (fun placed _ ->
            let (grown, _) = grow placed
            advance 1
            grown)
