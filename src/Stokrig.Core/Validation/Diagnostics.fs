namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions

/// What the diagnostics say of an emulator's uncertainty.
[<RequireQualifiedAccess>]
type Calibration =
    /// The errors are of the size predicted.
    | Sound
    /// The errors are larger than predicted.
    | Overconfident
    /// The errors are smaller than predicted.
    | Underconfident
    /// It predicts no better than the average response.
    | Uninformative

/// One site's mean beside its prediction.
type Residual =
    {
        /// The site.
        Site: Site
        /// The prediction, made without it.
        Prediction: Prediction
        /// The error of its mean, in predicted standard deviations.
        Standardised: float
    }

/// How well an emulator predicts runs that it has not seen (thesis §2.5).
type Diagnostics =
    {
        /// The number of runs predicted.
        Runs: int64
        /// The root mean squared error of a run.
        Rmse: float
        /// The mean squared error over the variance of the runs: near 1 for the plain average.
        Smse: float
        /// The average of -(y - mean)²/v - log v, with v the variance of one run. Higher is better.
        Score: float
        /// The average negative log predictive density. Lower is better.
        Nlpd: float
        /// The share of runs inside their 95% intervals.
        Coverage95: float
        /// log det Σ plus the Mahalanobis error, for the joint covariance Σ of the runs. Lower is better.
        Dawid: float
        /// The squared error under that covariance.
        Mahalanobis: float
        /// The value that it should have: the number of runs that it covers.
        MahalanobisExpected: float
        /// The central 95% of its chi-square distribution.
        MahalanobisRange: float * float
        /// Errors of the site means, made independent and standard normal, from the least certain site on.
        PivotedErrors: float list
        /// Each site beside its prediction.
        Residuals: Residual list
        /// The verdict.
        Calibration: Calibration
        /// The verdict in plain words.
        Verdict: string
    }

/// The independent errors of some sites' means, and the log determinant of their covariance.
[<NoComparison; NoEquality>]
type internal JointErrors = { Covered: Residual[]; Errors: float[]; LogDeterminant: float }

/// The parts of the diagnostics that do not depend on how the predictions were made.
[<RequireQualifiedAccess>]
module internal Diagnostics =
    let meanVariance (site: Site) (prediction: Prediction) : float =
        max 1e-200 (prediction.MeanVariance + prediction.NoiseVariance / float site.Count)

    let residual (site: Site) (prediction: Prediction) : Residual =
        { Site = site
          Prediction = prediction
          Standardised = (site.Mean - prediction.Mean) / sqrt (meanVariance site prediction) }

    /// Wilson and Hilferty's approximation is within 0.01% from 100 degrees of freedom, and far quicker.
    let private chiSquareRange (freedom: float) : float * float =
        let quantile (p: float) =
            if freedom < 100.0 then
                ChiSquared.InvCDF(freedom, p)
            else
                freedom * pown (1.0 - 2.0 / (9.0 * freedom) + Normal.InvCDF(0.0, sqrt (2.0 / (9.0 * freedom)), p)) 3

        quantile 0.025, quantile 0.975

    /// A misfit counts when it is both beyond chance and large enough to matter: a quarter of the variance.
    let private judge
        (residuals: Residual[])
        (smse: float)
        (coverage: float)
        (mahalanobis: float)
        (expected: float)
        : Calibration * string =
        let sites = float residuals.Length
        let ofMeans = residuals |> Array.sumBy (fun r -> r.Standardised * r.Standardised)
        let isHigh (sum: float) (freedom: float) = sum > 1.25 * freedom && sum > snd (chiSquareRange freedom)
        let isLow (sum: float) (freedom: float) = sum < 0.75 * freedom && sum < fst (chiSquareRange freedom)

        let (calibration, finding, advice) =
            if smse >= 0.99 && residuals.Length > 2 then
                Calibration.Uninformative,
                "predicts no better than the average response",
                " Add sites or replicates, or check that the inputs matter."
            elif isHigh ofMeans sites && (isHigh mahalanobis expected || coverage < 0.93 || ofMeans > 1.5 * sites) then
                Calibration.Overconfident,
                "is overconfident: its errors are larger than it expects",
                " Add sites, or try a rougher kernel."
            elif isHigh mahalanobis expected then
                Calibration.Overconfident,
                "is overconfident: runs scatter more than it expects",
                " Add replicates, or try latent noise."
            elif isLow mahalanobis expected then
                Calibration.Underconfident,
                "is cautious: its errors are smaller than it expects",
                " More runs would tighten it."
            else
                Calibration.Sound, "is sound: its errors are of the size that it expects", ""

        calibration,
        $"The emulator {finding}. It explains {100.0 * max 0.0 (1.0 - smse):F1}%% of the variance of the runs, \
          and its 95%% intervals hold {100.0 * coverage:F1}%% of them.{advice}"

    /// Sums over the runs follow from each site's mean and squares. Within a site, the deviations from its mean are
    /// independent of that mean, so the joint terms split in the same way. `scores` is the sum of the runs' squared
    /// normal scores, which takes the place of the Mahalanobis error where the runs are not normal.
    let summarise (residuals: Residual[]) (covered: float) (scores: float option) (joint: JointErrors) : Diagnostics =
        let overRuns (items: Residual[]) (term: float -> Site -> Prediction -> float) =
            items |> Array.sumBy (fun r -> term (float r.Site.Count) r.Site r.Prediction)

        let squares (a: float) (site: Site) (centre: float) = site.Squares + a * pown (site.Mean - centre) 2
        let runs = overRuns residuals (fun a _ _ -> a)
        let origin = residuals[0].Site.Mean
        let average = origin + overRuns residuals (fun a site _ -> a * (site.Mean - origin)) / runs
        let error = overRuns residuals (fun a site p -> squares a site p.Mean)
        let spread = overRuns residuals (fun a site _ -> squares a site average)

        let score =
            overRuns residuals (fun a site p ->
                let v = max 1e-200 (p.MeanVariance + p.NoiseVariance)
                -squares a site p.Mean / v - a * log v)
            / runs

        let (mahalanobis, expected) =
            match scores with
            | Some sum -> sum, runs
            | None ->
                Dense.dot joint.Errors joint.Errors
                + overRuns joint.Covered (fun _ site p -> site.Squares / p.NoiseVariance),
                float joint.Errors.Length + overRuns joint.Covered (fun a _ _ -> a - 1.0)

        let smse =
            if spread > 0.0 then error / spread
            elif error > 0.0 then 1.0
            else 0.0

        let (calibration, verdict) = judge residuals smse (covered / runs) mahalanobis expected

        { Runs = int64 runs
          Rmse = sqrt (error / runs)
          Smse = smse
          Score = score
          Nlpd = (log (2.0 * Math.PI) - score) / 2.0
          Coverage95 = covered / runs
          Dawid =
            mahalanobis
            + joint.LogDeterminant
            + overRuns joint.Covered (fun a _ p -> log a + (a - 1.0) * log (max 1e-200 p.NoiseVariance))
          Mahalanobis = mahalanobis
          MahalanobisExpected = expected
          MahalanobisRange = chiSquareRange expected
          PivotedErrors = List.ofArray joint.Errors
          Residuals = List.ofArray residuals
          Calibration = calibration
          Verdict = verdict }
