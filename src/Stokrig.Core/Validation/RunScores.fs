namespace Stokrig.Core

/// Where one site's runs fall in the distribution that was predicted for them.
type internal RunScores =
    {
        /// The number of runs inside the 95% interval.
        Inside: float
        /// The sum of the squares of their normal scores.
        Squares: float
        /// The error of their mean, on the scale of a standard normal.
        OfMean: float
    }

[<RequireQualifiedAccess>]
module internal RunScores =
    let inside (distribution: Predictive) (sample: Sample) : float =
        let (lower, upper) = Predictive.interval distribution
        Sample.sumBy (fun y -> if y >= lower && y <= upper then 1.0 else 0.0) sample

    /// The runs share the error of the mean, so their scores are correlated by its share of the variance. `index`
    /// seeds the draws within ties.
    let create (index: int) (distribution: Predictive) (sample: Sample) : RunScores =
        let random = RandomStream.ofSeed 1L |> RandomStream.child index |> RandomStream.generator
        let (below, runs) = (Predictive.cdf distribution, float (Sample.count sample))

        let scores =
            [| for y, count in Sample.weighted sample do
                   let (least, most, draws) = (below (System.Math.BitDecrement y), below y, min count 16)

                   for k in 0 .. draws - 1 ->
                       let place = least + (most - least) * (float k + random.NextDouble()) / float draws
                       Special.normalQuantile (System.Math.Clamp(place, 1e-12, 1.0 - 1e-12)), float count / float draws |]

        let moments = Predictive.moments distribution
        let shared = moments.MeanVariance / max 1e-300 (moments.MeanVariance + moments.NoiseVariance)

        { Inside = inside distribution sample
          Squares = scores |> Array.sumBy (fun (z, weight) -> weight * z * z)
          OfMean = (scores |> Array.sumBy (fun (z, weight) -> weight * z)) / sqrt (runs * (1.0 + (runs - 1.0) * shared)) }
