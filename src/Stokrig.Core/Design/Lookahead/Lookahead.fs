namespace Stokrig.Core

/// One sequence of runs that the lookahead weighed.
type DecisionPath =
    {
        /// The runs, in order.
        Choices: Choice list
        /// The IMSPE after each of them. Under another goal, the change in its expected loss, which is negative.
        Imspe: float list
    }

/// A choice and the grounds for it.
type Decision =
    {
        /// The run to make.
        Choice: Choice
        /// The horizon that was used.
        Horizon: int
        /// The IMSPE after that run. Under another goal, the change in its expected loss.
        Imspe: float
        /// The paths that were weighed: the first explores at once, and each later one replicates once more first.
        Paths: DecisionPath list
    }

/// The choice between a new site and a replicate, by rollout (Binois et al. §3.3).
[<RequireQualifiedAccess>]
module Lookahead =
    /// Paths that hold the same runs in another order tie, so a replicate could win while gaining nothing. One that
    /// gains less than this share of exploring now is passed over.
    [<Literal>]
    let private Worthless = 0.005

    /// A move followed by the best replicate, so many times.
    let rec private rollout (remaining: int) (move: Move) : (Choice * float) list =
        let next = if remaining > 0 then move.After().BestReplicate() else None
        (move.Run, move.Gain) :: Option.fold (fun _ -> rollout (remaining - 1)) [] next

    /// Every path of `remaining` + 1 runs with one new site: explore now, or replicate and face the same choice.
    let rec private paths (earlier: Move option) (remaining: int) (prospect: Prospect) : (Choice * float) list list =
        let explored = prospect.BestNew earlier

        let replicating =
            match (if explored.IsNone || remaining > 0 then prospect.BestReplicate() else None) with
            | Some move when explored.IsNone -> [ rollout remaining move ]
            | Some move ->
                paths explored (remaining - 1) (move.After()) |> List.map (fun path -> (move.Run, move.Gain) :: path)
            | None -> []

        List.map (rollout remaining) (Option.toList explored) @ replicating

    /// `decide`, for any goal.
    let internal weigh (horizon: int) (prospect: Prospect) : Decision =
        Horizon.check (Horizon.Fixed horizon)

        let weighed =
            match prospect.Fallback() with
            | Some move -> [ rollout 0 move ]
            | None when horizon = 0 ->
                paths None 0 prospect @ List.map (rollout 0) (Option.toList (prospect.BestReplicate()))
            | None -> paths None horizon prospect

        if weighed.IsEmpty then
            invalidOp "No run can be proposed: every site and every candidate has failed."

        let exploring = snd weighed.Head.Head

        let worth (path: (Choice * float) list) =
            List.sumBy snd path + (if (fst path.Head).IsReplicate then prospect.ReplicateBonus exploring else 0.0)

        let describe (path: (Choice * float) list) =
            { Choices = List.map fst path; Imspe = prospect.Losses(List.map snd path) }

        let isWorthwhile (path: (Choice * float) list) = snd path.Head >= Worthless * exploring
        let best = weighed |> List.filter isWorthwhile |> List.maxBy worth |> describe

        { Choice = best.Choices.Head
          Horizon = horizon
          Imspe = best.Imspe.Head
          Paths = List.map describe weighed }

    /// Weighs the h + 1 paths of a horizon h. At 0, the best new site meets the best replicate; at -1 it has no rival.
    let decide (horizon: int) (search: Search) : Decision = weigh horizon (Search.prospect search)

    /// The Target rule (13): the horizon after a run that did or did not replicate, leaving this ratio of sites to
    /// runs.
    let internal steer (horizon: Horizon) (sitesPerRun: float) (replicated: bool) (steered: int) : int =
        match horizon with
        | Horizon.Target target when sitesPerRun > target && not replicated -> min (steered + 1) Horizon.Longest
        | Horizon.Target target when sitesPerRun < target && replicated -> max (steered - 1) -1
        | _ -> steered

    /// The horizon for the next run.
    let private resolve (horizon: Horizon) (steered: int) (stream: RandomStream) (prospect: Prospect) : int =
        match horizon with
        | Horizon.Fixed runs -> runs
        | Horizon.Target _ -> steered
        | Horizon.Adapt -> prospect.AdaptedHorizon stream

    /// Decisions one after another, each assuming those before, from a Target horizon of `steered`.
    let internal sequence
        (checkpoint: unit -> unit)
        (horizon: Horizon)
        (steered: int)
        (count: int)
        (stream: RandomStream)
        (prospect: Prospect)
        : Decision list =
        Horizon.check horizon
        Guard.between "The number of runs to propose" 1 Limits.MostDense count

        let next (before: Prospect, level: int, last: Decision option) (k: int) =
            checkpoint ()

            let (state, moved) =
                match last with
                | None -> before, level
                | Some { Choice = choice } ->
                    let after = before.Assume(Choice.point choice)
                    after, steer horizon (after.SitesPerRun()) choice.IsReplicate level

            let decision = weigh (resolve horizon moved (RandomStream.child k stream) state) state
            decision, (state, moved, Some decision)

        List.mapFold next (prospect, steered, None) [ 0 .. count - 1 ] |> fst

    /// The prospect once these runs are assumed.
    let internal assumeAll (pending: float[] list) (prospect: Prospect) : Prospect =
        List.foldBack (fun point (before: Prospect) -> before.Assume point) pending prospect

    /// Where the Target rule starts without a history: far ahead if there are too many sites for the runs.
    let private firstSteer (horizon: Horizon) (prospect: Prospect) : int =
        match horizon with
        | Horizon.Target target when prospect.SitesPerRun() > target ->
            min Horizon.Longest (int (prospect.SitesPerRun() / target))
        | _ -> 0

    /// Chooses several runs to make together. Each assumes those before it.
    let batch (horizon: Horizon) (count: int) (stream: RandomStream) (search: Search) : Decision list =
        let prospect = Search.prospect search
        sequence ignore horizon (firstSteer horizon prospect) count stream prospect

    /// The prospect of accuracy. `inside` promises that no run outside the input ranges will be assumed.
    let internal forAccuracy (inside: bool) (region: Region) (stream: RandomStream) (emulators: Emulator[]) : Prospect =
        let posteriors = Array.map Emulator.posterior emulators

        if Array.exists Posterior.isLocal posteriors then
            VarianceSearch.prospect (VarianceSearch.create region stream posteriors)
        else
            Search.prospect (Search.ofEmulators inside region stream emulators)

    /// The next runs toward a goal in a region, given those still pending. `checkpoint` is called before each decision.
    let internal proposeWith
        (checkpoint: unit -> unit)
        (goal: StudyGoal)
        (horizon: Horizon)
        (region: Region)
        (pending: float[] list)
        (count: int)
        (stream: RandomStream)
        (emulators: Emulator[])
        : Decision list =
        Guard.atLeast "The number of responses" 1 emulators.Length
        let inside = List.forall (Space.contains (Posterior.space emulators[0].Posterior)) pending
        let own = RandomStream.child -1 stream

        let start =
            match goal.Aim with
            | Aim.Accuracy -> forAccuracy inside region own emulators
            | _ -> GoalSearch.prospect region own goal (Latents.ofAll goal (Array.map Emulator.posterior emulators))

        let prospect = assumeAll pending start
        sequence checkpoint horizon (firstSteer horizon prospect) count stream prospect

    /// Chooses several runs toward a goal, anywhere in the space. Each assumes those before it.
    let toward
        (goal: StudyGoal)
        (horizon: Horizon)
        (count: int)
        (stream: RandomStream)
        (emulators: Emulator list)
        : Decision list =
        proposeWith ignore goal horizon Region.Anywhere [] count stream (Array.ofList emulators)

    /// Chooses the next run for the emulators of several responses, on the sum of `Forecast.ofPosteriors`.
    let chooseForAll (horizon: Horizon) (stream: RandomStream) (emulators: Emulator list) : Choice =
        (toward StudyGoal.accuracy horizon 1 stream emulators).Head.Choice

    /// Chooses an emulator's next run anywhere in its space.
    let choose (horizon: Horizon) (stream: RandomStream) (emulator: Emulator) : Choice =
        chooseForAll horizon stream [ emulator ]
