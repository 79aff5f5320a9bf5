namespace Stokrig.Core

open MathNet.Numerics.Distributions

/// Settings that an emulator recommends, and what to expect there.
[<Sealed>]
type Recommendation
    internal
    (point: float list, mean: IntervalEstimate, objective: IntervalEstimate, feasibility: float, isFeasible: bool) =
    /// The settings.
    member _.Point: float list = point

    /// The mean of the response there. Its limits allow for the settings having been chosen as the best.
    member _.Mean: IntervalEstimate = mean

    /// The same for what was optimised: the mean, or a quantile.
    member _.Objective: IntervalEstimate = objective

    /// How sure the emulators are that every limit of the goal is kept there.
    member _.Feasibility: float = feasibility

    /// Whether they are 90% sure of each. If not, no settings were, and these come closest.
    member _.IsFeasible: bool = isFeasible

/// The best settings with a categorical input held at one level.
[<Sealed>]
type LevelBest internal (input: string, level: string, best: Recommendation, winChance: float) =
    /// The name of the input.
    member _.Input: string = input

    /// The level.
    member _.Level: string = level

    /// Its best settings.
    member _.Best: Recommendation = best

    /// The chance that the best settings of all have this level.
    member _.WinChance: float = winChance

/// The answer to a goal that minimises or maximises.
[<Sealed>]
type BestSettings internal (best: Recommendation, levels: LevelBest list) =
    /// The best settings of all.
    member _.Best: Recommendation = best

    /// The best at each level of each categorical input.
    member _.Levels: LevelBest list = levels

