/// The task that every optimiser of one-shot designs is given: to place some groups of runs beside those that exist.
module internal Stokrig.Core.Placement

open Stokrig.Core.DesignGoal

[<NoComparison; NoEquality>]
type Placement =
    {
        Goal: Goal
        Feasible: FeasibleSet
        Existing: Allocation
        Groups: int
        /// The runs in each group.
        GroupSize: int
        /// Whether every group needs a site of its own.
        Distinct: bool
    }

/// The existing runs and those placed.
let whole (task: Placement) (placed: Allocation) : Allocation =
    if task.Existing.Counts.Length = 0 then placed else Allocation.pool task.Existing placed

let value (task: Placement) (placed: Allocation) : float = task.Goal.Evaluate(whole task placed)

let allows (task: Placement) (sites: Allocation) (x: float[]) : bool =
    not task.Distinct || (Allocation.find x sites).IsNone

/// The feasible set's pool, and the existing sites if they may take more runs.
let candidates (task: Placement) : float[][] =
    task.Feasible.Pool
    |> Array.filter (fun x -> (Allocation.find x task.Existing).IsNone)
    |> Array.append (if task.Distinct then [||] else task.Existing.Places)

/// The allowed candidate with the least value, the first among near ties, so that rounding does not decide them.
let tryBest
    (task: Placement)
    (sites: Allocation)
    (candidate: int -> float[])
    (values: float[])
    : (float[] * float) option =
    let mutable best = -1
    let mutable bar = infinity

    for i in 0 .. values.Length - 1 do
        if (values[i] < bar || best < 0) && allows task sites (candidate i) then
            best <- i
            bar <- orWorst (values[i] - 1e-12 * abs values[i])

    if best < 0 then None else Some(candidate best, orWorst values[best])

let refuseCrowding (task: Placement) : 'T =
    Guard.refuse $"There are too few candidate points for {task.Groups} more distinct sites."

/// Puts runs at the allowed point of the feasible set that is nearest to x.
let settle (task: Placement) (placed: Allocation) (x: float[], runs: int) : Allocation =
    let isFree (y: float[]) = allows task placed y && allows task task.Existing y

    match task.Feasible.Snap x with
    | snapped when isFree snapped -> Allocation.add snapped runs placed
    | _ ->
        match Array.filter isFree task.Feasible.Pool with
        | [||] -> refuseCrowding task
        | free -> Allocation.add (FeasibleSet.nearest free x) runs placed

/// Refuses work, in the goal's nanoseconds, that would take an hour or so.
let checkEffort (what: string) (remedy: string) (work: float) : unit =
    if work > 3e12 then
        Guard.refuse $"{what} would take hours. {remedy}"
