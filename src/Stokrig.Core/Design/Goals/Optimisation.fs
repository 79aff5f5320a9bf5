namespace Stokrig.Core

/// An optimand at one point: the objective on its working scale, with high values good, and each constraint's margin.
[<NoComparison; NoEquality>]
type internal Appraisal = { Merit: Linear; Margins: Linear[] }

/// Runs for an optimum, by the knowledge gradient (Frazier, Powell and Dayanik 2009) of the utility
///
///     u = floor + (objective - floor) Π P(constraint holds)
///
/// where the floor is the poorest objective in sight.
[<RequireQualifiedAccess>]
module internal Optimisation =
    let appraise (optimand: Optimand) (latents: Latents) : (int -> Predictive) -> Appraisal =
        let objective = optimand.Objective
        let merit = Quantity.linear latents objective.Response (Quantity.working objective.Probability)

        let margins =
            [| for bounds in optimand.Constraints do
                   for read in Quantity.margins latents.Posteriors[bounds.Bounded] bounds ->
                       bounds.Bounded, Quantity.linearMargin latents bounds.Bounded read |]

        fun at ->
            { Merit = Linear.scaled optimand.Sense (merit (at objective.Response))
              Margins = margins |> Array.map (fun (response, linear) -> linear (at response)) }

    /// The utility to first order. A shift ρ of a margin with score z moves the chance that it holds by φ(z) ρ on
    /// average.
    let utility (floor: float) (appraisal: Appraisal) : Linear =
        let scores = Array.map Linear.score appraisal.Margins
        let chances = Array.map Special.normalCdf scores
        let excess = max 0.0 (appraisal.Merit.Level - floor)

        let weighted =
            Linear.scaled (Array.fold (*) 1.0 chances) { appraisal.Merit with Level = appraisal.Merit.Level - floor }

        for k, margin in Array.indexed appraisal.Margins do
            let others = Array.fold (*) 1.0 (Array.removeAt k chances)
            let slope = excess * others * Special.normalDensity scores[k] / max 1e-300 (sqrt (Linear.variance margin))
            Dense.accumulate slope margin.Loadings weighted.Loadings

        weighted

    /// The log of the utility above the floor, if every unknown were so many standard deviations on the good side.
    let private hope (floor: float) (optimism: float) (appraisal: Appraisal) : float =
        log (max 1e-300 (appraisal.Merit.Level - floor + optimism * sqrt (Linear.variance appraisal.Merit)))
        + (appraisal.Margins |> Array.sumBy (fun margin -> Special.logNormalCdf (Linear.score margin + optimism)))

    /// The points of a region that a search starts from, with the sites if it may go anywhere.
    let starts (region: Region) (stream: RandomStream) (latents: Latents) : float[][] =
        let sites =
            if region.IsAnywhere then
                [| for site in Indices.thin 4096 (Runs.siteArray (Seq.head latents.Posteriors.Values).Runs) ->
                       Space.ofShares latents.Box (Space.toShares latents.Box (Array.ofList site.Point)) |]
            else
                [||]

        Array.append (Region.startingPoints latents.Box region stream) sites

    /// A wide search for the best settings, from which each kind of turn takes its nodes.
    [<NoComparison; NoEquality>]
    type Survey =
        {
            Hunting: Hunt<Appraisal>
            /// Whether it may look beyond the points that it started from.
            Roams: bool
            Seen: Contender<Appraisal>[]
            Top: Contender<Appraisal>
            Floor: float
        }

    let private about
        (survey: Survey)
        (random: System.Random)
        (scales: float * float)
        (count: int)
        (parents: Contender<Appraisal>[])
        : Contender<Appraisal>[] =
        parents
        |> Array.collect (Contenders.scatter survey.Hunting random scales (if survey.Roams then count else 0))
        |> Contenders.atShares survey.Hunting

    let private leaders
        (survey: Survey)
        (optimism: float)
        : float -> int -> Contender<Appraisal>[] -> Contender<Appraisal>[] =
        Contenders.leaders survey.Hunting (hope survey.Floor optimism)

    let survey (hunt: Hunt<Appraisal>) (roams: bool) (stream: RandomStream) (first: Contender<Appraisal>[]) : Survey =
        let poorest = first |> Array.minBy _.Known.Merit.Level
        let floor = poorest.Known.Merit.Level - sqrt (Linear.variance poorest.Known.Merit)

        let (start, random) =
            ({ Hunting = hunt; Roams = roams; Seen = first; Top = poorest; Floor = floor },
             RandomStream.generator stream)

        let widen (all: Contender<Appraisal>[]) (_: int) =
            Array.append (leaders start 0.0 0.2 4 all) (leaders start 2.5 0.2 8 all)
            |> about start random (0.03, 0.4) 8
            |> Array.append all

        let seen = List.fold widen first [ 1..2 ]
        let top = seen |> Array.maxBy (_.Known >> hope floor 0.0)

        { start with
            Seen = seen
            Top = if roams then Contenders.polish hunt (hope floor 0.0) 1e-6 top else top }

    /// The points that may turn out best: the summits of the mean, points at every distance about them, and the most
    /// hopeful elsewhere.
    let contenders (stream: RandomStream) (survey: Survey) : Contender<Appraisal>[] =
        let random = RandomStream.generator stream

        [| yield survey.Top
           if survey.Roams then
               let summits = leaders survey 0.0 0.2 3 survey.Seen
               yield! summits
               yield! about survey random (0.006, 0.25) 80 [| survey.Top |]
               yield! about survey random (0.02, 0.25) 12 summits[1..]
               yield! leaders survey 2.5 0.1 40 survey.Seen
           else
               yield! leaders survey 0.0 0.0 64 survey.Seen
               yield! leaders survey 2.5 0.0 128 survey.Seen |]
        |> Array.distinctBy _.Settings

    /// The summits of other hills than the top's, then points about the first, and their most hopeful. A point is on
    /// another hill if the utility dips on the way from it to the top.
    let private challengers (stream: RandomStream) (survey: Survey) : Contender<Appraisal>[] =
        let (likely, random) = (hope survey.Floor 0.0, RandomStream.generator stream)

        let onOtherHills (all: Contender<Appraisal>[]) =
            [| for own in all do
                   for share in [ 0.25; 0.55 ] ->
                       Array.map2 (fun a b -> a + share * (b - a)) own.Shares survey.Top.Shares |]
            |> Contenders.atShares survey.Hunting
            |> Array.chunkBySize 2
            |> Array.zip all
            |> Array.filter (fun (own, between) ->
                between |> Array.exists (fun middle -> likely middle.Known < likely own.Known))
            |> Array.map fst

        let widen (kept: Contender<Appraisal>[]) (_: int) =
            Array.append (leaders survey 0.0 0.2 2 kept) (leaders survey 1.5 0.2 2 kept)
            |> about survey random (0.05, 0.35) 10
            |> onOtherHills
            |> Array.append kept

        let first = Array.append (leaders survey 0.0 0.1 64 survey.Seen) (leaders survey 1.5 0.1 64 survey.Seen)
        let found = List.fold widen (onOtherHills (Array.distinctBy _.Settings first)) [ 1..2 ]

        // A climb that ends on the top's own hill was on its flank.
        let summits =
            leaders survey 0.0 0.2 2 found
            |> Array.map (if survey.Roams then Contenders.polish survey.Hunting likely 1e-4 else id)
            |> onOtherHills

        let near = summits |> Array.truncate 1 |> about survey random (0.02, 0.25) 32 |> onOtherHills
        Array.concat [ summits; near; leaders survey 1.5 0.03 32 found ] |> Array.distinctBy _.Settings

    /// The criteria that successive runs take in turn. The knowledge gradient trusts the emulator, which is apt to
    /// write off hills that it has hardly seen and to flatten a summit that it never runs at. So of every six runs, one
    /// seeks the best of the other hills, one measures that, and one measures the top.
    let turns (optimand: Optimand) (stream: RandomStream) (latents: Latents) : Lazy<Acquisition>[] =
        let hunt = Contenders.hunt latents (Latents.map latents (appraise optimand latents))

        let surveyed =
            starts optimand.Allowed (RandomStream.child 0 stream) latents
            |> Contenders.atPoints hunt
            |> survey hunt optimand.Allowed.IsAnywhere (RandomStream.child 1 stream)

        let among (nodes: Contender<Appraisal>[]) =
            Acquisition.knowledgeGradient
                (nodes |> Array.map _.Settings)
                (nodes |> Array.map (_.Known >> utility surveyed.Floor))

        let improve = lazy (among (contenders (RandomStream.child 2 stream) surveyed))

        let rivals = lazy (challengers (RandomStream.child 3 stream) surveyed)
        let challenge = lazy (if rivals.Value.Length < 2 then improve.Value else among rivals.Value)
        let at (own: Contender<Appraisal>) = Acquisition.ofVariance own.Settings (utility surveyed.Floor own.Known)
        let measure = lazy (at surveyed.Top)
        let measureRival = lazy (if rivals.Value.Length < 2 then improve.Value else at rivals.Value[0])

        [| improve; challenge; improve; measureRival; improve; measure |]
