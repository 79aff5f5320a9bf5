namespace Stokrig.Core

open MathNet.Numerics.Statistics

/// The distribution of a measure over the repetitions of an experiment.
type MeasureSummary =
    {
        /// The median.
        Median: float
        /// The value that a quarter fall below.
        LowerQuartile: float
        /// The value that three quarters fall below.
        UpperQuartile: float
        /// The mean.
        Average: float
        /// The standard deviation.
        Deviation: float
        /// Every value, in order of repetition.
        Sample: float list
    }

/// The statistics of Boukouvalas et al. 2014 §5.
[<RequireQualifiedAccess>]
module internal MeasureSummary =
    let ofSample (values: float[]) : MeasureSummary =
        { Median = Statistics.Median values
          LowerQuartile = Statistics.LowerQuartile values
          UpperQuartile = Statistics.UpperQuartile values
          Average = Statistics.Mean values
          Deviation = if values.Length > 1 then Statistics.StandardDeviation values else 0.0
          Sample = List.ofArray values }

    let private tryLogDeterminant (estimates: float[][]) : float option =
        let (count, size) = (estimates.Length, estimates[0].Length)
        let centre = Array.init size (fun p -> estimates |> Array.averageBy (fun theta -> theta[p]))
        let deviations = Dense.init count size (fun i p -> (estimates[i][p] - centre[p]) / sqrt (float (count - 1)))
        Dense.tryFactor (Dense.multiply deviations.Transposed deviations) |> Option.map Dense.logDeterminant

    /// The log determinant of the covariance of the estimates (LDM), with 95% limits.
    /// From 1,000 resamples (thesis B.1). Their repeated rows lower a determinant, so the percentiles are moved by that
    /// bias. None with fewer than three estimates for each parameter, or if a parameter never varies.
    let tryDispersion (stream: RandomStream) (estimates: float[][]) : IntervalEstimate option =
        let random = RandomStream.generator stream

        (if estimates.Length < 3 * estimates[0].Length then None else tryLogDeterminant estimates)
        |> Option.map (fun value ->
            let resampled =
                Array.init 1000 (fun _ ->
                    tryLogDeterminant (Array.randomChoicesWith random estimates.Length estimates))
                |> Array.choose id

            let limit (p: float) = value + Statistics.Quantile(resampled, p) - Statistics.Median resampled
            { Value = value; Lower = limit 0.025; Upper = limit 0.975 })

    /// Equation 7: how far the others' Fisher scores and LDMs, as pairs, rank them against a design in opposite ways.
    let violation (others: (float * float) seq) (score: float, ldm: float) : float =
        others |> Seq.sumBy (fun (otherScore, otherLdm) -> max 0.0 ((score - otherScore) * (otherLdm - ldm)))
