/// The criterion that chooses runs for each kind of goal.
module internal Stokrig.Core.GoalCriterion

/// The acquisitions that successive runs take in turn. None for accuracy, whose integral is in closed form.
let acquisitions (aim: Aim) : (RandomStream -> Latents -> Lazy<Acquisition>[]) option =
    let always (make: RandomStream -> Latents -> Acquisition) =
        Some(fun stream latents -> [| Lazy.CreateFromValue(make stream latents) |])

    match aim with
    | Aim.Accuracy -> None
    | Aim.Optimise optimand -> Some(KnowledgeGradient.turns optimand)
    | Aim.Contour(statistic, level) -> always (UncertaintyReduction.acquisition statistic level)
    | Aim.Calibrate(observed, priors) -> always (InformationGain.acquisition observed priors)
    | Aim.Custom(response, loss) -> always (Acquisition.ofCustom loss response)

/// IMSPE or, where that costs too much, the variance at each run's own point.
let private forAccuracy (inside: bool) (region: Region) (stream: RandomStream) (emulators: Emulator[]) : Prospect =
    let posteriors = Array.map Emulator.posterior emulators

    if SolverViews.affordsDense posteriors then
        Search.prospect (Search.ofEmulators inside region stream emulators)
    else
        VarianceSearch.prospect (VarianceSearch.create region stream posteriors)

let create (goal: StudyGoal) : RunCriterion =
    let responses = StudyGoal.responses goal

    let prospect (inside: bool) (given: Region) (stream: RandomStream) (emulators: Map<int, Emulator>) =
        let (confined, region) = StudyGoal.confine given goal

        match acquisitions confined.Aim with
        | None -> forAccuracy inside region stream (Array.ofSeq emulators.Values)
        | Some turns ->
            let latents = Latents.ofResponses responses (fun k -> emulators[k].Posterior)

            turns (RandomStream.child 0 stream) latents
            |> AcquisitionSearch.inTurns region (RandomStream.child 1 stream) latents

    { Needs = responses; IgnoresResponses = goal.Aim.IsAccuracy; ProspectOf = prospect }
