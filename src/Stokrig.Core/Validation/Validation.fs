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

    /// Diagnostics under a family other than the normal, whose runs have no joint normal distribution. Each run's place in
    /// its own distribution is turned into a normal score, drawn at random within a tie (Dunn and Smyth 1996), and the
    /// sites are taken to be independent.
    let private byScores (sites: Site[]) (samples: Sample[]) (distributions: Predictive[]) : Diagnostics =
        let residuals = Array.map2 Diagnostics.residual sites (Posterior.momentsOf distributions)
        let scores = Threads.init sites.Length (fun i -> RunScores.create i distributions[i] samples[i])

        let joint =
            { Covered = residuals
              Errors =
                Array.init sites.Length id
                |> Array.sortByDescending (fun i -> residuals[i].Prediction.MeanVariance)
                |> thin
                |> Array.map (fun i -> scores[i].OfMean)
              LogDeterminant = residuals |> Array.sumBy (fun r -> log (Diagnostics.meanVariance r.Site r.Prediction)) }

        let standardised =
            Array.map2 (fun (r: Residual) (score: RunScores) -> { r with Standardised = score.OfMean }) residuals scores

        Diagnostics.summarise
            standardised
            (scores |> Array.sumBy _.Inside)
            (Some(scores |> Array.sumBy _.Squares))
            joint

    /// `onRuns`, with the distribution behind each residual.
    let internal onRunsInFull
        (points: float[][])
        (responses: float[])
        (posterior: Posterior)
        : Diagnostics * Predictive[] =
        if points.Length <> responses.Length || points.Length = 0 then
            Guard.refuse
                $"Validation needs test runs, each with a response, but has {points.Length} points and {responses.Length} responses."

        Array.iter Site.checkResponse responses

        let groups =
            Array.zip points responses |> Array.groupBy (fst >> List.ofArray) |> Array.sortBy fst |> Array.map snd

        let sites = groups |> Array.map (Array.map (fun (point, y) -> Site.ofRun point y) >> Array.reduce Site.pool)
        let xs = groups |> Array.map (fun group -> Space.toUnit (Posterior.space posterior) (fst group[0]))
        let samples = groups |> Array.map (Array.map snd >> Sample.ofValues)
        let distributions = Posterior.atUnits xs posterior

        match Posterior.tryNormal posterior with
        | None -> byScores sites (Array.map Sample.condense samples) distributions
        | Some { Latent = latent } ->
            let residuals = Array.map2 Diagnostics.residual sites (Posterior.momentsOf distributions)
            let covered = thin residuals
            let (_, covariance) = LatentPosterior.jointUnits (thin xs) latent

            for i, r in Array.indexed covered do
                covariance.Row(i)[i] <-
                    Diagnostics.meanVariance r.Site r.Prediction + latent.Jitter * latent.Process.Variance

            pivot covered.Length covariance covered
            |> Diagnostics.summarise residuals (Array.map2 RunScores.inside distributions samples |> Array.sum) None
        |> fun found -> found, distributions

    /// Diagnostics on test runs. Replicates among them cost nothing: the algebra is that of their sites.
    let onRuns (points: float[][]) (responses: float[]) (posterior: Posterior) : Diagnostics =
        fst (onRunsInFull points responses posterior)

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

    let private leaveOutNormal
        (latent: LatentPosterior)
        (inverse: Matrix)
        (posterior: Posterior)
        (distributions: Predictive[])
        : Diagnostics =
        let sites = Runs.siteArray posterior.Runs
        let residuals = Array.map2 Diagnostics.residual sites (Posterior.momentsOf distributions)
        let chosen = thin [| 0 .. sites.Length - 1 |]

        let deviations =
            chosen
            |> Array.map (fun i ->
                sqrt (Diagnostics.meanVariance sites[i] residuals[i].Prediction / max 1e-300 inverse[i, i]))

        // The error of site i is αᵢ/Qᵢᵢ, and α has covariance νQ, so the errors have the correlations of Q.
        let covariance =
            Dense.init chosen.Length chosen.Length (fun a b ->
                inverse[chosen[a], chosen[b]] * deviations[a] * deviations[b])

        let inside (distribution: Predictive) (r: Residual) (sample: Sample option) =
            sample |> Option.fold (fun _ -> RunScores.inside distribution) (expectedInside r)

        pivot (sites.Length - latent.System.Trend.Rows) covariance (SiteData.pick chosen residuals)
        |> Diagnostics.summarise
            residuals
            (Array.map3 inside distributions residuals (Runs.samples posterior.Runs) |> Array.sum)
            None

    /// `leaveOneOut`, with the distribution behind each residual.
    let internal leaveOneOutInFull (posterior: Posterior) : Diagnostics * Predictive[] =
        let sites = Runs.siteArray posterior.Runs
        let needed = max 2 ((Posterior.parts posterior).[0].Latent.System.Trend.Rows + 1)

        if sites.Length < needed then
            Guard.refuse $"Too few sites to leave one out: there are {sites.Length}, and {needed} are needed."

        match Posterior.tryNormal posterior with
        | Some { Latent = latent } ->
            let inverse = Kriging.inverse latent.System

            let distributions =
                Posterior.withoutEachSite (fun _ _ -> LatentPosterior.leaveOneOutWith inverse latent) posterior

            leaveOutNormal latent inverse posterior distributions, distributions
        | None ->
            let distributions =
                Posterior.withoutEachSite (fun _ part -> LatentPosterior.leaveOneOut part.Latent) posterior

            byScores sites (Option.get (Runs.trySamples (Runs.condensed posterior.Runs))) distributions, distributions

    /// Diagnostics from predicting each site from all the others, in closed form and with the parameters held. The
    /// joint ones use the covariance of those errors; each trend coefficient takes one degree of freedom.
    let leaveOneOut (posterior: Posterior) : Diagnostics = fst (leaveOneOutInFull posterior)