/// Recommending settings by the emulator, never by the luckiest run.
[<RequireQualifiedAccess>]
module Best =
    /// The score of each margin that settings must reach: 90% sure.
    [<Literal>]
    let private Sure = 1.2815515655446004

    [<Literal>]
    let private Draws = 1000

    /// How far the margins fall short of being sure, in standard deviations.
    let private shortfall (belief: Belief) : float =
        belief.Margins |> Array.sumBy (fun margin -> max 0.0 (Sure - Linear.score margin))

    /// The expected objective, with high values good, its standard deviation, and the shortfall.
    [<Struct>]
    type private Standing = { Expected: float; Uncertainty: float; Shortfall: float }

    let private judge (optimand: Optimand) (latents: Latents) : (int -> Predictive) -> Standing =
        let (objective, believe) = (optimand.Objective, Belief.create optimand latents)
        let linear = Quantity.linear latents objective.Response (Quantity.smooth objective.Probability)

        fun at ->
            let distribution = at objective.Response

            let (value, variance) =
                if objective.Probability.IsNone && not (Predictive.isNormal distribution) then
                    let moments = Predictive.moments distribution
                    moments.Mean, moments.MeanVariance
                else
                    let value = linear distribution
                    value.Level, Linear.variance value

            { Expected = optimand.Sense * value
              Uncertainty = sqrt variance
              Shortfall = if optimand.Constraints.IsEmpty then 0.0 else shortfall (believe at) }

    /// The best of some points and, if the search may go anywhere, of those that it finds from them. Any settings that
    /// keep the limits beat all that do not. The hill is chosen by the objective less one standard deviation, so that
    /// one which is barely known does not win by luck (Picheny, Wagner and Ginsbourger 2013), and is then climbed by
    /// the objective itself.
    let private summit
        (isAnywhere: bool)
        (stream: RandomStream)
        (search: LocalSearch<Standing>)
        (first: Alternative<Standing>[])
        : float[] =
        let values = first |> Array.map _.Known.Expected
        let (poorest, spread) = (Array.min values, max 1e-300 (Array.max values - Array.min values))
        let random = RandomStream.generator stream

        let merit (caution: float) (standing: Standing) =
            if standing.Shortfall > 0.0 then
                -1e3 - standing.Shortfall
            else
                max -999.0 ((standing.Expected - caution * standing.Uncertainty - poorest) / spread)

        /// The best few, each with points about it at a reach that shrinks with the round.
        let round (caution: float) (count: int) (kept: Alternative<Standing>[]) (k: int) =
            Progress.poll ()
            let reach = 0.5 * 0.85 ** float k

            LocalSearch.leaders search (merit caution) 0.15 count kept
            |> Array.collect (fun parent ->
                LocalSearch.scatter search random (reach / 30.0, reach) 32 parent
                |> LocalSearch.atShares search
                |> Array.append [| parent |])

        let surest (all: Alternative<Standing>[]) = all |> Array.maxBy (_.Known >> merit 1.0)

        if isAnywhere then
            let hills = List.fold (round 1.0 6) first [ 0..11 ] |> LocalSearch.leaders search (merit 1.0) 0.15 3
            let chosen = hills |> Array.map (LocalSearch.polish search (merit 1.0) 1e-8) |> surest

            List.fold (round 0.0 1) [| chosen |] [ 14..33 ]
            |> Array.maxBy (_.Known >> merit 0.0)
            |> LocalSearch.polish search (merit 0.0) 1e-12
            |> _.Settings
        else
            (surest first).Settings

    let private isKept (belief: Belief) : bool = shortfall belief = 0.0

    /// The winner's curse, in standard deviations of the first alternative: how far, on average, the noise of the runs
    /// raises the emulator at whichever alternative it makes look best. It is a parametric bootstrap of the site means.
    let private optimism (stream: RandomStream) (latents: Latents) (alternatives: Alternative<Belief>[]) : float =
        let rivals = alternatives |> Array.filter (_.Known >> isKept) |> Array.append [| alternatives[0] |]
        let xs = rivals |> Array.map (_.Settings >> Space.toUnit latents.Box)
        let random = RandomStream.generator stream

        let errors (source: LatentSource) =
            let table = CovarianceTable.create source.Conditioned source.Conditioned.Process.Noise xs [| xs[0] |]
            let deviations = Array.map sqrt (LatentPosterior.nuggets table.Of)
            let weights = table.NodeWeights.Block(0, 0, deviations.Length, xs.Length).Transposed

            // Each draw comes with its opposite, so that the result does not depend on the sign of the response.
            Array.init (Draws / 2) (fun _ ->
                deviations
                |> Array.map (fun deviation -> Normal.Sample(random, 0.0, deviation))
                |> Dense.apply weights
                |> Dense.times table.Precisions)
            |> Array.collect (fun draw -> [| draw; Dense.scaled -1.0 draw |])

        let raised (draw: float[][]) =
            let drawn = rivals |> Array.mapi (fun i rival -> Linear.drawn draw 0.0 i rival.Known.Merit)
            let winner = System.Array.IndexOf(drawn, Array.max drawn)
            drawn[winner] - rivals[winner].Known.Merit.Level

        let curse = Array.map errors latents.Sources |> Array.transpose |> Array.averageBy raised
        System.Math.Clamp(curse / max 1e-300 (sqrt (Linear.variance rivals[0].Known.Merit)), 0.0, 4.0)

    /// How far the nearest tenth of the runs lie on the good side of the emulator, in standard deviations of an
    /// alternative. A process that is smooth on the whole tends to flatten a sharp optimum.
    let private localMisfit (latents: Latents) (chosen: Alternative<Belief>) : float =
        let x = Space.toUnit latents.Box chosen.Settings

        let misfit (source: LatentSource) =
            let latent = LatentPosterior.around [| x |] source.Conditioned
            let (sites, nuggets) = (Runs.siteArray latent.Observed, LatentPosterior.nuggets latent)

            let order =
                Array.init sites.Length id
                |> Array.sortBy (Array.get (Kernel.row latent.Process.Kernel latent.Exact.Points x) >> (~-))

            let enough = max 10L (Runs.count latent.Observed / 10L)
            let before = order |> Array.scan (fun runs i -> runs + int64 sites[i].Count) 0L

            let nearest =
                order
                |> Array.take (before |> Array.filter (fun runs -> runs < enough) |> Array.length |> min order.Length)
            // A site's residual is its nugget times its weight, so these sums give the precision-weighted mean.
            let residual =
                Array.sumBy (Array.get latent.Exact.Solution.Weights) nearest
                / (nearest |> Array.sumBy (fun i -> 1.0 / nuggets[i]))

            residual / max 1e-300 (sqrt (LatentPosterior.predictUnits [| x |] latent).[0].MeanVariance)

        Dense.dot chosen.Known.Merit.Loadings (Array.map misfit latents.Sources)
        / max 1e-300 (sqrt (Linear.variance chosen.Known.Merit))

    /// What to expect at the first alternative. The limit on the poor side is moved out by the winner's curse, and the
    /// one toward any local misfit by that.
    let private describe
        (optimand: Optimand)
        (stream: RandomStream)
        (latents: Latents)
        (alternatives: Alternative<Belief>[])
        : Recommendation =
        let (chosen, posterior) = (alternatives[0], latents.Posteriors[optimand.Objective.Response])
        let distribution = (Posterior.distributions [| chosen.Settings |] posterior)[0]
        let z = Special.normalQuantile 0.975
        let misfit = System.Math.Clamp(localMisfit latents chosen, -4.0, 4.0)
        let (poor, good) = (z + max -misfit (optimism stream latents alternatives), z + max 0.0 misfit)

        let estimate (probability: float option) (value: float) : IntervalEstimate =
            let scores = if optimand.Sense > 0.0 then poor, good else good, poor
            let (lower, upper) = Quantity.limits (Quantity.exact probability) scores distribution
            { Value = value; Lower = min value lower; Upper = max value upper }

        let mean = estimate None (Predictive.moments distribution).Mean

        Recommendation(
            List.ofArray chosen.Settings,
            mean,
            (match optimand.Objective.Probability with
             | None -> mean
             | some -> estimate some (Quantity.central (Quantity.exact some) distribution)),
            chosen.Known.Margins
            |> Array.fold (fun chance margin -> chance * Special.normalCdf (Linear.score margin)) 1.0,
            isKept chosen.Known
        )

    /// For each group of alternatives, the share of joint draws in which it holds the best that keeps the limits.
    let private winChances (stream: RandomStream) (latents: Latents) (groups: Alternative<Belief>[][]) : float[] =
        let each = max 8 (1200 / groups.Length)

        let (owners, all) =
            groups
            |> Array.mapi (fun g -> Array.truncate each >> Array.map (fun rival -> g, rival))
            |> Array.concat
            |> Array.unzip

        let random = RandomStream.generator stream
        let wins = Array.zeroCreate<float> groups.Length

        for errors in Latents.drawErrors Draws stream (all |> Array.map _.Settings) latents do
            let rests = groups |> Array.map (fun _ -> Normal.Sample(random, 0.0, 1.0))
            let drawn (i: int) = Linear.drawn errors rests[owners[i]] i
            let keeps (i: int) = all[i].Known.Margins |> Array.forall (fun margin -> drawn i margin > 0.0)

            for winner in Option.toList (Picking.argMax all.Length (fun i -> drawn i all[i].Known.Merit) keeps) do
                wins[owners[winner]] <- wins[owners[winner]] + 1.0 / float Draws

        wins

    /// The best settings under a goal that minimises or maximises, given the posterior of each response. The result is
    /// deterministic.
    let find (goal: StudyGoal) (posteriors: Posterior list) : BestSettings =
        let optimand =
            match goal.Aim with
            | Aim.Optimise optimand -> optimand
            | _ -> Guard.refuse "The best settings need a goal that minimises or maximises."

        let (latents, isAnywhere) = (StudyGoal.latents goal posteriors, optimand.Allowed.IsAnywhere)
        let (space, stream) = (latents.Box, fun (k: int) -> RandomStream.child k (RandomStream.ofSeed 1L))
        let judged = LocalSearch.create latents (Latents.map latents (judge optimand latents))
        let believed = LocalSearch.create latents (Latents.map latents (Belief.create optimand latents))

        let starts =
            [| yield! Multistart.starts optimand.Allowed (stream 0) latents
               if isAnywhere then
                   yield! Region.sample space 2048 (stream 1) |]

        /// The best settings from some starts, then their rivals in order of merit.
        let rank (held: (int * float) option) (points: float[][]) =
            let (judging, believing) = ({ judged with Held = held }, { believed with Held = held })
            let best = summit isAnywhere (stream 2) judging (LocalSearch.atPoints judging points)
            let first = LocalSearch.atPoints believing (Array.append [| best |] points)

            let rivals = Multistart.create believing isAnywhere (stream 3) first |> Multistart.alternatives (stream 6)

            let upperBound (belief: Belief) = belief.Merit.Level + 2.0 * sqrt (Linear.variance belief.Merit)
            Array.append [| first[0] |] (LocalSearch.leaders believing upperBound 0.02 rivals.Length rivals)

        let byLevel (axis: int, span: AxisSpan) =
            let j = Space.indexOf span.Input.Name space

            let groups =
                starts
                |> Array.groupBy (fun point -> int point[j])
                |> Array.sortBy fst
                |> Array.map (fun (level, points) ->
                    level, rank (Some(axis, (float level + 0.5) / float span.LevelCount)) points)

            (groups, winChances (stream 4) latents (Array.map snd groups))
            ||> Array.map2 (fun (level, rivals) chance ->
                LevelBest(
                    span.Input.Name,
                    (Space.levelsAt j space)[level],
                    describe optimand (stream 5) latents rivals,
                    chance
                ))

        let levels =
            Space.spans space
            |> Array.indexed
            |> Array.filter (fun (_, span) -> span.LevelCount > 0)
            |> Array.collect byLevel

        let overall = rank None (Array.append (levels |> Array.map (_.Best.Point >> Array.ofList)) starts)
        BestSettings(describe optimand (stream 5) latents overall, List.ofArray levels)
