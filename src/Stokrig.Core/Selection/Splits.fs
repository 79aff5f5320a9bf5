/// Where the responses might be divided into a lower and an upper mode.
module internal Stokrig.Core.Splits

open System
open Stokrig.Core.ResponseValues

type Split =
    {
        Threshold: float
        /// The log likelihood that a run gains from two normal groups in place of one.
        Gain: float
        /// Whether the responses alone leave little doubt of two groups.
        IsClear: bool
    }

/// The threshold below the distinct response with index k. A group of one value, such as the zeros, has it right beside
/// it.
let private below (ys: float[]) (k: int) : float =
    if k = 1 then ys[0]
    elif k = ys.Length - 1 then Math.BitDecrement ys[k]
    else ys[k - 1] + 0.499 * (ys[k] - ys[k - 1])

/// The gap below the distinct response with index k, over the average of eight spacings on its sparser side. Where
/// there is no real gap, this exceeds t with a chance below (1 + t/8)⁻⁸.
let private relativeGap (ys: float[]) (k: int) : float =
    let spacing (first: int) (last: int) = (ys[last] - ys[first]) / float (max 1 (last - first))

    (ys[k] - ys[k - 1])
    / max 1e-300 (max (spacing (max 0 (k - 9)) (k - 1)) (spacing k (min (ys.Length - 1) (k + 8))))

/// The best division into two normal groups, by Kittler and Illingworth's minimum-error threshold (1986). That misses a
/// small group, such as a few die-outs, so a second division is at any striking gap, or at an extreme value that
/// continuous runs repeat. Each group has at least three runs.
let find (pooled: Pooled) : Split list =
    let (ys, n) = (pooled.Responses, pooled.Responses.Length)
    let origin = quantile 0.5 pooled

    let cumulative (order: int) =
        Array.map2 (fun y share -> share * pown (y - origin) order) ys pooled.Shares |> Array.scan (+) 0.0

    let (mass, firsts, seconds, runs) = (cumulative 0, cumulative 1, cumulative 2, Array.scan (+) 0L pooled.Runs)

    let group (from: int) (until: int) =
        let share = mass[until] - mass[from]
        let mean = (firsts[until] - firsts[from]) / share
        share, mean, sqrt (max 0.0 ((seconds[until] - seconds[from]) / share - mean * mean))

    let (_, _, overall) = group 0 n

    // Above 1, a gap that n ordinary ones would reach less than one time in ten.
    let strikes (k: int) =
        let atEnd =
            if k = 1 then pooled.Runs[0]
            elif k = n - 1 then pooled.Runs[k]
            else 0L

        let areOthersDistinct = n > 10 && not (areWhole pooled) && 2L * int64 n > runs[n] - atEnd

        if atEnd >= 3L && areOthersDistinct then
            infinity
        else
            relativeGap ys k / (8.0 * ((10.0 * float n) ** 0.125 - 1.0))

    // An even spread, cut in half, has means 1.7 times the sum of its deviations apart.
    let at (k: int) =
        let ((p, low, lowDeviation), (q, high, highDeviation)) = (group 0 k, group k n)
        let cost (share: float) (deviation: float) = share * log (max deviation (0.01 * overall) / share)

        let gain = log overall - cost p lowDeviation - cost q highDeviation

        // Among thousands of runs the end of any tail is far from the rest, but as a group it gains next to nothing.
        { Threshold = below ys k
          Gain = gain
          IsClear =
            (high - low > 2.5 * (lowDeviation + highDeviation) || strikes k > 1.0) && (min p q >= 0.01 || gain > 0.02) }

    match
        [| 1 .. n - 1 |]
        |> Array.filter (fun k -> min mass[k] (1.0 - mass[k]) >= 0.002 && min runs[k] (runs[n] - runs[k]) >= 3L)
    with
    | [||] -> []
    | allowed ->
        let striking = Array.maxBy strikes allowed

        List.distinct [
            Array.map at allowed |> Array.maxBy _.Gain
            if strikes striking > 1.0 then
                at striking
        ]

/// Two parts are tried where the responses have a clear gap, or group well and a single normal fit looks wrong.
let isSuited (isNormalOdd: bool) (split: Split) : bool = split.IsClear || (isNormalOdd && split.Gain > 0.15)
