namespace Stokrig.Core

/// How a sequential study starts and chooses its runs.
[<NoComparison>]
type Strategy =
    {
        /// The model to fit.
        Model: Model
        /// The sites of the starting maximin Latin hypercube; if None, 5 for each input and at least 10.
        Initial: int option
        /// The runs at each of those sites.
        InitialReplicates: int
        /// How far each choice looks ahead.
        Horizon: Horizon
        /// Where new sites may go.
        Region: Region
    }

/// An emulator and its search.
[<NoComparison; NoEquality>]
type internal Learned =
    {
        Emulator: Emulator
        Search: Search
        /// The numbers of runs when its parameters were last estimated, its model last chosen, and its family.
        FittedAt: int64
        ChosenAt: int64
        FamilyAt: int64
    }

/// How one run ended: with a response, or else in failure.
[<NoComparison; NoEquality>]
type internal EndedRun = { At: float[]; Response: float option; Seed: int64 option }

/// A sequential study as an ask/tell state. Asking changes nothing; telling gives a new state.
[<NoComparison; NoEquality>]
type Sequential =
    internal
        { Strategy: Strategy
          Family: Family
          Stream: RandomStream
          Planned: float[] list
          Runs: Runs
          Failed: float[] list
          Steered: int
          Learned: Learned option }

/// The default strategy.
[<RequireQualifiedAccess>]
module Strategy =
    /// The standard model, single starting runs and the Adapt horizon, anywhere in the space.
    let standard: Strategy =
        { Model = Model.standard
          Initial = None
          InitialReplicates = 1
          Horizon = Horizon.Adapt
          Region = Region.Anywhere }

