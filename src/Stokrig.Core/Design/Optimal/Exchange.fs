/// Iterated exchange. A move takes one group, two, half or all of a site's runs away and puts them at the best
/// candidate. Sweeps over nearby candidates alternate with continuous refinement and with sweeps over the whole region;
/// at a local optimum some runs are scattered, and the descent resumes if nearby moves then find better.
module internal Stokrig.Core.Exchange

open System
open Stokrig.Core.Placement

/// What a site must gain to be worth having, so that sites which all but coincide are merged.
[<Literal>]
let private SitePrice = 1e-5

/// The most work, in the goal's nanoseconds, of one restart.
[<Literal>]
let private Budget = 5e9

/// The scatterings in a row that may fail before a restart ends; a quarter as many once they cost a tenth of its work.
[<Literal>]
let private Patience = 16

/// One restart's generator and its account of work.
[<NoComparison; NoEquality>]
type private Walker = { Task: Placement; Draws: Random; Spend: float -> unit; Left: unit -> float }

/// A pool of candidates, prepared.
type private Offer = float[][] * DesignGoal.Additions

let private priced (walker: Walker) (placed: Allocation) : Allocation * float =
    let sites = whole walker.Task placed
    walker.Spend(walker.Task.Goal.Cost sites.Counts.Length 0)
    placed, walker.Task.Goal.Evaluate sites + SitePrice * float sites.Counts.Length

/// Puts runs at the best of the pool, the sites and the points about x.
let private place
    (walker: Walker)
    ((pool, additions): Offer)
    (x: float[])
    (runs: int)
    (placed: Allocation)
    : (Allocation * float) option =
    let task = walker.Task
    let sites = whole task placed
    let n = sites.Counts.Length
    let more = Array.append sites.Places (task.Feasible.Around walker.Draws x sites.Places)
    walker.Spend(task.Goal.Cost n (pool.Length + more.Length))
    let values = additions sites runs more

    for i in pool.Length .. pool.Length + n - 1 do
        values[i] <- values[i] - SitePrice

    tryBest task sites (fun i -> if i < pool.Length then pool[i] else more[i - pool.Length]) values
    |> Option.map (fun (best, value) -> Allocation.add best runs placed, value + SitePrice * float (n + 1))

let private sweep (walker: Walker) (offer: Offer) (start: Allocation * float) : Allocation * float =
    let size = walker.Task.GroupSize

    let move (x: float[]) (placed: Allocation, value: float) (runs: int) =
        if runs > Allocation.countAt x placed || walker.Left() <= 0.0 then
            placed, value
        else
            place walker offer x runs (Allocation.add x -runs placed)
            |> Option.filter (fun (_, after) -> after < value - SitePrice / 10.0)
            |> Option.defaultValue (placed, value)

    let visit (current: Allocation * float) (x: float[]) =
        let groups = Allocation.countAt x (fst current) / size

        [ groups; groups / 2; 2; 1 ]
        |> List.distinct
        |> List.filter (fun taken -> taken > 0)
        |> List.fold (fun state taken -> move x state (taken * size)) current

    Array.fold visit start (Array.randomShuffleWith walker.Draws (fst start).Places)

/// Repeats a step until it gains less than a tolerance.
let rec private repeat
    (tolerance: float)
    (step: Allocation * float -> Allocation * float)
    (current: Allocation * float)
    : Allocation * float =
    let next = step current
    if snd next < snd current - tolerance then repeat tolerance step next else next

let private refine (walker: Walker) (current: Allocation * float) : Allocation * float =
    let task = walker.Task

    if Array.contains true task.Feasible.Continuous then
        // However little is left, the sites that the last sweep moved are worth a few steps.
        let affordable =
            max (walker.Left()) (Budget / 4.0) / task.Goal.GradientCost (whole task (fst current)).Counts.Length

        let refined =
            Refinement.refine task (int (Math.Clamp(affordable / 4.0, 5.0, 150.0))) walker.Spend (fst current)
            |> priced walker

        if snd refined < snd current then refined else current
    else
        current

