namespace Stokrig.Core

open MathNet.Numerics.Statistics

/// What observations say of one input.
[<Sealed>]
type InputFinding internal (name: string, estimate: IntervalEstimate, isNarrowed: bool, matters: bool) =
    /// The name of the input.
    member _.Name: string = name

    /// Its posterior median, with its central 95% interval.
    member _.Estimate: IntervalEstimate = estimate

    /// Whether its own posterior differs clearly from its prior.
    member _.IsNarrowed: bool = isNarrowed

    /// Whether it bears on the match. An input that does so and is not narrowed is fixed only in combination with
    /// others.
    member _.Matters: bool = matters

/// How one observed response can be matched.
[<Sealed>]
type OutputFinding
    internal
    (
        response: int,
        isReachable: bool,
        isAtFault: bool,
        reach: float * float,
        simulated: float list,
        emulatorShare: float
    ) =
    /// The position of the response.
    member _.Response: int = response

    /// Whether some settings match it, the other responses aside.
    member _.IsReachable: bool = isReachable

    /// Whether it is a cause of there being no match.
    member _.IsAtFault: bool = isAtFault

    /// The least and the greatest limit of the 95% interval for one run, over the prior.
    member _.Reach: float * float = reach

    /// One emulated run at each of the first 500 draws.
    member _.Simulated: float list = simulated

    /// The share of its variance at the draws that is the emulator's own, and that more runs would remove.
    member _.EmulatorShare: float = emulatorShare

/// The answer to a calibration.
[<Sealed>]
type InputPosterior
    internal
    (
        draws: float list list,
        notRuledOut: float,
        inputs: InputFinding list,
        outputs: OutputFinding list,
        isMixed: bool,
        isCorrelationKnown: bool
    ) =
    /// Equally weighted points from the posterior. There are none if nothing in the box matches.
    member _.Draws: float list list = draws

    /// The share of the prior that history matching does not rule out.
    member _.NotRuledOut: float = notRuledOut

    /// What is found of each input that varies, if anything matches.
    member _.Inputs: InputFinding list = inputs

    /// The same for each observed response.
    member _.Outputs: OutputFinding list = outputs

    /// Whether the sampler moved well enough that most draws are distinct.
    member _.IsMixed: bool = isMixed

    /// Whether runs could be matched across the responses, to estimate their correlation.
    member _.IsCorrelationKnown: bool = isCorrelationKnown