/// The sequential loop. Parameters are refitted warm as the runs grow by a tenth, the model is chosen afresh as they
/// grow by half, and its family as they grow fourfold. Between those, a run is an O(n²) update.
[<RequireQualifiedAccess>]
module Sequential =
    /// The sites of the starting Latin hypercube, by default 5 for each input and at least 10.
    let internal initialSites (space: Space) (given: int option) : int =
        defaultArg given (max 10 (5 * Space.dimension space))

    /// A study with no runs.
    let start (space: Space) (strategy: Strategy) (stream: RandomStream) : Sequential =
        Emulator.checkModel strategy.Model space
        Horizon.check strategy.Horizon
        Guard.between "The number of runs at each initial site" 1 10_000 strategy.InitialReplicates
        let count = initialSites space strategy.Initial
        Guard.between "The number of initial sites" 1 Tally.MostSites count

        if strategy.Model.Noise = NoiseModel.Known then
            Guard.refuse "Noise model 'known' needs a variance with each site, which a simulator's runs do not give."

        { Strategy = strategy
          Family = Family.auto
          Stream = stream
          Planned =
            SequentialStart.sites space strategy.Region count (RandomStream.child -1 stream)
            |> List.collect (List.replicate strategy.InitialReplicates)
          Runs = Runs.ofSites space []
          Failed = []
          Steered = 0
          Learned = None }

    let private specification (study: Sequential) : Specification =
        Specification.ofModel study.Strategy.Model |> Specification.withFamily study.Family

    /// Names the family of a study that has no runs yet. Otherwise it is chosen afresh with the rest of the model.
    let withFamily (family: Family) (study: Sequential) : Sequential =
        if Runs.count study.Runs > 0L then
            Guard.refuse "A study's family must be named before its first run."

        let named = { study with Family = family }
        Specification.check (specification named)
        named

    /// The runs so far.
    let runs (study: Sequential) : Runs = study.Runs

    /// The working emulator, once the starting runs are in.
    let emulator (study: Sequential) : Emulator option = study.Learned |> Option.map _.Emulator

    let private streamFor (purpose: int) (study: Sequential) : RandomStream =
        study.Stream
        |> RandomStream.child purpose
        |> RandomStream.child (int (Runs.count study.Runs) + study.Failed.Length)

    let private learn (chosenAt: int64, familyAt: int64) (study: Sequential) (emulator: Emulator) : Sequential =
        let search = Search.ofEmulator true study.Strategy.Region (streamFor 0 study) emulator

        { study with
            Runs = emulator.Posterior.Runs
            Learned =
                Some
                    { Emulator = emulator
                      Search = List.foldBack Search.avoid study.Failed search
                      FittedAt = Runs.count study.Runs
                      ChosenAt = chosenAt
                      FamilyAt = familyAt } }

    /// The emulator chosen and fitted afresh on all the runs. It does not depend on the order they came in.
    let finishWith (checkpoint: unit -> unit) (study: Sequential) : Emulator =
        Emulator.fitSpecificationWith checkpoint (specification study) (Runs.sorted study.Runs)

    /// `finishWith`, with no checkpoint.
    let finish (study: Sequential) : Emulator = finishWith ignore study

    let private isReady (study: Sequential) : bool =
        let (space, xs) = (Runs.space study.Runs, Runs.units study.Runs)

        Runs.count study.Runs + int64 (study.Failed.Length * study.Strategy.InitialReplicates)
        >= int64 study.Planned.Length
        && xs.Length >= Emulator.sitesNeeded study.Strategy.Model space

    let private tellRuns
        (checkpoint: unit -> unit)
        (results: (Site * Sample option) list)
        (study: Sequential)
        : Sequential =
        for site, sample in results do
            Emulator.checkRuns study.Family site sample

        let count = Runs.count study.Runs + int64 results.Length
        let hasGrown (factor: float) (since: int64) = float count >= factor * float since

        let isOutside (site: Site, _: Sample option) =
            not (Space.contains (Runs.space study.Runs) (Array.ofList site.Point))

        // The Target horizon moves with each run that an emulator has seen.
        let advance (current: Sequential) (runs: Runs) =
            let sites = (Runs.units runs).Length
            let (ratio, replicated) = (float sites / float (Runs.count runs), sites = (Runs.units current.Runs).Length)

            { current with
                Runs = runs
                Steered =
                    if study.Learned.IsSome then
                        Lookahead.steer study.Strategy.Horizon ratio replicated current.Steered
                    else
                        0 }

        match study.Learned with
        | Some learned when not (hasGrown 1.5 learned.ChosenAt && hasGrown 4.0 learned.FamilyAt) ->
            let update (current: Sequential, emulator: Emulator) (site: Site, sample: Sample option) =
                let next = Emulator.addSample checkpoint site sample emulator
                advance current next.Posterior.Runs, next

            let (told, updated) = List.fold update (study, learned.Emulator) results

            if hasGrown 1.5 learned.ChosenAt then
                learn (count, learned.FamilyAt) told (Emulator.rechoose checkpoint updated)
            elif hasGrown 1.1 learned.FittedAt || List.exists isOutside results then
                learn (learned.ChosenAt, learned.FamilyAt) told (Emulator.refitWith checkpoint updated)
            else
                let assume (search: Search) (site: Site, _: Sample option) = Search.add (Array.ofList site.Point) search

                { told with
                    Learned = Some { learned with Emulator = updated; Search = List.fold assume learned.Search results } }
        | _ ->
            let told =
                results
                |> List.fold
                    (fun current (site, sample) -> advance current (fst (Runs.addSample site sample current.Runs)))
                    study

            if isReady told then
                learn
                    (count, count)
                    told
                    (Emulator.fitUnchecked checkpoint (specification told) (Runs.sorted told.Runs))
            else
                told

    /// Records results, calling `checkpoint` during any refit. It may raise an exception to stop the work.
    let tellWith (checkpoint: unit -> unit) (points: float[][]) (responses: float[]) (study: Sequential) : Sequential =
        Runs.checkPaired points responses

        tellRuns
            checkpoint
            [ for point, y in Array.zip points responses -> Site.ofRun point y, Some(Sample.ofRun y None) ]
            study

    /// Records one run, whether or not it was asked for.
    let tell (point: float[]) (response: float) (study: Sequential) : Sequential =
        tellWith ignore [| point |] [| response |] study

    /// Records that the simulator fails at a point, which is then never proposed.
    let tellFailure (point: float[]) (study: Sequential) : Sequential =
        if Space.contains (Runs.space study.Runs) point then
            { study with
                Failed = Array.copy point :: study.Failed
                Learned =
                    study.Learned
                    |> Option.map (fun learned -> { learned with Search = Search.avoid point learned.Search }) }
        else
            study

    /// Starting runs, and then space-filling ones for as long as no emulator can be fitted.
    let private opening (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        let space = Runs.space study.Runs
        let failed = List.map (Space.toUnit space) study.Failed
        let made = Array.map2 (fun x (site: Site) -> x, site.Count) (Runs.units study.Runs) (Runs.siteArray study.Runs)
        let used = List.ofArray made @ [ for point in pending -> Space.toUnit space point, 1 ]
        let spare = lazy (Region.startingPoints space study.Strategy.Region (streamFor 0 study))

        let next (taken: (float[] * int) list, planned: float[] list) (_: int) =
            let point =
                List.tryHead planned
                |> Option.defaultWith (fun () -> SequentialStart.farthest space spare.Value taken failed)

            let x = Space.toUnit space point
            let choice = if List.exists (fst >> Runs.samePlace x) taken then Choice.Replicate else Choice.Explore

            { Choice = choice (List.ofArray point); Horizon = -1; Imspe = infinity; Paths = [] },
            ((x, 1) :: taken, List.skip (min 1 planned.Length) planned)

        List.mapFold next (used, SequentialStart.outstanding space study.Planned used failed) [ 1..count ] |> fst

    /// `ask`, calling `checkpoint` before each decision.
    let askWith (checkpoint: unit -> unit) (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        Guard.between "The number of runs to propose" 1 Tally.MostSites count

        match study.Learned with
        | None -> opening count pending study
        | Some learned ->
            let stream = streamFor 1 study |> RandomStream.child pending.Length

            Lookahead.sequence
                checkpoint
                study.Strategy.Horizon
                study.Steered
                count
                stream
                (List.foldBack Search.add pending learned.Search)

    /// The next runs, given those asked for and not yet told. A starting run has no paths and an infinite IMSPE.
    let ask (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        askWith ignore count pending study

    /// Records how runs ended.
    let internal record (checkpoint: unit -> unit) (ended: EndedRun[]) (study: Sequential) : Sequential =
        ended
        |> Array.fold (fun told run -> if run.Response.IsNone then tellFailure run.At told else told) study
        |> tellRuns checkpoint [
            for run in ended do
                for y in Option.toList run.Response -> Site.ofRun run.At y, Some(Sample.ofRun y run.Seed)
        ]

    /// The loop, until the study holds `budget` successful runs: each batch's decisions, with the state after them.
    /// `make` is given the runs so far and the decisions, and makes those runs. The starting runs form one batch.
    let internal loop
        (checkpoint: unit -> unit)
        (make: int -> Decision list -> EndedRun[])
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        Guard.atLeast "The batch size" 1 batch
        Guard.atLeast "The budget, which includes the initial runs," study.Planned.Length budget

        study
        |> Seq.unfold (fun current ->
            let made = int (Runs.count current.Runs)

            if made >= budget then
                None
            else
                let wanted = max batch (study.Planned.Length - made - current.Failed.Length)
                let decisions = askWith checkpoint (List.min [ wanted; budget - made; Tally.MostSites ]) [] current
                let next = record checkpoint (make made decisions) current
                Some((decisions, next), next))

    /// The loop over a thread-safe simulator until the study holds `budget` runs: each batch's decisions, with the
    /// state after them. Nothing runs until the sequence is read.
    let steps
        (checkpoint: unit -> unit)
        (simulate: float[] -> System.Random -> float)
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        let make (made: int) (decisions: Decision list) =
            Array.ofList decisions
            |> Array.indexed
            |> Threads.map (fun (k, decision) ->
                let stream = study.Stream |> RandomStream.child 2 |> RandomStream.child (made + k)

                let response = simulate (Choice.point decision.Choice) (RandomStream.generator stream)
                { At = Choice.point decision.Choice; Response = Some response; Seed = None })

        loop checkpoint make budget batch study
