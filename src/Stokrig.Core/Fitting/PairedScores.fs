/// Comparing two models by their scores at the same sites.
module internal Stokrig.Core.PairedScores

/// The sum of the first's scores less the second's, and the standard error of that sum.
let lead (first: float[]) (second: float[]) : float * float =
    let gaps = Dense.plusScaled -1.0 second first
    let mean = Array.average gaps
    Array.sum gaps, sqrt (gaps |> Array.sumBy (fun gap -> (gap - mean) * (gap - mean)))

/// Whether the first's log densities are clearly higher. A lead within half a standard error is a tie. The error is
/// capped: a few sites that a model gets badly wrong make it large, and are no reason to keep that model. `optimism`
/// allows for parameters tuned on the same sites.
let beats (optimism: float) (first: float[]) (second: float[]) : bool =
    let (gap, error) = lead first second
    gap > optimism + 0.5 * min error 5.0
