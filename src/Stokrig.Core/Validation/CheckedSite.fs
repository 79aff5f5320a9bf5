namespace Stokrig.Core

open System
open MathNet.Numerics

/// One site's runs beside the distribution that was predicted for them.
[<NoComparison; NoEquality>]
type internal CheckedSite =
    {
        Site: Site
        /// Its responses, unless it is only a summary.
        Given: Sample option
        /// Sites of one group are near neighbours, and count as one piece of evidence.
        Group: int
        Distribution: Predictive
        Moments: Prediction
        /// The numbers of runs below and above the 95% interval.
        Below: float
        Above: float
        /// The sum of the squares of the runs' normal scores.
        Scores: float
        /// The error of their mean, on the scale of a standard normal.
        Standardised: float
        /// The sum of the runs' continuous ranked probability scores.
        Crps: Lazy<float>
    }

[<RequireQualifiedAccess>]
module internal CheckedSite =
    /// The variance of a site's mean about its prediction.
    let meanVariance (site: Site) (prediction: Prediction) : float =
        max 1e-200 (prediction.MeanVariance + prediction.NoiseVariance / float site.Count)

    /// The share of a site's runs expected at or below a level, given only their mean and squares. That is exact for
    /// one or two runs; for more, a normal run's scaled deviation follows a beta distribution.
    let private expectedBelow (site: Site) (level: float) : float =
        let (a, limit) = (float site.Count, level - site.Mean)
        let reach = sqrt (site.Squares * (a - 1.0) / a)

        if limit >= reach then 1.0
        elif limit < -reach then 0.0
        elif a = 2.0 then 0.5
        elif a > 200.0 then Special.normalCdf (limit / sqrt (site.Squares / a))
        else SpecialFunctions.BetaRegularized(a / 2.0 - 1.0, a / 2.0 - 1.0, (limit / reach + 1.0) / 2.0)

    /// E|y| for y ~ N(mean, variance).
    let private meanDistance (mean: float) (variance: float) : float =
        let deviation = max 1e-150 (sqrt variance)

        mean * (2.0 * Special.normalCdf (mean / deviation) - 1.0)
        + 2.0 * deviation * Special.normalDensity (mean / deviation)

    let private levels: (float * float)[] = Quadrature.composite 24 1

    /// E|y - Y| - E|Y - Y′|/2 in closed form for a normal, and otherwise twice the quantile loss, over the
    /// probabilities.
    let private crps (site: Site) (sample: Sample option) (distribution: Predictive) (moments: Prediction) : float =
        let (a, total) = (float site.Count, moments.MeanVariance + moments.NoiseVariance)

        match sample with
        | None -> a * (meanDistance (site.Mean - moments.Mean) (total + site.Squares / a) - sqrt (total / Math.PI))
        | Some own when Predictive.isNormal distribution && distribution.Possible = ResponseRange.any ->
            Sample.sumBy (fun y -> meanDistance (y - moments.Mean) total) own - a * sqrt (total / Math.PI)
        | Some own ->
            levels
            |> Array.sumBy (fun (p, weight) ->
                let q = Predictive.quantile p distribution
                2.0 * weight * Sample.sumBy (fun y -> (y - q) * (if y < q then p - 1.0 else p)) own)

    /// Each run's place in its distribution is turned into a normal score, drawn at random within a tie (Dunn and Smyth
    /// 1996). This gives the sum of their squares and the score of their mean. The runs share the error of the mean, so
    /// their scores are correlated by its share of the variance.
    let private scores (seed: int) (sample: Sample) (distribution: Predictive) (moments: Prediction) : float * float =
        let random = RandomStream.ofSeed 1L |> RandomStream.child seed |> RandomStream.generator
        let (below, runs) = (Predictive.cdf distribution, float (Sample.count sample))

        let each =
            [| for y, count in Sample.weighted (Sample.condense sample) do
                   let (least, most, draws) = (below (Math.BitDecrement y), below y, min count 16)

                   for k in 0 .. draws - 1 ->
                       let place = least + (most - least) * (float k + random.NextDouble()) / float draws
                       Special.normalQuantile (Math.Clamp(place, 1e-12, 1.0 - 1e-12)), float count / float draws |]

        let shared = moments.MeanVariance / max 1e-300 (moments.MeanVariance + moments.NoiseVariance)

        each |> Array.sumBy (fun (z, weight) -> weight * z * z),
        (each |> Array.sumBy (fun (z, weight) -> weight * z)) / sqrt (runs * (1.0 + (runs - 1.0) * shared))

    let create (group: int) (site: Site) (sample: Sample option) (distribution: Predictive) : CheckedSite =
        let (a, moments, (lower, upper)) =
            (float site.Count, Predictive.moments distribution, Predictive.interval distribution)

        let error = site.Mean - moments.Mean

        let (below, above) =
            match sample with
            | Some own ->
                Sample.sumBy (fun y -> if y < lower then 1.0 else 0.0) own,
                Sample.sumBy (fun y -> if y > upper then 1.0 else 0.0) own
            | None -> a * expectedBelow site (Math.BitDecrement lower), a * (1.0 - expectedBelow site upper)

        let (squares, standardised) =
            match sample with
            | Some own when not (Predictive.isNormal distribution) -> scores (hash site.Point) own distribution moments
            | _ ->
                (site.Squares + a * error * error) / max 1e-200 (moments.MeanVariance + moments.NoiseVariance),
                error / sqrt (meanVariance site moments)

        { Site = site
          Given = sample
          Group = group
          Distribution = distribution
          Moments = moments
          Below = below
          Above = above
          Scores = squares
          Standardised = standardised
          Crps = lazy (crps site sample distribution moments) }

    let runs (site: CheckedSite) : float = float site.Site.Count

    let outside (site: CheckedSite) : float = site.Below + site.Above

    let error (site: CheckedSite) : float = site.Site.Mean - site.Moments.Mean

    /// The sum of the runs' squared distances from a value.
    let squaresAbout (centre: float) (site: CheckedSite) : float =
        site.Site.Squares + runs site * pown (site.Site.Mean - centre) 2