/// Takes some runs from up to three sites, and puts them back in random lots: one anywhere, the rest at their best.
let private scatter (walker: Walker) (offer: Offer) (placed: Allocation) : Allocation =
    let (task, random) = (walker.Task, walker.Draws)
    let anywhere () = task.Feasible.Pool[random.Next task.Feasible.Pool.Length]

    let taken =
        Array.randomSampleWith random (min placed.Counts.Length (1 + random.Next 3)) placed.Places
        |> Array.map (fun x ->
            let groups = Allocation.countAt x placed / task.GroupSize
            x, (if random.Next 2 = 0 then groups else 1 + random.Next groups))

    let total = Array.sumBy snd taken

    let rec restore (left: int) (current: Allocation) =
        if left = 0 then
            current
        else
            let groups = if task.Distinct then 1 else 1 + random.Next left
            let runs = groups * task.GroupSize

            (if left = total then None else place walker offer (anywhere ()) runs current)
            |> Option.map fst
            |> Option.defaultWith (fun () -> settle task current (anywhere (), runs))
            |> restore (left - groups)

    taken
    |> Array.fold (fun rest (x, groups) -> Allocation.add x (-groups * task.GroupSize) rest) placed
    |> restore total

/// A Latin hypercube with about two, one, three or four groups at each site, by turns. A large design opens with fewer
/// sites than that, so that the work allowed can improve it.
let private initial (task: Placement) (restart: int) (random: Random) : Allocation =
    let share = [| 2; 1; 3; 4 |][restart % 4]
    let isAffordable (sites: int) = sites = 1 || task.Goal.Cost sites 0 <= Budget / 50.0 / float (pown share 3)

    let sites =
        if task.Distinct then
            task.Groups
        else
            List.find isAffordable [ max 1 (task.Groups / share) .. -1 .. 1 ]

    LatinHypercube.randomUnits task.Feasible.Continuous.Length sites random
    |> Array.mapi (fun i x -> x, (task.Groups + i) / sites * task.GroupSize)
    |> Array.fold (settle task) Allocation.empty

let private walk (task: Placement) (restart: int) (random: Random) : Allocation * float =
    let left = ref Budget

    let spend (work: float) =
        Progress.poll ()
        left.Value <- left.Value - work

    let walker = { Task = task; Draws = random; Spend = spend; Left = fun () -> left.Value }
    let all = task.Feasible.Pool
    let most = if task.Feasible.IsComplete then 2048 else 256
    let pool = if all.Length <= most then all else Array.randomSampleWith random most all
    let (near, far) = (([||], task.Goal.Offer [||]), (pool, task.Goal.Offer pool))
    let locally = repeat 1e-2 (sweep walker near) >> refine walker
    let descend = repeat 1e-3 (sweep walker far >> locally)

    let rec explore (failures: int) (leftAtSuccess: float) (best: Allocation * float) =
        let patience = if leftAtSuccess - left.Value > Budget / 10.0 then Patience / 4 else Patience

        if failures >= patience || left.Value <= 0.0 then
            best
        else
            match scatter walker far (fst best) |> priced walker |> locally with
            | trial when snd trial < snd best - 1e-3 -> resume (descend trial)
            | trial -> explore (failures + 1) leftAtSuccess (List.minBy snd [ best; trial ])

    and resume (best: Allocation * float) = explore 0 left.Value best

    initial task restart random
    |> priced walker
    |> locally
    |> descend
    |> resume
    |> repeat SitePrice (sweep walker near)

let search (restarts: int) (stream: RandomStream) (task: Placement) : Allocation =
    let fewest = task.Existing.Counts.Length + (if task.Distinct then task.Groups else 1)

    float restarts * (Budget + 40.0 * task.Goal.Cost fewest 0)
    |> checkEffort "This exchange" "Use fewer sites, restarts or samples from the priors."

    Progress.inSteps restarts (fun restart ->
        walk task restart (RandomStream.generator (RandomStream.child restart stream)))
    |> Array.minBy snd
    |> fst