/// Calibrating inputs to observed outputs.
[<RequireQualifiedAccess>]
module Calibrate =
    /// The three-sigma rule of history matching, with its chance of a false alarm shared among the outputs.
    let private cutoff (problem: InverseProblem) : float =
        -Special.normalQuantile(Special.normalCdf -3.0 / float problem.Observations.Length)

    /// An input is narrowed if its shares are this far from uniform, by Kolmogorov's distance.
    [<Literal>]
    let private Narrowed = 0.12

    /// An input matters if a fresh value from its prior lowers the log likelihood by this much on average.
    [<Literal>]
    let private Bearing = 0.5

    let private ofInput
        (problem: InverseProblem)
        (stream: RandomStream)
        (drawn: Tempering.Particle[])
        (axis: int)
        (input: Input)
        : InputFinding =
        let j = Space.indexOf input.Name problem.Emulated.Box
        let values = drawn |> Array.map (fun particle -> (problem.PointAt particle.At)[j]) |> Array.sort
        let at (p: float) = values[int (p * float values.Length)]

        let distance =
            drawn
            |> Array.map (fun particle -> particle.At[axis])
            |> Array.sort
            |> Array.mapi (fun k share -> abs (share - (float k + 0.5) / float drawn.Length))
            |> Array.max

        let (some, random) = (Array.truncate 256 drawn, RandomStream.generator stream)

        let loss =
            some
            |> Array.map (fun particle -> Array.updateAt axis (random.NextDouble()) particle.At)
            |> InverseProblem.map problem (InverseProblem.logLikelihood problem)
            |> Array.map2 (fun (particle: Tempering.Particle) moved -> min 20.0 (particle.LogDensity - moved)) some
            |> Array.average

        InputFinding(
            input.Name,
            { Value = at 0.5; Lower = at 0.025; Upper = at 0.975 },
            distance > Narrowed,
            distance > Narrowed || loss > Bearing
        )

    /// The least implausibility of one output on its own, over draws from its own posterior.
    let private closestAlone (stream: RandomStream) (problem: InverseProblem) (observed: Observed) : float =
        let alone = { problem with Observations = [| observed |]; NoiseCorrelation = None }

        InverseProblem.sample { Starts = 2048; Count = 256; Moves = 3; LastMoves = 3 } 1.0 stream alone
        |> Array.map _.At
        |> InverseProblem.map alone (InverseProblem.implausibilities alone >> Array.head)
        |> Array.min

    /// So many draws of the inputs under a goal that calibrates, given the posterior of each response.
    let posterior (count: int) (stream: RandomStream) (goal: StudyGoal) (posteriors: Posterior list) : InputPosterior =
        Guard.between "The number of draws" 1 100_000 count

        let problem =
            match goal.Aim with
            | Aim.Calibrate(observed, priors) ->
                InverseProblem.create observed priors (StudyGoal.latents goal posteriors)
            | _ -> Guard.refuse "A calibration needs a goal with observations."

        let (space, limit) = (problem.Emulated.Box, cutoff problem)
        let prior = Quadrature.spread (Space.count space) 8192
        let moves = min 30 (3 + Space.count space)

        let effort: Tempering.Effort =
            { Starts = 8 * max count 2000; Count = max count 2000; Moves = moves; LastMoves = 2 * moves }

        let drawn = InverseProblem.sample effort 1.0 (RandomStream.child 0 stream) problem
        let implausible = InverseProblem.map problem (InverseProblem.implausibilities problem)
        let (overPrior, overDraws) = (implausible prior, implausible (drawn |> Array.map _.At))
        let closest = Array.minBy Array.max overDraws
        let matches = Array.max closest <= limit

        let reachable =
            problem.Observations
            |> Array.mapi (fun k observed ->
                Seq.append overPrior overDraws |> Seq.exists (fun scores -> scores[k] <= limit)
                || closestAlone (RandomStream.child 1 stream) problem observed <= limit)

        /// For each output, a reading of its distribution at each of some shares of the prior.
        let byOutput (read: Predictive -> 'T) (shares: float[][]) =
            InverseProblem.map problem (fun at -> problem.Observations |> Array.map (_.Output >> at >> read)) shares
            |> Array.transpose

        let limits = byOutput (Predictive.roughQuantiles [| 0.025; 0.975 |]) prior
        let atDraws = byOutput id (drawn |> Array.take 500 |> Array.map _.At)

        let ofOutput (k: int) (observed: Observed) =
            let random = RandomStream.generator (RandomStream.child 2 stream |> RandomStream.child k)

            let share (moments: Prediction) =
                moments.MeanVariance
                / max 1e-300 (moments.MeanVariance + moments.NoiseVariance + pown observed.Deviation 2)

            // Where each can be matched alone, the blame falls on those that miss most at the closest point.
            let isAtFault =
                if Array.contains false reachable then
                    not reachable[k]
                else
                    not matches && closest[k] >= Array.max closest[.. reachable.Length - 1] / 3.0

            OutputFinding(
                observed.Output,
                reachable[k],
                isAtFault,
                (limits[k] |> Array.map Array.head |> Array.min, limits[k] |> Array.map Array.last |> Array.max),
                (if matches then [ for run in atDraws[k] -> Predictive.draw random run ] else []),
                Statistics.Median(atDraws[k] |> Array.map (Predictive.moments >> share))
            )

        InputPosterior(
            (if matches then
                 [ for particle in Array.take count drawn -> List.ofArray (problem.PointAt particle.At) ]
             else
                 []),
            overPrior |> Array.averageBy (fun scores -> if Array.max scores <= limit then 1.0 else 0.0),
            (if matches then
                 Space.varying space |> List.mapi (ofInput problem (RandomStream.child 3 stream) drawn)
             else
                 []),
            List.ofArray (Array.mapi ofOutput problem.Observations),
            2 * (drawn |> Array.distinctBy _.At).Length > drawn.Length,
            problem.IsCorrelationKnown
        )
