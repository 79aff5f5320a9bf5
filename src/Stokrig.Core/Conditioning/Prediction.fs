namespace Stokrig.Core

/// What is expected at one point.
[<Struct>]
type Prediction =
    {
        /// The expected response.
        Mean: float
        /// The uncertainty of that mean, which more runs reduce.
        MeanVariance: float
        /// The variance of one run about the true mean.
        NoiseVariance: float
    }

/// Reading predictions.
[<RequireQualifiedAccess>]
module Prediction =
    /// The central 95% interval for one new run, if runs are normal. `Predictive.interval` serves every family.
    let interval (prediction: Prediction) : float * float =
        let halfWidth = 1.959963984540054 * sqrt (prediction.MeanVariance + prediction.NoiseVariance)
        prediction.Mean - halfWidth, prediction.Mean + halfWidth

    /// The moments of an equal mixture (thesis §5.7.1): the spread of the means joins their average variance.
    let internal mix (parts: Prediction[]) : Prediction =
        let mean = parts[0].Mean + (parts |> Array.averageBy (fun part -> part.Mean - parts[0].Mean))

        { Mean = mean
          MeanVariance = parts |> Array.averageBy (fun part -> part.MeanVariance + pown (part.Mean - mean) 2)
          NoiseVariance = parts |> Array.averageBy _.NoiseVariance }
