/// Estimating the noise of many sites from a sample of them, each predicted from all the others.
module internal Stokrig.Core.NoiseStep

/// The part with its noise chosen and fitted afresh. Its samples are condensed.
let normal (model: Model) (part: Part) : FittedPart =
    let (latent, gp) = (part.Latent, part.Latent.Process)
    let indices = Runs.spread Posterior.NoiseSites latent.Observed
    let runs = Runs.subset indices latent.Observed
    let plain = FitProblem.whole model runs

    let leftOut (site: Site) (without: Prediction) : LeftOutSite =
        { Count = float site.Count
          Squares = site.Squares
          Error = site.Mean - without.Mean
          ErrorVariance = without.MeanVariance
          Floor = plain.Floor }

    let current =
        { Kernel = gp.Kernel
          Variance = gp.Variance
          Noise =
            { Model = NoiseModel.Basis Basis.constant
              Process = None
              Regression = FitProblem.basis plain Basis.constant
              Coefficients = [| Indices.pick indices latent.SiteNoise |> Array.averageBy log |] }
          LeftOut = Array.map2 leftOut (Runs.siteArray runs) (LatentPosterior.leaveOutQuickly indices latent) }

    let improve (fitting: FitProblem) (noise: NoiseModel) (estimate: Estimate) =
        { estimate with
            Noise =
                FitSteps.propose
                    fitting
                    noise
                    { estimate with
                        LeftOut = estimate.LeftOut |> Array.map (fun site -> { site with Floor = fitting.Floor }) } }

    if latent.TrustsStated || not model.Parameters.LogNoise.IsEmpty then
        NormalFit.unestimated part (FitWarnings.ofEstimate plain gp.Space current)
    else
        let (free, candidates, reason) =
            if model.Noise.IsAuto then
                ModelSelection.chooseHeld plain current
            else
                List.fold (fun own _ -> improve plain model.Noise own) current [ 1..3 ], [], ""

        let (fitting, estimate, account) =
            match
                (if NormalFit.varies plain free then
                     NormalFit.diagnoseShape (ResidualShape.create runs (Estimate.predictions plain runs free))
                 else
                     None)
            with
            | Some(needed, cause) ->
                let guarded = NormalFit.shrunk (max needed part.Shrinkage) current plain
                guarded, improve guarded free.Noise.Model free, NormalFit.explainShrinkage reason cause
            | None -> plain, free, reason

        let fitted =
            { part with
                Latent = { latent with Process = NoiseLift.processOf fitting gp.Space estimate }
                NoiseModel = estimate.Noise.Model
                NoiseProcess = estimate.Noise.Process
                Shrinkage = fitting.Shrinkage }

        let weights = LatentPosterior.siteNoise false { gp with Noise = Part.weightingNoise fitted } latent.Observed

        { Part = { fitted with Latent = LatentPosterior.alike fitted.Latent.Process latent.Observed weights latent }
          HeldOut = [||]
          Sampled = Some(runs, Estimate.predictions fitting runs estimate)
          Candidates = candidates
          Reason = account
          Warnings = FitWarnings.ofEstimate fitting gp.Space estimate }

/// The dispersion of a law after a few Newton steps, given the runs at each of the part's sites.
let dispersion (model: Model) (law: RunLaw) (runs: Runs) (part: Part) : Noise =
    let noise = part.Latent.Process.Noise

    if law.LogDispersion.IsNone || not model.Parameters.LogNoise.IsEmpty then
        noise
    else
        let indices = Runs.spread Posterior.NoiseSites runs
        let (sample, (basis, coefficients)) = (Runs.subset indices runs, Option.get (Noise.tryCoefficients noise))
        let level = Runs.units sample |> Array.averageBy (Noise.exponent noise)
        let regression = FitProblem.basisAbout level (FitProblem.whole model sample) basis

        let (samples, cavities) =
            (Option.get (Runs.trySamples sample), LatentPosterior.leaveOutQuickly indices part.Latent)

        let logMass (i: int) (g: float) =
            (MomentMatching.tilt law (noise.Floor + Noise.boundedExp g) samples[i] (MomentMatching.cavity cavities[i]))
                .LogMass

        let start: FittedNoise =
            { Model = part.NoiseModel
              Process = None
              Regression = regression
              Coefficients = Array.ofList coefficients }

        let found = List.fold (fun own _ -> fst (Propagation.stepDispersion logMass own)) start [ 1..3 ]
        regression.Surface found.Coefficients noise.Floor
