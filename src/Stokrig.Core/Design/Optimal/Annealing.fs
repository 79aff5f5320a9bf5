/// Simulated annealing of a continuous design, which is then moved to the nearest candidates (thesis algorithms 5.1
/// and 5.2).
module internal Stokrig.Core.Annealing

open System
open Stokrig.Core.Placement

/// The perturbations that set the first temperature.
[<Literal>]
let private Probes = 200

/// Shifts one point toward a corner, or replaces some points; both by an amount that falls with the temperature.
let private perturb (random: Random) (heat: float) (xs: float[][]) : float[][] =
    if random.NextDouble() > 0.5 then
        let (i, corner) = (random.Next xs.Length, float (random.Next 2))
        Array.updateAt i (xs[i] |> Array.map (fun u -> u + (corner - u) * heat * random.NextDouble())) xs
    else
        let order = Array.init xs.Length id
        random.Shuffle order
        let replaced = max 1 (int (Math.Round(heat * float xs.Length)))
        xs |> Array.mapi (fun i x -> if order[i] < replaced then Array.map (fun _ -> random.NextDouble()) x else x)

let private cool (task: Placement) (iterations: int) (random: Random) : float[][] =
    let energy (xs: float[][]) =
        Progress.poll ()

        task.Goal.Evaluate(
            Allocation.pool
                task.Existing
                { Places = Array.map task.Feasible.SnapLevels xs; Counts = Array.create xs.Length task.GroupSize }
        )

    let start = LatinHypercube.randomUnits task.Feasible.Continuous.Length task.Groups random
    let mutable current = (start, energy start)
    let mutable best = current
    let initial = snd current

    // At the first temperature, a rise of the average size is accepted half the time.
    let hottest =
        match
            Array.init Probes (fun _ -> abs (energy (perturb random 1.0 start) - initial))
            |> Array.filter Double.IsFinite
        with
        | [||] -> 1.0
        | changes -> Array.average changes / log 2.0

    let mutable heat = 1.0
    let mutable remaining = iterations
    let mutable idle = 0

    while remaining > 0 && idle < 3 do
        let mutable accepted = 0
        let stop = max 0 (remaining - 100 * task.Groups)

        while remaining > stop && accepted < 12 * task.Groups do
            let trial = perturb random heat (fst current)
            let level = energy trial
            remaining <- remaining - 1

            if level <= snd current || random.NextDouble() < exp ((snd current - level) / (heat * hottest)) then
                current <- (trial, level)
                accepted <- accepted + 1
                best <- if level < snd best then current else best

        idle <- if accepted = 0 then idle + 1 else 0
        heat <- 0.9 * heat

    fst best

let search (iterations: int) (restarts: int) (stream: RandomStream) (task: Placement) : Allocation =
    Guard.atLeast "The number of iterations" 1 iterations

    float restarts
    * (float iterations + float Probes)
    * task.Goal.Cost (task.Existing.Counts.Length + task.Groups) 0
    |> checkEffort "This annealing" "Use fewer iterations or restarts, more replicates, or the exchange method."

    Progress.inSteps restarts (fun restart ->
        RandomStream.generator (RandomStream.child restart stream)
        |> cool task iterations
        |> Array.fold (fun placed x -> settle task placed (x, task.GroupSize)) Allocation.empty)
    |> Array.minBy (value task)
