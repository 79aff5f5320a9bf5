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
    /// It predicts no better than the average response, or there are too few sites to show that it does.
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
type internal JointErrors = { Covered: CheckedSite[]; Errors: float[]; LogDeterminant: float }

/// The parts of the diagnostics that do not depend on how the predictions were made.
[<RequireQualifiedAccess>]
module internal Diagnostics =
    let residual (site: CheckedSite) : Residual =
        { Site = site.Site; Prediction = site.Moments; Standardised = site.Standardised }

    /// Wilson and Hilferty's approximation is within 0.01% from 100 degrees of freedom, and far quicker.
    let private chiSquareRange (freedom: float) : float * float =
        let quantile (p: float) =
            if freedom < 100.0 then
                ChiSquared.InvCDF(freedom, p)
            else
                freedom * pown (1.0 - 2.0 / (9.0 * freedom) + Normal.InvCDF(0.0, sqrt (2.0 / (9.0 * freedom)), p)) 3

        quantile 0.025, quantile 0.975

    /// Sums over the runs follow from each site's mean and squares. Within a site, the deviations from its mean are
    /// independent of that mean, so the joint terms split in the same way. Where the runs are not normal, the sum of
    /// their squared normal scores takes the place of the Mahalanobis error.
    let summarise (verdict: Verdict) (sites: CheckedSite[]) (joint: JointErrors) : Diagnostics =
        let runs = Array.sumBy CheckedSite.runs sites

        let overCovered (term: float -> CheckedSite -> float) =
            joint.Covered |> Array.sumBy (fun site -> term (CheckedSite.runs site) site)

        let noise (site: CheckedSite) = max 1e-200 site.Moments.NoiseVariance
        let squares (site: CheckedSite) = CheckedSite.squaresAbout site.Moments.Mean site

        let score (site: CheckedSite) =
            let v = site.Moments.MeanVariance + noise site
            -squares site / v - CheckedSite.runs site * log v

        let (mahalanobis, expected) =
            if sites |> Array.forall (fun site -> Predictive.isNormal site.Distribution) then
                Dense.dot joint.Errors joint.Errors + overCovered (fun _ site -> site.Site.Squares / noise site),
                float joint.Errors.Length + overCovered (fun a _ -> a - 1.0)
            else
                overCovered (fun _ site -> site.Scores), overCovered (fun a _ -> a)

        { Runs = int64 runs
          Rmse = sqrt (Array.sumBy squares sites / runs)
          Smse = fst (Verdict.unexplained sites)
          Score = Array.sumBy score sites / runs
          Nlpd = (log (2.0 * Math.PI) - Array.sumBy score sites / runs) / 2.0
          Coverage95 = 1.0 - Array.sumBy CheckedSite.outside sites / runs
          Dawid = mahalanobis + joint.LogDeterminant + overCovered (fun a site -> log a + (a - 1.0) * log (noise site))
          Mahalanobis = mahalanobis
          MahalanobisExpected = expected
          MahalanobisRange = chiSquareRange expected
          PivotedErrors = List.ofArray joint.Errors
          Residuals = [ for site in sites -> residual site ]
          Calibration =
            match verdict.Finding with
            | Finding.Sound -> Calibration.Sound
            | Finding.Cautious -> Calibration.Underconfident
            | Finding.Overconfident -> Calibration.Overconfident
            | _ -> Calibration.Uninformative
          Verdict = $"{verdict.Statement} {verdict.Advice}".TrimEnd() }
