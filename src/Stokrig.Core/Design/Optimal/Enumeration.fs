/// Tries every design on a finite set of candidates (thesis §5.6.3). The last group is a low-rank update.
module internal Stokrig.Core.Enumeration

open MathNet.Numerics
open Stokrig.Core.Placement

let search (task: Placement) : Allocation =
    if not task.Feasible.IsComplete then
        Guard.refuse "Enumeration needs a short list of candidate points, or a grid of few levels."

    let pool = candidates task

    // Candidates are taken in order, and each may be taken again unless the sites must be distinct.
    let gap = if task.Distinct then 1 else 0
    let ways (groups: int) = exp (SpecialFunctions.BinomialLn(pool.Length + (1 - gap) * (groups - 1), groups))

    if gap * task.Groups > pool.Length then
        refuseCrowding task

    let cost = task.Goal.Cost(task.Existing.Counts.Length + min pool.Length task.Groups)

    ways (task.Groups - 1) * cost 0 + ways task.Groups * (cost 2 - cost 1)
    |> checkEffort $"Enumerating {ways task.Groups:g3} designs" "Use fewer candidates or runs, or the exchange method."

    let stride = 1 + pool.Length / 32
    let tails = [| for first in 0..stride .. pool.Length - 1 -> task.Goal.Offer pool[first..] |]
    let choices (left: int) (first: int) = seq { first .. pool.Length - 1 - gap * (left - 1) }
    let take (i: int) (placed: Allocation) = Allocation.add pool[i] task.GroupSize placed

    let rec beginnings (depth: int) (left: int, first: int, placed: Allocation) =
        if depth = 0 || left = 1 then
            [| left, first, placed |]
        else
            choices left first
            |> Seq.collect (fun i -> beginnings (depth - 1) (left - 1, i + gap, take i placed))
            |> Array.ofSeq

    let pieces = beginnings (if pool.Length > 100 then 1 else 2) (task.Groups, 0, Allocation.empty)

    let rec complete (left: int, first: int, placed: Allocation) =
        if left > 1 then
            choices left first |> Seq.map (fun i -> complete (left - 1, i + gap, take i placed)) |> Seq.minBy snd
        else
            Progress.poll ()
            let values = (tails[first / stride] (whole task placed) task.GroupSize [||])[first % stride ..]
            let best = Seq.init values.Length id |> Seq.minBy (fun i -> DesignGoal.orWorst values[i])
            take (first + best) placed, DesignGoal.orWorst values[best]

    Progress.inSteps pieces.Length (Array.get pieces >> complete) |> Array.minBy snd |> fst
