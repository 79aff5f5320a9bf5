namespace Stokrig.Core

open MathNet.Numerics.Statistics

/// Morris's elementary effects (thesis §3.1.3) and their sequential form (thesis algorithm 3.1).
[<RequireQualifiedAccess>]
module Morris =
    /// Ten trajectories on 20 levels with an adaptive threshold, as in thesis §3.2.1.1.
    let standard: MorrisOptions =
        { Trajectories = 10
          Levels = 20
          Step = None
          Starts = Starts.FarthestFirst
          Gamma = None
          Replicates = None
          IsAdaptive = true }

    /// What stays the same from round to round.
    [<NoComparison>]
    type private Setup =
        { Space: Space
          Options: MorrisOptions
          Grid: MorrisGrid
          Paths: Trajectory[]
          Stream: RandomStream }

    /// For each input, its effects with the step of each; and every response so far.
    [<NoComparison>]
    type private Evidence = { Found: (float * float)[][]; Responses: float option[]; Used: int }

    let private length (paths: Trajectory[]) : int = paths.Length * (paths[0].Moves.Length + 1)

    let private pointOf (paths: Trajectory[]) (i: int) : float[] =
        let size = paths[0].Moves.Length + 1
        Trajectory.point paths[i / size] (i % size)

    /// Adds the effect of every move whose two runs both succeeded. The paths' responses come first.
    let private absorb (paths: Trajectory[]) (responses: float option[]) (evidence: Evidence) : Evidence =
        let found = evidence.Found |> Array.map ResizeArray<float * float>

        for t in 0 .. paths.Length - 1 do
            let moves = paths[t].Moves

            for m in 0 .. moves.Length - 1 do
                let i = t * (moves.Length + 1) + m

                (responses[i], responses[i + 1])
                ||> Option.map2 (fun before after -> (after - before) / moves[m].Step, moves[m].Step)
                |> Option.iter found[moves[m].Axis].Add

        { Found = found |> Array.map _.ToArray()
          Responses = Array.append evidence.Responses responses
          Used = evidence.Used + paths.Length }

    /// The threshold on sigma. The steps of an integer input differ, so 1/Δ² is averaged.
    let private threshold (setup: Setup) (tolerance: Tolerance) (effects: (float * float)[]) : float option =
        if effects.Length < 2 then
            None
        else
            let step = 1.0 / sqrt (effects |> Array.averageBy (fun (_, step) -> 1.0 / (step * step)))
            let count = if setup.Options.IsAdaptive then effects.Length else setup.Paths.Length
            Some(sqrt (Tolerance.threshold tolerance step count))

    let private sigma (values: float[]) : float = ArrayStatistics.StandardDeviation values

    let private isNonlinear (setup: Setup) (tolerance: Tolerance) (effects: (float * float)[]) : bool =
        threshold setup tolerance effects |> Option.exists (fun limit -> sigma (Array.map fst effects) > limit)

    /// A step of about half the range lands on nearly the same phase of any effect with an even number of cycles, which
    /// then looks small. Effects that are exactly zero are not that.
    let private aliasing (setup: Setup) (effects: InputEffects list) : string list =
        let size (input: InputEffects) = input.MuStar |> Option.fold (fun _ -> _.Value) 0.0
        let largest = effects |> List.map size |> List.max

        let weak =
            [ for input, span in Seq.zip effects (Space.spans setup.Space) do
                  if span.LevelCount = 0 && size input > 0.0 && size input < 0.25 * largest then
                      $"'{input.Name}'" ]

        let listed =
            String.concat ", " (List.truncate 6 weak) + (if weak.Length > 6 then $" and {weak.Length - 6} more" else "")

        [ if setup.Options.Step.IsNone && not weak.IsEmpty then
              $"The effects of {listed} are small at a step of half the range, which can hide a periodic effect. If one may \
                be periodic, as an angle or a time of year is, screen again with another step, such as 0.2, before you fix it." ]

    let private summarise (setup: Setup) (tolerance: Tolerance) (evidence: Evidence) : MorrisResult =
        let inputs = Array.ofList (Space.varying setup.Space)
        let responses = Inquiry.withoutRoundoff evidence.Responses
        let remarks = Inquiry.remarks setup.Space responses
        let isRoundoff = responses <> evidence.Responses

        let describe (j: int) : InputEffects =
            let effects =
                evidence.Found[j] |> Array.map (fun (effect, step) -> (if isRoundoff then 0.0 else effect), step)

            let stream = setup.Stream |> RandomStream.child 2 |> RandomStream.child j

            let estimate (least: int) (statistic: float[] -> float) =
                if effects.Length < least then
                    None
                else
                    Some(Bootstrap.estimate stream statistic (Array.map fst effects))

            { Name = inputs[j].Name
              Count = effects.Length
              Mu = estimate 1 Array.average
              MuStar = estimate 1 (Array.averageBy abs)
              Sigma = estimate 2 sigma
              Threshold = threshold setup tolerance effects
              IsNonlinear = isNonlinear setup tolerance effects }

        let effects = List.ofArray (Threads.init inputs.Length describe)

        { Effects = effects
          Runs = evidence.Responses.Length
          Failed = Inquiry.failures evidence.Responses
          Trajectories = evidence.Used
          Step = setup.Grid.Step
          Gamma = tolerance.Gamma
          GammaSource = tolerance.Source
          Warnings =
            remarks
            @ [ for input in effects do
                    if input.Count < 2 then
                        $"Failed runs leave input '{input.Name}' with {input.Count} effects; sigma needs two." ]
            @ aliasing setup effects }

    /// Runs the next trajectory on the inputs still taken for linear, until none of them or no trajectory is left.
    let rec private proceed (setup: Setup) (tolerance: Tolerance) (evidence: Evidence) : Round<MorrisResult> =
        let settled = evidence.Found |> Array.map (isNonlinear setup tolerance)

        if evidence.Used = setup.Paths.Length || Array.forall id settled then
            Round.Done(summarise setup tolerance evidence)
        else
            let path = setup.Paths[evidence.Used]
            let paths = [| { path with Moves = path.Moves |> Array.filter (fun move -> not settled[move.Axis]) } |]
            let next (told: float option[]) = proceed setup tolerance (absorb paths told evidence)
            Round.Ask(length paths, pointOf paths, next)

    let private prepare (options: MorrisOptions) (stream: RandomStream) (space: Space) : Setup =
        Guard.between "The number of trajectories" 2 1000 options.Trajectories
        Inquiry.checkSize space (float options.Trajectories * float (Space.count space + 1))

        for gamma in Option.toList options.Gamma do
            if not (gamma >= 0.0 && gamma <= 1e140) then
                Guard.refuse $"Gamma is a variance and must be from 0 to 1e140, but is {gamma}."

        for replicates in Option.toList options.Replicates do
            if replicates <> 0 then
                Guard.between "The number of replicates, unless it is 0," 2 1000 replicates

        let grid = Trajectory.grid options.Levels options.Step

        { Space = space
          Options = options
          Grid = grid
          Paths = Trajectory.create space grid options.Starts options.Trajectories (RandomStream.child 0 stream)
          Stream = stream }

    /// The first round: whole trajectories, then any replicates that gamma needs.
    let private start (whole: int) (setup: Setup) : Inquiry<MorrisResult> =
        let paths = Array.take whole setup.Paths
        let replicates = if setup.Options.Gamma.IsSome then 0 else defaultArg setup.Options.Replicates 4
        let size = length paths

        let point (i: int) = if i < size then pointOf paths i else Array.copy setup.Paths[(i - size) / replicates].Start

        let next (told: float option[]) =
            let groups = told[size..] |> Array.chunkBySize (max 1 replicates) |> Array.map (Array.choose id)

            { Found = Array.create (Space.count setup.Space) [||]; Responses = [||]; Used = 0 }
            |> absorb paths told
            |> proceed setup (Tolerance.find setup.Options.Gamma groups (Array.choose id told))

        Inquiry.start setup.Space (Round.Ask(size + replicates * min 3 setup.Paths.Length, point, next))

    /// Every input on every trajectory, in one round of trajectories × (inputs + 1) runs and any replicates.
    let batch (options: MorrisOptions) (stream: RandomStream) (space: Space) : Inquiry<MorrisResult> =
        let setup = prepare options stream space
        let paths = Trajectory.spread space (RandomStream.child 1 stream) setup.Paths
        start paths.Length { setup with Paths = paths }

    /// Two whole trajectories, then one a round that moves only the inputs not yet found nonlinear.
    let sequential (options: MorrisOptions) (stream: RandomStream) (space: Space) : Inquiry<MorrisResult> =
        start 2 (prepare options stream space)
