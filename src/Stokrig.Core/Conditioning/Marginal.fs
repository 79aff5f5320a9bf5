namespace Stokrig.Core

/// One part of a model at one point: how its runs arise, and what is known of its latent value and its noise there.
[<NoComparison; NoEquality>]
type internal Marginal =
    {
        Observation: Observation
        Latent: Prediction
        /// About the greatest response that has been seen.
        Greatest: float
    }

/// The distribution of a run from one part, with the latent value integrated out.
[<RequireQualifiedAccess>]
module internal Marginal =
    let private total (latent: Prediction) : float = latent.MeanVariance + latent.NoiseVariance

    /// The most that the expected response is taken to be. Where a logarithm or a root is uncertain, its far tail would
    /// make the mean absurd, so that is cut off at five times the greater of the runs and the typical prediction.
    let ceiling (marginal: Marginal) : float =
        match Observation.range marginal.Observation with
        | range when range.Least >= 0.0 && range.Greatest = infinity ->
            5.0 * max marginal.Greatest (Observation.mean marginal.Observation 0.0 marginal.Latent.Mean)
        | _ -> infinity

    /// The moments in the response's units, by the law of total variance over the latent value.
    let moments (marginal: Marginal) : Prediction =
        let (observation, latent) = (marginal.Observation, marginal.Latent)

        let integrate (bend: (float * float) option) (growth: float) =
            let top = ceiling marginal
            let mean (f: float) = min top (Observation.mean observation latent.NoiseVariance f)
            let origin = mean latent.Mean
            let sums = Array.zeroCreate<float> 4

            Quadrature.normal latent.Mean (sqrt latent.MeanVariance) bend growth (fun f weight ->
                let offset = mean f - origin
                sums[0] <- sums[0] + weight
                sums[1] <- sums[1] + weight * offset
                sums[2] <- sums[2] + weight * offset * offset

                sums[3] <-
                    sums[3] + weight * min (25.0 * top * top) (Observation.variance observation latent.NoiseVariance f))

            let shift = sums[1] / sums[0]

            { Mean = origin + shift
              MeanVariance = max 0.0 (sums[2] / sums[0] - shift * shift)
              NoiseVariance = sums[3] / sums[0] }

        match observation with
        | Observation.Normal -> latent
        | Observation.Constant value -> { Mean = value; MeanVariance = 0.0; NoiseVariance = 0.0 }
        | Observation.Law law -> integrate law.Bend law.Growth
        | Observation.Power { Root = 0 } -> integrate None 2.0
        | Observation.Power _ ->
            integrate (Some(0.0, max (sqrt latent.NoiseVariance) (0.1 * sqrt latent.MeanVariance))) 0.0

    let private normalCdf (latent: Prediction) (z: float) : float =
        if total latent > 0.0 then Special.normalCdf ((z - latent.Mean) / sqrt (total latent))
        elif z >= latent.Mean then 1.0
        else 0.0

    /// The chance that a run is at most y.
    let cdf (marginal: Marginal) (y: float) : float =
        let latent = marginal.Latent

        match marginal.Observation with
        | Observation.Normal -> normalCdf latent y
        | Observation.Constant value -> if y >= value then 1.0 else 0.0
        | Observation.Power transform -> if y < 0.0 then 0.0 else normalCdf latent (PowerTransform.apply transform y)
        | Observation.Law law when y < law.Range.Least -> 0.0
        | Observation.Law law when y >= law.Range.Greatest -> 1.0
        | Observation.Law law when latent.MeanVariance = 0.0 -> law.Cdf latent.NoiseVariance y latent.Mean
        | Observation.Law law ->
            // As a function of f, the chance falls from 1 to 0 about the f under which y is typical.
            let (given, centre) = (law.Cdf latent.NoiseVariance y, law.Link y)
            let step = Some(centre, 1.0 / sqrt (law.Information latent.NoiseVariance centre))
            let sums = Array.zeroCreate<float> 2

            Quadrature.normal latent.Mean (sqrt latent.MeanVariance) step 0.0 (fun f weight ->
                sums[0] <- sums[0] + weight
                sums[1] <- sums[1] + weight * given f)

            sums[1] / sums[0]

    /// The response z standard deviations up its distribution: exactly, or under a law only roughly.
    let atScore (marginal: Marginal) (z: float) : float =
        let latent = marginal.Latent

        match marginal.Observation with
        | Observation.Normal -> latent.Mean + z * sqrt (total latent)
        | Observation.Constant value -> value
        | Observation.Power transform -> PowerTransform.invert transform (latent.Mean + z * sqrt (total latent))
        | Observation.Law law ->
            let rise = law.Mean(latent.Mean + z * sqrt latent.MeanVariance) - law.Mean latent.Mean
            let scatter = z * z * law.Variance latent.NoiseVariance latent.Mean
            law.Mean latent.Mean + System.Math.CopySign(sqrt (rise * rise + scatter), z)

    /// The variance of the normal observation of the latent value that one more run is worth, on average.
    let equivalentNoise (marginal: Marginal) : float =
        let latent = marginal.Latent

        match marginal.Observation with
        | Observation.Law law ->
            let information = ref 0.0

            Quadrature.normal latent.Mean (sqrt latent.MeanVariance) law.Bend 0.0 (fun f weight ->
                information.Value <- information.Value + weight * law.Information latent.NoiseVariance f)

            1.0 / max 1e-300 information.Value
        | _ -> latent.NoiseVariance
