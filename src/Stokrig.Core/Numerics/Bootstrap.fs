namespace Stokrig.Core

open MathNet.Numerics.Statistics

/// A figure with its 95% limits.
[<Struct>]
type IntervalEstimate =
    {
        /// The figure.
        Value: float
        /// The lower limit.
        Lower: float
        /// The upper limit.
        Upper: float
    }

/// Percentile bootstrap limits (Archer, Saltelli and Sobol' 1997).
module internal Bootstrap =
    /// The limits are widened, if need be, to hold the value.
    let limits (value: float) (resampled: float[]) : IntervalEstimate =
        let sorted = Array.sort resampled

        { Value = value
          Lower = min value (SortedArrayStatistics.Quantile(sorted, 0.025))
          Upper = max value (SortedArrayStatistics.Quantile(sorted, 0.975)) }

    /// How often each of `count` items is drawn in one resample.
    let weights (count: int) (random: System.Random) : float[] =
        let drawn = Array.zeroCreate count

        for _ in 1..count do
            let i = random.Next count
            drawn[i] <- drawn[i] + 1.0

        drawn

    let estimate (stream: RandomStream) (statistic: float[] -> float) (sample: float[]) : IntervalEstimate =
        let random = RandomStream.generator stream

        Array.init 1000 (fun _ -> statistic (Array.init sample.Length (fun _ -> sample[random.Next sample.Length])))
        |> limits (statistic sample)
