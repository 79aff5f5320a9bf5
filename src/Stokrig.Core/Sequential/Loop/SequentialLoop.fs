namespace Stokrig.Core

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
            Criterion: RunCriterion
            /// None until the emulators that the goal needs are fitted.
            Prospect: Lazy<Prospect> option
        }

/// The two steps of every sequential study: `record` the runs that have ended, and `replenish` those under way.
[<RequireQualifiedAccess>]
module internal SequentialLoop =
    let private streamFor (purpose: int) (study: Sequential) : RandomStream =
        study.Stream
        |> RandomStream.child purpose
        |> RandomStream.child (int (Runs.count study.Made) + study.Failed.Length)

    /// The study with a fresh search from its working emulators, which is made when runs are next asked for.
    let renew (study: Sequential) : Sequential =
        let emulators =
            Map [
                for k, learner in Array.indexed study.Learners do
                    for learned in Option.toList learner.Learned -> k, learned.Emulator
            ]

        let (criterion, region, stream, failed) =
            (study.Criterion, study.Strategy.Region, streamFor 0 study, study.Failed)

        let search () = criterion.ProspectOf true region stream emulators |> Prospect.avoidAll failed
        let isReady = not emulators.IsEmpty && List.forall emulators.ContainsKey criterion.Needs
        { study with Prospect = if isReady then Some(Progress.deferred search) else None }

    /// Counts a run. The Target horizon moves with each one that an emulator has seen.
    let private advance (study: Sequential) (run: EndedRun) : Sequential =
        let made = fst (Runs.addSample (Site.ofRun run.At 0.0) None study.Made)
        let sites = (Runs.units made).Length
        let (ratio, replicated) = (float sites / float (Runs.count made), sites = (Runs.units study.Made).Length)

        { study with
            Made = made
            Steered =
                if study.Prospect.IsSome then
                    Rollout.steer study.Strategy.Horizon ratio replicated study.Steered
                else
                    0 }

    /// Records how runs ended.
    let record (ended: EndedRun[]) (study: Sequential) : Sequential =
        for run in ended |> Array.filter (fun run -> run.Responses.Length <> study.Learners.Length) do
            Guard.refuse $"The study has {study.Learners.Length} responses, but a run gives {run.Responses.Length}."

        let isInside (run: EndedRun) = Space.contains (Runs.space study.Made) run.At
        let hasFailed (run: EndedRun) = Array.forall Option.isNone run.Responses
        let (failed, made) = Array.partition hasFailed ended
        let avoided = [ for run in Array.filter isInside failed |> Array.rev -> Array.copy run.At ]
        let told = Array.fold advance { study with Failed = avoided @ study.Failed } made

        let hasStarted =
            Runs.count told.Made + int64 (told.Failed.Length * told.Strategy.InitialReplicates)
            >= int64 told.Planned.Length

        let results (k: int) =
            [ for run in made do
                  for y in Option.toList run.Responses[k] -> Site.ofRun run.At y, Some(Sample.ofRun y run.Seed) ]

        let (learners, refitted) =
            Threads.init told.Learners.Length (fun k -> Learner.tell hasStarted (results k) told.Learners[k])
            |> Array.unzip

        let inARow (before: int) (run: EndedRun) = if hasFailed run then before + 1 else 0
        let next = { told with Learners = learners; FailedInARow = Array.fold inARow study.FailedInARow ended }

        // A criterion that ignores the responses only needs to be told where the runs were.
        match told.Prospect with
        | Some prospect when
            told.Criterion.IgnoresResponses && not (Array.contains true refitted) && Array.forall isInside made
            ->
            let updated =
                prospect.Value
                |> Prospect.avoidAll avoided
                |> Prospect.assumeAll [ for run in Array.rev made -> run.At ]

            { next with Prospect = Some(Lazy.CreateFromValue updated) }
        | _ -> renew next

    /// Starting runs, and then space-filling ones for as long as no emulator can be fitted.
    let private startingRuns (count: int) (pending: float[] list) (study: Sequential) : Decision list =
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

    /// The next runs, given those asked for and not yet told.
    let ask (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        Guard.between "The number of runs to propose" 1 Limits.MostDense count

        match study.Prospect with
        | None -> startingRuns count pending study
        | Some prospect ->
            let stream = streamFor 1 study |> RandomStream.child pending.Length

            Prospect.assumeAll pending prospect.Value
            |> Rollout.sequence study.Strategy.Horizon study.Steered count stream

    /// The runs that bring those under way up to `batch`, within a budget of successful runs. The starting runs come
    /// all at once.
    let replenish (budget: int) (batch: int) (pending: float[] list) (study: Sequential) : Decision list =
        let made = int (Runs.count study.Made)
        let wanted = min (max batch (study.Planned.Length - made - study.Failed.Length)) (budget - made)

        match min (wanted - pending.Length) Limits.MostDense with
        | count when count > 0 -> ask count pending study
        | _ -> []

    /// The loop, until the study holds `budget` successful runs: each batch's decisions, with the state after them.
    /// `make` is given the number of runs so far, failures included, and the decisions, and makes those runs.
    let loop
        (make: int -> Decision list -> EndedRun[])
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        Guard.atLeast "The batch size" 1 batch
        Guard.atLeast "The budget, which includes the initial runs," study.Planned.Length budget

        study
        |> Seq.unfold (fun current ->
            match replenish budget batch [] current with
            | [] -> None
            | decisions ->
                let earlier = int (Runs.count current.Made) + current.Failed.Length
                let next = record (make earlier decisions) current
                Some((decisions, next), next))

    /// The randomness of a run in this process, by the number of runs before it.
    let runStream (earlier: int) (study: Sequential) : RandomStream =
        study.Stream |> RandomStream.child 2 |> RandomStream.child earlier

    /// Whether so many runs in a row have failed that the simulator must be broken.
    let isStuck (study: Sequential) : bool = study.FailedInARow >= 10

    /// The loop over a simulator in this process, which gives a value for each response.
    let steps
        (simulate: float[] -> System.Random -> float[])
        (budget: int)
        (batch: int)
        (study: Sequential)
        : (Decision list * Sequential) seq =
        let make (made: int) (decisions: Decision list) =
            Array.ofList decisions
            |> Array.indexed
            |> Threads.map (fun (k, decision) ->
                Progress.poll ()
                let point = Choice.point decision.Choice
                let random = RandomStream.generator (runStream (made + k) study)
                let given = Progress.unwatched (fun () -> simulate (Array.copy point) random)

                { At = point
                  Responses = Array.map (Some >> Option.filter System.Double.IsFinite) given
                  Seed = None })

        loop make budget batch study
        |> Seq.collect (fun step ->
            seq {
                step

                if isStuck (snd step) then
                    invalidOp "Ten runs in a row gave no finite response, so the study stopped."
            })
