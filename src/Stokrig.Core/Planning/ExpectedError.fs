namespace Stokrig.Core

/// The error of the mean that a plan from a fitted model should reach, in the response's own units.
///
/// RAUV is relative to the process standard deviation, which under long lengthscales is many times the response's own.
/// It also takes the fitted parameters as known, though the planned runs must estimate them again.
[<RequireQualifiedAccess>]
module ExpectedError =
    let private overBox (posterior: Posterior) : Prediction[] =
        Posterior.predictUnits (Quadrature.spread (Space.dimension (Posterior.space posterior)) 1024) posterior

    /// The standard deviation of the predicted mean over the input box.
    let responseDeviation (posterior: Posterior) : float =
        overBox posterior
        |> Array.map _.Mean
        |> MathNet.Numerics.Statistics.ArrayStatistics.PopulationStandardDeviation

    /// The sites that it takes to estimate a kernel at all: ten an input is the usual rule (Loeppky, Sacks and Welch
    /// 2009).
    let internal fewestSites (posterior: Posterior) : int = 10 * Space.dimension (Posterior.space posterior)

    /// Whether the noise of a run is below the error of the mean, so that the kernel's shape alone decides the error.
    let internal isNoiseFree (posterior: Posterior) : bool =
        overBox posterior |> Array.averageBy (fun p -> p.NoiseVariance - p.MeanVariance) <= 0.0

    /// How many times the plug-in error to expect of a fit to so many sites. At the pilot's size it is what the pilot
    /// claims, after its widening and under its own family, over what the plan's normal process would. A smaller fit
    /// does worse, roughly as its parameters take a larger share of its sites.
    let internal factor (posterior: Posterior) : int -> float =
        let dimension = Space.dimension (Posterior.space posterior)
        let claimed (fit: Posterior) = overBox fit |> Array.averageBy _.MeanVariance

        // A plan should usually be kept, and the error of one design varies about its expectation: by a quarter or so
        // under noise, and by more without, where it comes from a few corners.
        let margin = if isNoiseFree posterior then 2.0 else 1.25

        let atPilot =
            match Posterior.tryNormal posterior with
            | Some _ -> posterior.Widening.OfMean
            | None ->
                let (gp, runs) = (Posterior.prior posterior, posterior.Runs)

                let normal =
                    LatentPosterior.alike
                        gp
                        runs
                        (LatentPosterior.siteNoise false gp runs)
                        (Posterior.leading posterior).Latent

                claimed posterior / max 1e-300 (claimed (Posterior.ofLatent runs normal))

        let penalty (count: int) = 1.0 + 3.0 * float (dimension + 1) / float count
        fun sites -> margin * sqrt atPilot * max 1.0 (penalty sites / penalty (Runs.siteArray posterior.Runs).Length)

    let internal sitesOf (plan: PlanResult) : int = plan.Design |> Option.fold (fun _ design -> design.Sites) plan.Runs

    /// The root mean squared error of the mean, for a plan that was made from this posterior. It is that of the plan's
    /// design where it has one, never that of a bound.
    let ofPlan (posterior: Posterior) (plan: PlanResult) : float =
        let rauv = plan.Design |> Option.fold (fun _ design -> design.Rauv) plan.Rauv
        rauv * sqrt (Posterior.prior posterior).Variance * factor posterior (sitesOf plan)
