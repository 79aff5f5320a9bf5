/// The sampling error of figures over checked sites. The units are the groups of sites: the runs of a group share the
/// error of the mean, so they are worth fewer than their number.
module internal Stokrig.Core.Sampling

open MathNet.Numerics

/// The sum of a term over each group.
let byGroup (term: CheckedSite -> float) (sites: CheckedSite[]) : float[] =
    sites |> Array.groupBy _.Group |> Array.map (snd >> Array.sumBy term)

/// The ratio of two sums, and its standard error by linearisation.
let ratio (above: CheckedSite -> float) (below: CheckedSite -> float) (sites: CheckedSite[]) : float * float =
    let (tops, bottoms) = (byGroup above sites, byGroup below sites)
    let (total, count) = (max 1e-300 (Array.sum bottoms), float tops.Length)
    let value = Array.sum tops / total
    let deviations = Dense.plusScaled -value bottoms tops |> Dense.scaled (1.0 / total)
    value, (if count < 2.0 then infinity else sqrt (Dense.dot deviations deviations * count / (count - 1.0)))

/// A share, and the number of independent trials that it is worth.
type Share = { Share: float; Trials: float }

/// `count` of `total`. A few hits say little of how they cluster, so the size of the groups is presumed to count in
/// full until several groups have some.
let share (count: CheckedSite -> float) (total: CheckedSite -> float) (sites: CheckedSite[]) : Share =
    let ((value, error), sizes) = (ratio count total sites, byGroup total sites)
    let (least, most) = (pown (Array.sum sizes) 2 / Dense.dot sizes sizes, Array.sum sizes)
    let hit = byGroup count sites |> Array.filter (fun hits -> hits > 0.0) |> Array.length

    { Share = value
      Trials =
        if hit < 3 || not (error > 0.0) then
            least
        else
            System.Math.Clamp(value * (1.0 - value) / (error * error), least, max least most) }

/// The chance of a share this high or higher, if the true one is `expected`.
let chanceOf (expected: float) (found: Share) : float =
    let hits = found.Share * found.Trials
    if hits <= 0.0 then 1.0 else Special.betaCdf hits (found.Trials - hits + 1.0) expected

/// Wilson's limits for a share, z standard errors each way.
let limits (z: float) (found: Share) : float * float =
    let (p, q) = (found.Share, z * z / found.Trials)
    let half = sqrt (max 0.0 (q * p * (1.0 - p)) + q * q / 4.0)
    max 0.0 ((p + q / 2.0 - half) / (1.0 + q)), min 1.0 ((p + q / 2.0 + half) / (1.0 + q))

/// The 95% limits of a positive figure, taken on the scale of its logarithm.
let positiveLimits (groups: int) (value: float, error: float) : float * float =
    if value <= 0.0 then
        0.0, 0.0
    elif groups < 2 then
        0.0, infinity
    else
        let reach = exp (Distributions.StudentT.InvCDF(0.0, 1.0, float (min 200 (groups - 1)), 0.975) * error / value)
        value / reach, value * reach
