/// Choosing how the noise, or a law's dispersion, varies over the inputs.
module internal Stokrig.Core.NoiseChoice

open Stokrig.Core.PartEntry

/// Whether the errors at left-out sites say anything of the noise. Without replicates, errors that are mostly the
/// mean's own would make its misfit pass for noise.
let showsNoise (estimate: Estimate) : bool =
    estimate.Problem.Observation.IsLaw
    || Runs.siteArray estimate.Problem.Runs |> Array.exists (fun site -> site.Squares > 0.0)
    || Array.sum (Estimate.fittedNoise estimate) > (estimate.Cavities |> Array.sumBy _.Variance)

/// The models of varying noise that the runs can pay for, simplest first: a coefficient takes ten runs and a site.
let private noiseModels (estimate: Estimate) : NoiseModel list =
    let (data, isLaw) = (estimate.Problem.Data, estimate.Problem.Observation.IsLaw)
    let (d, runs) = (data.Dimension, Array.sum data.Counts)
    let affords (terms: int) = runs >= 10.0 * float terms && data.Xs.Length > terms && terms <= 70

    [ if affords (d + 1) then
          NoiseModel.Basis Basis.logLinear
      if runs >= 20.0 && not isLaw then
          NoiseModel.Latent
      // It comes last, since the exponential of a quadratic goes wild at the edges.
      if affords ((d + 1) * (d + 2) / 2) && not isLaw then
          NoiseModel.Basis(Basis.polynomial 2) ]

let private withSettled (settled: Estimate, cause: string option) (fit: FittedPart) : FittedPart =
    let fitted = FittedPart.withEstimate settled fit

    match cause with
    | Some words ->
        because
            Topic.Weighting
            $"Because {words}, the mean weights the runs more evenly than their noise alone would."
            fitted
    | None ->
        if Estimate.varies settled then
            fitted
        else
            { fitted with Reasons = fitted.Reasons.Remove Topic.Weighting }

/// Estimates the parameters again, under the choices that were made.
let keep (current: Estimate) : FittedPart -> FittedPart =
    withSettled (
        Weighting.settle
            None
            (if current.Problem.LearnsNoise then Estimation.withNoise current.Noise.Model current else current)
    )

/// In nats, about what varying noise gains once the kernel is refitted to it.
[<Literal>]
let private RefitGain = 2.0

/// With this many runs, a site shows its own noise, which leaving it out would hide behind the error of its mean.
[<Literal>]
let private ManyRuns = 10

/// Where the noise has seen the runs that score it, it pays for its degrees of freedom: at well replicated sites, and
/// everywhere under a law. Varying noise is let off an allowance.
let private enterNoise (allowance: float) (estimate: Estimate) : Entry<Estimate> =
    let (problem, name) = (estimate.Problem, NoiseModel.name estimate.Noise.Model)
    let discount = if Estimate.varies estimate then allowance else 0.0

    if problem.Observation.IsLaw then
        { enter name estimate with
            Price = float estimate.Noise.Coefficients.Length - discount
            Optimism = 0.0 }
    else
        let isSeen (i: int) = problem.Data.Counts[i] >= float ManyRuns
        let (fitted, regression) = (Estimate.fittedNoise estimate, estimate.Noise.Regression)

        let aboutOwnMean (i: int) : Prediction =
            let site = (Runs.siteArray problem.Observed)[i]
            { Mean = site.Mean; MeanVariance = 0.0; NoiseVariance = fitted[i] * (1.0 - 1.0 / float site.Count) }

        let leverages =
            lazy
                (let weights = NoiseRegression.information estimate.LeftOut (FittedNoise.atSites estimate.Noise)

                 NoiseRegression.variances regression (NoiseRegression.curvature regression weights)
                 |> Dense.times weights)

        { Name = name
          Price = (Seq.init fitted.Length id |> Seq.filter isSeen |> Seq.sumBy (fun i -> leverages.Value[i])) - discount
          Optimism = 0.0
          Fit = estimate
          HeldOut =
            Estimate.heldOut estimate
            |> Array.mapi (fun i p -> if isSeen i then aboutOwnMean i else p)
            |> distributions problem }

/// Every noise model is fitted with the kernel held, which is cheap. Only the best refits the kernel, and then meets
/// constant noise.
let private weighNoise (current: Estimate) (fit: FittedPart) : FittedPart =
    let isLaw = current.Problem.Observation.IsLaw

    let level = Estimation.withNoise (NoiseModel.Basis Basis.constant) current
    let constant = lazy (enterNoise 0.0 (Estimation.settle level))
    let models = if showsNoise level then Array.ofList (noiseModels current) else [||]

    let held =
        Array.append [| level |] (models |> Threads.map (fun model -> Estimation.withNoise model current))
        |> Array.map (enterNoise RefitGain)

    let (finalists, (winner, why), cause) =
        match
            (if models.Length = 0 then
                 held[0], "the runs show too little of it to learn how it varies"
             else
                 decide held)
        with
        | best, why when not (Estimate.varies best.Fit) -> [| constant.Value |], (constant.Value, why), None
        | best, _ ->
            let (settled, cause) = Weighting.settle (Some constant.Value.Fit) best.Fit
            let entries = [| constant.Value; enterNoise 0.0 settled |]
            // The weighting has seen to the mean.
            entries, Contest.decideIf (fun _ _ -> true) current.Problem.Observed 0 entries, cause

    let weighed =
        [ for entry in held ->
              match finalists |> Array.tryFind (fun finalist -> finalist.Name = entry.Name) with
              | Some finalist -> describe false finalist
              | None -> describe true entry ]

    { fit with
        Candidates = List.fold (fun listed candidate -> listing candidate listed) fit.Candidates weighed }
    |> because Topic.Noise $"""{if isLaw then "The dispersion" else "Noise"} is {winner.Name}: {why}."""
    |> withSettled (winner.Fit, cause |> Option.filter (fun _ -> Estimate.varies winner.Fit))

let choose (current: Estimate) : FittedPart -> FittedPart =
    match current.Problem.Model.Noise with
    | NoiseModel.Auto when Runs.repeatsExactly current.Problem.Runs && not current.Problem.Observation.IsLaw ->
        keep current >> because Topic.Noise "There is no noise: every replicate gave the same response."
    | _ when not current.Problem.LearnsNoise -> keep current
    | NoiseModel.Auto -> weighNoise current
    | named ->
        withSettled (
            Weighting.settle
                (if Estimate.varies current then None else Some current)
                (Estimation.withNoise named current)
        )
