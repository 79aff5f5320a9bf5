namespace Stokrig.Core

/// A working emulator, with the numbers of runs when its parameters were last estimated, its model last chosen, and its
/// family.
[<NoComparison; NoEquality>]
type internal Learned = { Emulator: Emulator; FittedAt: int64; ChosenAt: int64; FamilyAt: int64 }

/// What a sequential study knows of one response.
[<NoComparison; NoEquality>]
type internal Learner = { Specification: Specification; Runs: Runs; Learned: Learned option }

/// Parameters are refitted warm as the runs grow by a tenth, the model is chosen afresh as they grow by half, and its
/// family as they grow fourfold. Between those, a run is an O(n²) update.
[<RequireQualifiedAccess>]
module internal Learner =
    let create (space: Space) (specification: Specification) : Learner =
        Specification.check specification
        { Specification = specification; Runs = Runs.ofSites space []; Learned = None }

    /// Whether it has sites enough for a fit.
    let canFit (learner: Learner) : bool =
        (Runs.units learner.Runs).Length
        >= Emulator.sitesNeeded (Specification.model learner.Specification) (Runs.space learner.Runs)

    /// The learner after some runs, and whether its parameters changed. `mayStart` allows its first fit.
    let tell (mayStart: bool) (results: (Site * Sample option) list) (learner: Learner) : Learner * bool =
        for site, sample in results do
            Emulator.checkRuns (Specification.family learner.Specification) site sample

        let count = Runs.count learner.Runs + int64 results.Length
        let hasGrown (factor: float) (since: int64) = float count >= factor * float since

        let isOutside (site: Site, _: Sample option) =
            not (Space.contains (Runs.space learner.Runs) (Array.ofList site.Point))

        let holding (learned: Learned) = { learner with Runs = learned.Emulator.Posterior.Runs; Learned = Some learned }

        match learner.Learned with
        | Some learned when not (hasGrown 1.5 learned.ChosenAt && hasGrown 4.0 learned.FamilyAt) ->
            let updated =
                results
                |> List.fold (fun emulator (site, sample) -> Emulator.addSample site sample emulator) learned.Emulator

            if hasGrown 1.5 learned.ChosenAt then
                holding { learned with Emulator = Emulator.rechoose updated; FittedAt = count; ChosenAt = count }, true
            elif hasGrown 1.1 learned.FittedAt || List.exists isOutside results then
                holding { learned with Emulator = Emulator.refit updated; FittedAt = count }, true
            else
                holding { learned with Emulator = updated }, false
        | _ ->
            let told =
                { learner with
                    Runs =
                        results
                        |> List.fold (fun runs (site, sample) -> fst (Runs.addSample site sample runs)) learner.Runs }

            if mayStart && canFit told then
                let emulator = Emulator.fitUnchecked told.Specification (Runs.sorted told.Runs)
                holding { Emulator = emulator; FittedAt = count; ChosenAt = count; FamilyAt = count }, true
            else
                told, false

    /// The emulator chosen and fitted afresh on all the runs. It does not depend on the order they came in.
    let finish (learner: Learner) : Emulator =
        Emulator.fitSpecification learner.Specification (Runs.sorted learner.Runs)
