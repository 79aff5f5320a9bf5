namespace Stokrig.Core

open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics

/// Where gamma, the variance about a straight line that still counts as linear, came from.
[<RequireQualifiedAccess>]
type GammaSource =
    /// The user gave it.
    | Given
    /// The pooled variance of replicates.
    | Replicates
    /// The square of 0.5% of the responses' range, as in thesis §3.2.1.1, because no noise was seen.
    | Range

/// Gamma, with its degrees of freedom if it is an estimate.
type internal Tolerance = { Gamma: float; Source: GammaSource; Freedom: int option }

/// The test of an input's linearity (thesis §3.2.1).
[<RequireQualifiedAccess>]
module internal Tolerance =
    /// From the user's gamma, or else from groups of replicates, or else from the responses so far.
    let find (given: float option) (groups: float[][]) (responses: float[]) : Tolerance =
        let replicated = groups |> Array.filter (fun group -> group.Length > 1)
        let freedom = replicated |> Array.sumBy (fun group -> group.Length - 1)
        let squares = replicated |> Array.sumBy (fun group -> float (group.Length - 1) * ArrayStatistics.Variance group)
        let (least, greatest) = if responses.Length = 0 then (0.0, 0.0) else (Array.min responses, Array.max responses)

        // Rounding alone must never make an input nonlinear.
        let rounding = pown (2e-15 * max (abs least) (abs greatest)) 2

        match given with
        | Some gamma -> { Gamma = max gamma rounding; Source = GammaSource.Given; Freedom = None }
        | None when squares > rounding * float freedom ->
            { Gamma = squares / float freedom; Source = GammaSource.Replicates; Freedom = Some freedom }
        | None ->
            { Gamma = max rounding (pown (0.005 * (greatest - least)) 2)
              Source = GammaSource.Range
              Freedom = None }

    /// The 99% point of the variance of `count` effects of a linear input, 2γ/Δ² χ²/(count - 1), from thesis (3.7).
    /// An estimated gamma turns χ²/(count - 1) into F.
    let threshold (tolerance: Tolerance) (step: float) (count: int) : float =
        let degrees = float (count - 1)

        let quantile =
            match tolerance.Freedom with
            | None -> ChiSquared.InvCDF(degrees, 0.99) / degrees
            | Some freedom ->
                let share = Beta.InvCDF(degrees / 2.0, float freedom / 2.0, 0.99)
                float freedom / degrees * share / (1.0 - share)

        2.0 * tolerance.Gamma / (step * step) * quantile
