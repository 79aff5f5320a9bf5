/// Whether the normal family serves many sites, so that no other need be fitted. A pilot cannot tell: among few sites,
/// the emulator's own errors pass for skew, heavy tails or two groups. Samples are condensed.
module internal Stokrig.Core.NormalTrial

open Stokrig.Core.ResponseValues

/// Among thousands of runs, the end of any tail is far from the rest, but a group made of it gains next to nothing.
let private hasGroups (isNormalOdd: bool) (pooled: Pooled) : bool =
    Splits.find pooled |> List.exists (fun split -> Splits.isSuited isNormalOdd split && split.Gain > 0.02)

/// Whether the values alone speak for no other family, as whole numbers and a clear gap do.
let isWorthwhile (runs: Runs) : bool =
    let pooled = pool (Runs.thin Posterior.NoiseSites runs)
    not (areWhole pooled || hasGroups false pooled)

/// The power of the predicted mean by which the errors grow. A square root evens out ½, and a logarithm 1 (Box and Cox
/// 1964).
let private spreadPower (runs: Runs) (predictions: Prediction[]) : float =
    let (levels, spreads) =
        [| for p, square in Array.zip predictions (FittedResponse.squaredErrors runs predictions) do
               if p.Mean > 0.0 && square > 0.0 then
                   log p.Mean, log square / 2.0 |]
        |> Array.unzip

    if levels.Length < 2 then
        0.0
    else
        let struct (_, slope) = MathNet.Numerics.Fit.Line(levels, spreads)
        slope

/// Whether a root or a logarithm may help: by evening out the errors, or by flattening a surface with high peaks.
let private mayGainByPower (runs: Runs) (predictions: Prediction[]) : bool =
    spreadPower runs predictions > 0.25
    || MathNet.Numerics.Statistics.Statistics.Skewness(predictions |> Array.map _.Mean) > 1.0

/// Whether a normal fit of all the sites leaves no grounds for another family. Heavy tails count only if the pilot has
/// them too, since it must be the first to find Student's t better.
let passes (pilot: FittedResponse) (fitted: FittedResponse) : bool =
    (FittedResponse.only fitted).Sampled
    |> Option.exists (fun (runs, predictions) ->
        let (pooled, shape) = (pool runs, ResidualShape.create runs predictions)

        not (
            ResidualShape.isTied shape
            || ResidualShape.isSkewed shape
            || List.forall (ResidualShape.hasHeavyTails 2.0) [
                shape
                ResidualShape.create pilot.Runs (FittedResponse.only pilot).HeldOut
            ]
            || hasGroups (ResidualShape.isOdd shape) pooled
            || fitted.Range.Greatest < infinity
            || (least pooled >= 0.0 && mayGainByPower runs predictions)
        ))
