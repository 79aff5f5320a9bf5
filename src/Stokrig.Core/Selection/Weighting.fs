/// Keeping varying noise from taking up the signal.
///
/// A normal likelihood grows without bound where runs are equal, and favours low runs where the noise is skewed. A
/// noise surface that is free to vary can then pin the mean to a few runs and write the rest off as noise. So the
/// weights of the sites are shrunk toward equal, as far as it takes to keep the mean right: see `FitProblem.Shrinkage`.
module internal Stokrig.Core.Weighting

/// The least shrinkage that the shape of the runs calls for, and why.
let private tryDiagnose (estimate: Estimate) : (float * string) option =
    let shape = ResidualShape.create estimate.Problem.Observed (Estimate.heldOut estimate)
    let bias = Score.bias (estimate.LeftOut |> Array.map _.Error)

    if ResidualShape.isTied shape then
        Some(NormalFit.ForTies, "many runs give the same value")
    elif ResidualShape.isSkewed shape then
        Some(NormalFit.ForSkew, "the noise is skewed")
    elif ResidualShape.hasHeavyTails 2.0 shape && abs bias > 1.0 then
        Some(NormalFit.ForSkew, "the far runs lie mostly on one side")
    else
        None

/// Settles an estimate that has a new noise, and gives the cause of any further shrinkage. `safe` is the estimate with
/// constant noise, if there is one to compare with.
let settle (safe: Estimate option) (proposed: Estimate) : Estimate * string option =
    let under (shrinkage: float) =
        if shrinkage <= proposed.Problem.Shrinkage then
            Estimation.settle proposed
        else
            NormalFit.shrunk shrinkage proposed |> Estimation.withNoise proposed.Noise.Model |> Estimation.settle

    // Runs that are known not to be normal get no benefit of the doubt.
    let keepsMean (settled: Estimate) (reference: Estimate) =
        let errors (estimate: Estimate) = estimate.LeftOut |> Array.map _.Error
        let (gap, tolerance) = Contest.excess (errors reference) (errors settled)

        if settled.Problem.Shrinkage = 0.0 then
            gap <= tolerance
        else
            gap <= 0.0
            && not (Contest.isSystematic (errors settled) (settled.Cavities |> Array.map (_.Variance >> sqrt)))

    let rec from (shrinkage: float) (cause: string option) =
        match under shrinkage with
        | settled when shrinkage >= 1.0 || Option.forall (keepsMean settled) safe -> settled, cause
        | _ ->
            from
                (if shrinkage < NormalFit.ForTies then NormalFit.ForTies else 1.0)
                (Option.orElse (Some "varying noise took up part of the signal") cause)

    // The misfit of a prior that the runs contradict is the prior's doing. It stands, and a warning names it.
    if proposed.Problem.Observation.IsLaw || not (Estimate.varies proposed) || NoiseFit.contradictsPrior proposed then
        Estimation.settle proposed, None
    else
        match tryDiagnose proposed with
        | Some(needed, cause) -> from (max needed proposed.Problem.Shrinkage) (Some cause)
        | None -> from proposed.Problem.Shrinkage None
