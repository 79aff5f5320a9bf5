/// Hamiltonian Monte Carlo with a fixed metric, and the diagnostics of its chains.
module internal Stokrig.Core.Hamiltonian

open System
open MathNet.Numerics.Distributions
open Stokrig.Numerics

[<NoComparison; NoEquality>]
type Target =
    {
        /// The negative log density and its gradient.
        Potential: float[] -> float * float[]
        Lower: float[]
        Upper: float[]
        /// The factor of a guess at the precision, which is the mass matrix.
        Metric: Matrix
    }

[<NoComparison; NoEquality>]
type Chain = { Draws: float[][]; Acceptance: float }

let private visit (target: Target) (point: float[]) : Lbfgs.Iterate option =
    if Array.forall2 (<=) target.Lower point && Array.forall2 (<=) point target.Upper then
        let (value, gradient) = target.Potential point

        if Double.IsFinite(value + Dense.dot gradient gradient) then
            Some { Point = point; Value = value; Gradient = Dense.forward target.Metric gradient }
        else
            None
    else
        None

/// One trajectory of leapfrog steps, of random length about a quarter period, and its chance of acceptance.
let private transition (target: Target) (random: Random) (step: float) (start: Lbfgs.Iterate) : Lbfgs.Iterate * float =
    let momentum = Array.init start.Point.Length (fun _ -> Normal.Sample(random, 0.0, 1.0))
    let energy (state: Lbfgs.Iterate) = state.Value + Dense.dot momentum momentum / 2.0
    let before = energy start
    let jittered = step * (0.7 + 0.6 * random.NextDouble())

    let leap (state: Lbfgs.Iterate) =
        Dense.accumulate (-jittered / 2.0) state.Gradient momentum
        let next = visit target (Dense.plusScaled jittered (Dense.backward target.Metric momentum) state.Point)
        next |> Option.iter (fun moved -> Dense.accumulate (-jittered / 2.0) moved.Gradient momentum)
        next

    let steps = min 64.0 (ceil ((0.5 + 2.0 * random.NextDouble()) / step))

    match List.fold (fun state _ -> Option.bind leap state) (Some start) [ 1 .. int steps ] with
    | None -> start, 0.0
    | Some proposal ->
        let chance = min 1.0 (exp (before - energy proposal))
        (if random.NextDouble() < chance then proposal else start), chance

/// A chain from a random start about the mode. Over `warmUp` discarded draws its step is tuned toward an acceptance
/// of 0.8 by dual averaging (Hoffman and Gelman 2014 §3.2).
let run (target: Target) (warmUp: int) (count: int) (stream: RandomStream) (mode: float[]) : Chain =
    let random = RandomStream.generator stream

    let scatter (width: float) =
        let offset = Dense.backward target.Metric (Array.init mode.Length (fun _ -> Normal.Sample(random, 0.0, 1.0)))
        visit target (Dense.plusScaled width offset mode)

    let tune (state: Lbfgs.Iterate, logStep: float, averaged: float, shortfall: float) (t: int) =
        let (next, chance) = transition target random (exp logStep) state
        let missed = shortfall + (0.8 - chance - shortfall) / (float t + 10.0)
        let proposed = Math.Clamp(log 2.0 - sqrt (float t) / 0.05 * missed, -7.0, 0.5)
        next, proposed, averaged + float t ** -0.75 * (proposed - averaged), missed

    let start =
        [ 1.5; 1.5; 1.0; 1.0; 0.5; 0.1; 0.0 ]
        |> List.tryPick scatter
        |> Option.defaultWith (fun () -> invalidOp "The sampler found no point with a finite density to start from.")

    let (warm, _, logStep, _) = List.fold tune (start, log 0.3, log 0.3, 0.0) [ 1..warmUp ]

    let draw (state: Lbfgs.Iterate) (_: int) =
        let (next, chance) = transition target random (exp logStep) state
        (next.Point, chance), next

    let (draws, chances) = Array.mapFold draw warm [| 1..count |] |> fst |> Array.unzip
    { Draws = draws; Acceptance = Array.average chances }

/// Gelman and Rubin's potential scale reduction of one parameter, with each chain split in two. Near 1 once mixed.
let rHat (chains: float[][]) : float =
    let halves = chains |> Array.collect (fun chain -> Array.chunkBySize (chain.Length / 2) chain |> Array.take 2)
    let variance (values: float[]) = MathNet.Numerics.Statistics.ArrayStatistics.Variance values
    let (within, length) = (Array.averageBy variance halves, float halves[0].Length)

    if within > 0.0 then
        sqrt ((length - 1.0) / length + variance (Array.map Array.average halves) / within)
    else
        infinity
