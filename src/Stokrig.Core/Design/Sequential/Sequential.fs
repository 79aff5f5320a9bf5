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

/// How one run ended: with a value for each response that it gave. A run that gave none failed.
[<NoComparison; NoEquality>]
type internal EndedRun = { At: float[]; Responses: float option[]; Seed: int64 option }

/// A sequential study as an ask/tell state. Asking changes nothing; telling gives a new state.
[<NoComparison; NoEquality>]
type Sequential =
    internal
        {
            Strategy: Strategy
            Stream: RandomStream
            Planned: float[] list
            /// Where the runs that gave any response were made.
            Made: Runs
            Failed: float[] list
            /// The runs that have failed since the last that did not.
            FailedInARow: int
            Steered: int
            /// One for each response.
            Learners: Learner[]
            Goal: StudyGoal
            /// None until the emulators that the goal needs are fitted.
            Prospect: Lazy<Prospect> option
        }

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

/// The sequential loop, for one response or several.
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
        Guard.between "The number of initial sites" 1 Limits.MostDense count

        if strategy.Model.Noise = NoiseModel.Known then
            Guard.refuse "Noise model 'known' needs a variance with each site, which a simulator's runs do not give."

        { Strategy = strategy
          Stream = stream
          Planned =
            SequentialStart.sites space strategy.Region count (RandomStream.child -1 stream)
            |> List.collect (List.replicate strategy.InitialReplicates)
          Made = Runs.ofSites space []
          Failed = []
          FailedInARow = 0
          Steered = 0
          Learners = [| Learner.create space (Specification.ofModel strategy.Model) |]
          Goal = StudyGoal.accuracy
          Prospect = None }

    /// Gives a study that has no runs yet one response for each family. Runs are then chosen for them all, on the sum
    /// of `Forecast.ofPosteriors`.
    let withFamilies (families: Family list) (study: Sequential) : Sequential =
        Guard.between "The number of responses" 1 Limits.MostResponses families.Length

        if Runs.count study.Made > 0L then
            Guard.refuse "A study's family must be named before its first run."

        StudyGoal.check (Runs.space study.Made) families.Length study.Goal

        let learner (family: Family) =
            study.Learners[0].Specification |> Specification.withFamily family |> Learner.create (Runs.space study.Made)

        { study with Learners = Array.ofList (List.map learner families) }

    /// Names the family of a study that has no runs yet. Otherwise it is chosen afresh with the rest of the model.
    let withFamily (family: Family) (study: Sequential) : Sequential = withFamilies [ family ] study

    /// Names the solver of a study that has no runs yet.
    let withSolver (solver: Solver) (study: Sequential) : Sequential =
        if Runs.count study.Made > 0L then
            Guard.refuse "A study's solver must be named before its first run."

        { study with
            Learners =
                study.Learners
                |> Array.map (fun own -> { own with Specification = Specification.withSolver solver own.Specification }) }

    /// The runs so far, of the first response.
    let runs (study: Sequential) : Runs = study.Learners[0].Runs

    /// The working emulator of the first response, once the starting runs are in.
    let emulator (study: Sequential) : Emulator option = study.Learners[0].Learned |> Option.map _.Emulator

    let private streamFor (purpose: int) (study: Sequential) : RandomStream =
        study.Stream
        |> RandomStream.child purpose
        |> RandomStream.child (int (Runs.count study.Made) + study.Failed.Length)

    /// The search toward the study's goal from its working emulators. It is made when runs are next asked for.
    let private freshProspect (study: Sequential) : Lazy<Prospect> option =
        let (region, stream) = (study.Strategy.Region, streamFor 0 study)
        let emulators = study.Learners |> Array.map (_.Learned >> Option.map _.Emulator)

        let avoiding (make: unit -> Prospect) =
            Some(lazy (List.foldBack (fun point (before: Prospect) -> before.Avoid point) study.Failed (make ())))

        match study.Goal.Aim, Array.choose id emulators with
        | _, [||] -> None
        | Aim.Accuracy, fitted -> avoiding (fun () -> Lookahead.forAccuracy true region stream fitted)
        | _ when StudyGoal.responses study.Goal |> List.exists (fun k -> emulators[k].IsNone) -> None
        | _ ->
            avoiding (fun () ->
                Latents.create study.Goal (fun k -> emulators[k].Value.Posterior)
                |> GoalSearch.prospect region stream study.Goal)

    /// Chooses a study's further runs toward a goal, whether or not it has runs already. Name its responses first.
    let withGoal (goal: StudyGoal) (study: Sequential) : Sequential =
        StudyGoal.check (Runs.space study.Made) study.Learners.Length goal
        let aimed = { study with Goal = goal }
        { aimed with Prospect = freshProspect aimed }

    /// The emulator of the first response, chosen and fitted afresh on all the runs. It does not depend on the order
    /// they came in.
    let finishWith (checkpoint: unit -> unit) (study: Sequential) : Emulator =
        Progress.stoppable checkpoint (fun () -> Learner.finish study.Learners[0])

    /// `finishWith`, with no checkpoint.
    let finish (study: Sequential) : Emulator = finishWith ignore study

    /// The same for each response, side by side. None where too few runs gave that response.
    let finishAll (checkpoint: unit -> unit) (study: Sequential) : Emulator option list =
        study.Learners
        |> Threads.map (fun learner ->
            if Learner.canFit learner then
                Some(Progress.stoppable checkpoint (fun () -> Learner.finish learner))
            else
                None)
        |> List.ofArray

    /// Records that the simulator fails at a point, which is then never proposed.
    let tellFailure (point: float[]) (study: Sequential) : Sequential =
        if Space.contains (Runs.space study.Made) point then
            { study with
                Failed = Array.copy point :: study.Failed
                Prospect =
                    study.Prospect |> Option.map (fun prospect -> Lazy.CreateFromValue(prospect.Value.Avoid point)) }
        else
            study

    /// Counts a run. The Target horizon moves with each one that an emulator has seen.
    let private advance (study: Sequential) (run: EndedRun) : Sequential =
        let made = fst (Runs.addSample (Site.ofRun run.At 0.0) None study.Made)
        let sites = (Runs.units made).Length
        let (ratio, replicated) = (float sites / float (Runs.count made), sites = (Runs.units study.Made).Length)

        { study with
            Made = made
            Steered =
                if study.Prospect.IsSome then
                    Lookahead.steer study.Strategy.Horizon ratio replicated study.Steered
                else
                    0 }

    /// Records how runs ended.
    let internal record (checkpoint: unit -> unit) (ended: EndedRun[]) (study: Sequential) : Sequential =
        for run in ended |> Array.filter (fun run -> run.Responses.Length <> study.Learners.Length) do
            Guard.refuse $"The study has {study.Learners.Length} responses, but a run gives {run.Responses.Length}."

        let (failed, made) = ended |> Array.partition (fun run -> Array.forall Option.isNone run.Responses)
        let told = Array.fold advance (failed |> Array.fold (fun current run -> tellFailure run.At current) study) made

        let hasStarted =
            Runs.count told.Made + int64 (told.Failed.Length * told.Strategy.InitialReplicates)
            >= int64 told.Planned.Length

        let (learners, refitted) =
            Threads.init told.Learners.Length (fun k ->
                told.Learners[k]
                |> (fun started told learner ->
                    Progress.stoppable checkpoint (fun () -> Learner.tell started told learner))
                    hasStarted
                    [
                        for run in made do
                            for y in Option.toList run.Responses[k] ->
                                Site.ofRun run.At y, Some(Sample.ofRun y run.Seed)
                    ])
            |> Array.unzip

        let isOutside (run: EndedRun) = not (Space.contains (Runs.space told.Made) run.At)

        let inARow (before: int) (run: EndedRun) = if Array.forall Option.isNone run.Responses then before + 1 else 0
        let next = { told with Learners = learners; FailedInARow = Array.fold inARow study.FailedInARow ended }

        // IMSPE does not depend on the responses, so its search only needs to be told where the runs were.
        match told.Prospect with
        | Some prospect when
            told.Goal.Aim.IsAccuracy && not (Array.contains true refitted || Array.exists isOutside made)
            ->
            let updated = made |> Array.fold (fun (current: Prospect) run -> current.Assume run.At) prospect.Value
            { next with Prospect = Some(Lazy.CreateFromValue updated) }
        | _ -> { next with Prospect = freshProspect next }

    /// Records results, calling `checkpoint` during any refit. It may raise an exception to stop the work.
    let tellWith (checkpoint: unit -> unit) (points: float[][]) (responses: float[]) (study: Sequential) : Sequential =
        Runs.checkPaired points responses

        record
            checkpoint
            (Array.map2 (fun point y -> { At = point; Responses = [| Some y |]; Seed = None }) points responses)
            study

    /// Records one run, whether or not it was asked for.
    let tell (point: float[]) (response: float) (study: Sequential) : Sequential =
        tellWith ignore [| point |] [| response |] study

    /// Records one run of a study with several responses. None marks a response that the run did not give.
    let tellAll (point: float[]) (responses: float option list) (study: Sequential) : Sequential =
        record ignore [| { At = point; Responses = Array.ofList responses; Seed = None } |] study

    /// Starting runs, and then space-filling ones for as long as no emulator can be fitted.
    let private opening (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        let space = Runs.space study.Made
        let failed = List.map (Space.toUnit space) study.Failed
        let made = Array.map2 (fun x (site: Site) -> x, site.Count) (Runs.units study.Made) (Runs.siteArray study.Made)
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
        Guard.between "The number of runs to propose" 1 Limits.MostDense count

        match study.Prospect with
        | None -> opening count pending study
        | Some prospect ->
            let stream = streamFor 1 study |> RandomStream.child pending.Length

            Lookahead.sequence
                checkpoint
                study.Strategy.Horizon
                study.Steered
                count
                stream
                (Lookahead.assumeAll pending prospect.Value)

    /// The next runs, given those asked for and not yet told. A starting run has no paths and an infinite IMSPE.
    let ask (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        askWith ignore count pending study

    /// The runs that bring those under way up to `batch`, within a budget of successful runs. The starting runs come
    /// all at once.
    let internal replenish
        (checkpoint: unit -> unit)
        (budget: int)
        (batch: int)
        (pending: float[] list)
        (study: Sequential)
        : Decision list =
        let made = int (Runs.count study.Made)
        let wanted = min (max batch (study.Planned.Length - made - study.Failed.Length)) (budget - made)

        match min (wanted - pending.Length) Limits.MostDense with
        | count when count > 0 -> askWith checkpoint count pending study
        | _ -> []

    /// The loop, until the study holds `budget` successful runs: each batch's decisions, with the state after them.
    /// `make` is given the number of runs so far, failures included, and the decisions, and makes those runs.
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
            match replenish checkpoint budget batch [] current with
            | [] -> None
            | decisions ->
                let earlier = int (Runs.count current.Made) + current.Failed.Length
                let next = record checkpoint (make earlier decisions) current
                Some((decisions, next), next))

    /// The randomness of a run in this process, by the number of runs before it.
    let internal runStream (earlier: int) (study: Sequential) : RandomStream =
        study.Stream |> RandomStream.child 2 |> RandomStream.child earlier

    /// Whether so many runs in a row have failed that the simulator must be broken.
    let internal isStuck (study: Sequential) : bool = study.FailedInARow >= 10

    /// `steps`, for a simulator that gives a value for each response.
    let internal stepsOfAll
        (checkpoint: unit -> unit)
        (simulate: float[] -> System.Random -> float[])
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        let make (made: int) (decisions: Decision list) =
            Array.ofList decisions
            |> Array.indexed
            |> Threads.map (fun (k, decision) ->
                checkpoint ()
                let point = Choice.point decision.Choice
                let given = simulate (Array.copy point) (RandomStream.generator (runStream (made + k) study))

                { At = point
                  Responses = Array.map (Some >> Option.filter System.Double.IsFinite) given
                  Seed = None })

        loop checkpoint make budget batch study
        |> Seq.collect (fun step ->
            seq {
                step

                if isStuck (snd step) then
                    invalidOp "Ten runs in a row gave no finite response, so the study stopped."
            })

    /// The loop over a thread-safe simulator until the study holds `budget` runs: each batch's decisions, with the
    /// state after them. Nothing runs until the sequence is read. A response that is not finite is a failed run, and
    /// after ten in a row the next step raises an exception.
    let steps
        (checkpoint: unit -> unit)
        (simulate: float[] -> System.Random -> float)
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        stepsOfAll checkpoint (fun point random -> [| simulate point random |]) budget batch study
