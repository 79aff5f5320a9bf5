namespace Stokrig.Core

/// The choice between a new site and a replicate, by rollout (Binois et al. §3.3).
[<RequireQualifiedAccess>]
module internal Rollout =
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

    /// Weighs the h + 1 paths of a horizon h, and chooses the first run of the best.
    let weigh (horizon: int) (prospect: Prospect) : Decision =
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

    /// The Target rule (13): the horizon after a run that did or did not replicate, leaving this ratio of sites to
    /// runs.
    let steer (horizon: Horizon) (sitesPerRun: float) (replicated: bool) (steered: int) : int =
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
    let sequence
        (horizon: Horizon)
        (steered: int)
        (count: int)
        (stream: RandomStream)
        (prospect: Prospect)
        : Decision list =
        Horizon.check horizon
        Guard.between "The number of runs to propose" 1 Limits.MostDense count

        let next (before: Prospect, level: int, last: Decision option) (k: int) =
            Progress.poll ()

            let (state, moved) =
                match last with
                | None -> before, level
                | Some { Choice = choice } ->
                    let after = before.Assume(Choice.point choice)
                    after, steer horizon (after.SitesPerRun()) choice.IsReplicate level

            let decision = weigh (resolve horizon moved (RandomStream.child k stream) state) state
            decision, (state, moved, Some decision)

        List.mapFold next (prospect, steered, None) [ 0 .. count - 1 ] |> fst

    /// The same without a history. The Target rule then starts far ahead if there are too many sites for the runs.
    let batch (horizon: Horizon) (count: int) (stream: RandomStream) (prospect: Prospect) : Decision list =
        let steered =
            match horizon with
            | Horizon.Target target when prospect.SitesPerRun() > target ->
                min Horizon.Longest (int (prospect.SitesPerRun() / target))
            | _ -> 0

        sequence horizon steered count stream prospect
