namespace Stokrig.Core

/// The sequential loop, for one response or several.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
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
          Criterion = GoalCriterion.create StudyGoal.accuracy
          Prospect = None }

    /// Gives a study that has no runs yet one response for each family. Runs are then chosen for them all, on the sum
    /// of `Forecast.ofPosteriors`.
    let withFamilies (families: Family list) (study: Sequential) : Sequential =
        Guard.between "The number of responses" 1 Limits.MostResponses families.Length

        if Runs.count study.Made > 0L then
            Guard.refuse "A study's family must be named before its first run."

        StudyGoal.checkPositions families.Length study.Criterion.Needs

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
                |> Array.map (fun learner ->
                    { learner with Specification = Specification.withSolver solver learner.Specification }) }

    /// The runs so far, of the first response.
    let runs (study: Sequential) : Runs = study.Learners[0].Runs

    /// The working emulator of the first response, once the starting runs are in.
    let emulator (study: Sequential) : Emulator option = study.Learners[0].Learned |> Option.map _.Emulator

    /// Chooses a study's further runs toward a goal, whether or not it has runs already. Name its responses first.
    let withGoal (goal: StudyGoal) (study: Sequential) : Sequential =
        StudyGoal.check (Runs.space study.Made) study.Learners.Length goal
        SequentialLoop.renew { study with Criterion = GoalCriterion.create goal }

    /// The emulator of the first response, chosen and fitted afresh on all the runs. It does not depend on the order
    /// they came in.
    let finish (study: Sequential) : Emulator = Learner.finish study.Learners[0]

    /// `finish`, calling `checkpoint` often. It may raise an exception to stop the work.
    let finishWith (checkpoint: unit -> unit) (study: Sequential) : Emulator =
        Progress.stoppable checkpoint (fun () -> finish study)

    /// The same for each response, side by side. None where too few runs gave that response.
    let finishAll (checkpoint: unit -> unit) (study: Sequential) : Emulator option list =
        let tryFinish (learner: Learner) = if Learner.canFit learner then Some(Learner.finish learner) else None
        Progress.stoppable checkpoint (fun () -> List.ofArray (Threads.map tryFinish study.Learners))

    /// Records that the simulator fails at a point, which is then never proposed.
    let tellFailure (point: float[]) (study: Sequential) : Sequential =
        if Space.contains (Runs.space study.Made) point then
            { study with
                Failed = Array.copy point :: study.Failed
                Prospect =
                    study.Prospect |> Option.map (fun prospect -> Lazy.CreateFromValue(prospect.Value.Avoid point)) }
        else
            study

    let private ended (point: float[]) (response: float) : EndedRun =
        { At = point; Responses = [| Some response |]; Seed = None }

    /// Records one run, whether or not it was asked for.
    let tell (point: float[]) (response: float) (study: Sequential) : Sequential =
        SequentialLoop.record [| ended point response |] study

    /// Records results, calling `checkpoint` during any refit. It may raise an exception to stop the work.
    let tellWith (checkpoint: unit -> unit) (points: float[][]) (responses: float[]) (study: Sequential) : Sequential =
        Runs.checkPaired points responses
        Progress.stoppable checkpoint (fun () -> SequentialLoop.record (Array.map2 ended points responses) study)

    /// Records one run of a study with several responses. None marks a response that the run did not give.
    let tellAll (point: float[]) (responses: float option list) (study: Sequential) : Sequential =
        SequentialLoop.record [| { At = point; Responses = Array.ofList responses; Seed = None } |] study

    /// The next runs, given those asked for and not yet told. A starting run has no paths and an infinite IMSPE.
    let ask (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        SequentialLoop.ask count pending study

    /// `ask`, calling `checkpoint` at least before each decision.
    let askWith (checkpoint: unit -> unit) (count: int) (pending: float[] list) (study: Sequential) : Decision list =
        Progress.stoppable checkpoint (fun () -> ask count pending study)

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
        SequentialLoop.steps (fun point random -> [| simulate point random |]) budget batch study
        |> Progress.stoppableSeq checkpoint
