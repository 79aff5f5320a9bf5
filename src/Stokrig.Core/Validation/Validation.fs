namespace Stokrig.Core

open MathNet.Numerics
open Stokrig.Numerics

/// Checking a posterior against runs that it has not seen.
[<RequireQualifiedAccess>]
module Validation =
    /// Joint diagnostics cover at most this many sites, evenly taken, which bounds their cost.
    [<Literal>]
    let private MostJoint = 2000

    let private thin (items: 'T[]) : 'T[] =
        let count = min items.Length MostJoint
        Array.init count (fun i -> items[int (int64 i * int64 items.Length / int64 count)])

    /// The errors made independent by the pivoted Cholesky factor of their covariance (Bastos and O'Hagan 2009).
    let private pivot (rank: int) (covariance: Matrix) (covered: Residual[]) : JointErrors =
        let remaining = covered |> Array.map (fun r -> r.Site.Mean - r.Prediction.Mean)
        let pivots = Dense.pivotedFactor rank 0.0 (Dense.diagonal covariance) (Dense.row covariance)

        let errors =
            pivots
            |> Array.map (fun (i, column) ->
                let independent = remaining[i] / column[i]
                Dense.accumulate -independent column remaining
                independent)

        { Covered = covered
          Errors = errors
          LogDeterminant = pivots |> Array.sumBy (fun (i, column) -> 2.0 * log column[i]) }

    /// Diagnostics on test runs. Replicates among them cost nothing: the algebra is that of their sites.
    let onRuns (points: float[][]) (responses: float[]) (posterior: Posterior) : Diagnostics =
        if points.Length <> responses.Length || points.Length = 0 then
            Guard.refuse
                $"Validation needs test runs, each with a response, but has {points.Length} points and {responses.Length} responses."

        Array.iter Site.checkResponse responses

        let groups =
            Array.zip points responses |> Array.groupBy (fst >> List.ofArray) |> Array.sortBy fst |> Array.map snd

        let sites = groups |> Array.map (Array.map (fun (point, y) -> Site.ofRun point y) >> Array.reduce Site.pool)
        let xs = groups |> Array.map (fun group -> Space.toUnit posterior.Process.Space (fst group[0]))
        let residuals = Array.map2 Diagnostics.residual sites (Posterior.predictUnits xs posterior)

        let inside (group: (float[] * float)[]) (r: Residual) =
            let (lower, upper) = Prediction.interval r.Prediction
            group |> Array.sumBy (fun (_, y) -> if y >= lower && y <= upper then 1.0 else 0.0)

        let covered = thin residuals
        let (_, covariance) = Posterior.jointUnits (thin xs) posterior

        for i, r in Array.indexed covered do
            covariance.Row(i)[i] <-
                Diagnostics.meanVariance r.Site r.Prediction + posterior.Jitter * posterior.Process.Variance

        pivot covered.Length covariance covered
        |> Diagnostics.summarise residuals (Array.map2 inside groups residuals |> Array.sum)

    /// How many of a site's runs are expected inside their interval, given only their mean and squares. That is exact
    /// for one or two runs; for more, a normal run's scaled deviation follows a beta distribution.
    let private expectedInside (r: Residual) : float =
        let a = float r.Site.Count
        let reach = sqrt (r.Site.Squares * (a - 1.0) / a)
        let (lower, upper) = Prediction.interval r.Prediction

        let below (limit: float) =
            if limit >= reach then 1.0
            elif limit < -reach then 0.0
            elif a = 2.0 then 0.5
            elif a > 200.0 then Distributions.Normal.CDF(0.0, sqrt (r.Site.Squares / a), limit)
            else SpecialFunctions.BetaRegularized(a / 2.0 - 1.0, a / 2.0 - 1.0, (limit / reach + 1.0) / 2.0)

        a * (below (upper - r.Site.Mean) - below (lower - r.Site.Mean))

    /// Diagnostics from predicting each site from all the others, in closed form and with the parameters held. The
    /// joint ones use the covariance of those errors; each trend coefficient takes one degree of freedom.
    let leaveOneOut (posterior: Posterior) : Diagnostics =
        let sites = Runs.siteArray posterior.Runs
        let trend = posterior.System.Trend.Rows

        if sites.Length < max 2 (trend + 1) then
            Guard.refuse
                $"Too few sites to leave one out: there are {sites.Length}, and {max 2 (trend + 1)} are needed."

        let inverse = Kriging.inverse posterior.System
        let residuals = Array.map2 Diagnostics.residual sites (Posterior.leaveOneOutWith inverse posterior)
        let chosen = thin [| 0 .. sites.Length - 1 |]
        let spreads = chosen |> Array.map (fun i -> Diagnostics.meanVariance sites[i] residuals[i].Prediction)

        // The error of site i is αᵢ/Qᵢᵢ, and α has covariance νQ.
        let covariance =
            Dense.init chosen.Length chosen.Length (fun a b ->
                inverse[chosen[a], chosen[b]] * spreads[a] * spreads[b] / posterior.Process.Variance)

        pivot (sites.Length - trend) covariance (SiteData.pick chosen residuals)
        |> Diagnostics.summarise residuals (Array.sumBy expectedInside residuals)
