/// How well the runs at one point match an observation, allowing for the emulator's uncertainty, the noise of a run and
/// the observation's own normal error.
module internal Stokrig.Core.ObservedRun

open System

/// Below this a difference of distribution functions has no digits left.
[<Literal>]
let private Faint = 1e-12

let private logNormalDensity (gap: float) (variance: float) : float =
    let bounded = max 1e-300 variance
    -(min 1e100 (gap * gap / bounded) + log (2.0 * Math.PI * bounded)) / 2.0

/// The gap between the observation and the mean, and its variance.
let private gap (observed: Observed) (distribution: Predictive) : float * float =
    let moments = Predictive.moments distribution
    observed.Seen - moments.Mean, moments.MeanVariance + moments.NoiseVariance + pown observed.Deviation 2

/// Whether a run plus the error is normal: no bound or rounding can have shaped the observation.
let private isNormal (observed: Observed) (distribution: Predictive) : bool =
    let (range, reach) = (distribution.Possible, 3.0 * observed.Deviation)

    Predictive.isNormal distribution
    && observed.Seen - reach > range.Least
    && observed.Seen + reach < range.Greatest
    && (not range.IsWhole || observed.Deviation >= 1.0)

/// The chance of a run below a grid of bins about the observation, each bin's centre and chance, and the deviation of
/// the error less what binning adds (Sheppard's correction).
let private bins (observed: Observed) (distribution: Predictive) : float * (float * float)[] * float =
    let (s, isWhole) = (observed.Deviation, distribution.Possible.IsWhole)
    let width = if isWhole then max 1.0 (Math.Round(0.7 * s)) else 0.7 * s
    let half = int (ceil (4.0 * s / width))
    let first = (if isWhole then floor observed.Seen + 0.5 else observed.Seen) - float half * width
    let sums = Array.init (2 * half + 1) (fun k -> first + float k * width) |> Array.map (Predictive.cdf distribution)

    sums[0],
    Array.init (2 * half) (fun k -> first + (float k + 0.5) * width, max 0.0 (sums[k + 1] - sums[k])),
    sqrt (s * s - (width * width - (if isWhole then 1.0 else 0.0)) / 12.0)

/// The log density of one run from a part, or its log probability where it has one.
let private ofPart (range: ResponseRange) (part: Marginal) (y: float) : float =
    let latent = part.Latent
    let variance = latent.MeanVariance + latent.NoiseVariance

    // What falls beyond a bound counts as the bound, and a whole number takes all that rounds to it.
    let onScale (transform: float -> float) =
        let score (edge: float) = (transform edge - latent.Mean) / max 1e-150 (sqrt variance)
        let half = if range.IsWhole then 0.5 else 0.0

        if y <= range.Least then
            Special.logNormalCdf (score (y + half))
        elif y >= range.Greatest then
            Special.logNormalCdf -(score (y - half))
        elif range.IsWhole then
            let (low, high) = (score (y - half), score (y + half))
            let (near, far) = if low + high > 0.0 then -low, -high else high, low
            let nearTail = Special.logNormalCdf near
            nearTail + log (max 1e-300 (1.0 - exp (Special.logNormalCdf far - nearTail)))
        else
            logNormalDensity (transform y - latent.Mean) variance

    match part.Observation with
    | Observation.Constant value -> if y = value then 0.0 else -infinity
    | Observation.Normal -> onScale id
    | Observation.Power _ when y <= 0.0 -> Special.logNormalCdf (-latent.Mean / sqrt variance)
    | Observation.Power transform -> onScale (PowerTransform.apply transform)
    | Observation.Law law when not (ResponseRange.contains law.Range y) -> -infinity
    | Observation.Law law ->
        let cavity: Cavity = { Centre = latent.Mean; Variance = max 1e-12 latent.MeanVariance }
        (MomentMatching.tilt law latent.NoiseVariance (Sample.ofValues [| y |]) cavity).LogMass

/// The log likelihood, up to a constant. It stays finite, and goes on falling with distance where it underflows, so
/// that a sampler can find its way.
let logLikelihood (observed: Observed) (distribution: Predictive) : float =
    let faint () =
        let (distance, variance) = gap observed distribution
        log Faint - Special.log1p (min 1e100 (distance * distance / max 1e-300 variance))

    if isNormal observed distribution then
        gap observed distribution ||> logNormalDensity
    elif observed.Deviation > 0.0 then
        let (_, chances, s) = bins observed distribution
        let sum = chances |> Array.sumBy (fun (y, chance) -> chance * exp (-(pown ((observed.Seen - y) / s) 2) / 2.0))
        if sum > Faint then log sum else faint ()
    else
        let (y, range) = (observed.Seen, distribution.Possible)

        let exact =
            match distribution.Marginals with
            | _ when not (ResponseRange.contains range y) -> -infinity
            | Parts.Single only -> ofPart range only y
            | Parts.Two(threshold, chance, lower, upper) ->
                let p = (Marginal.moments chance).Mean
                if y > threshold then log p + ofPart range upper y else log (1.0 - p) + ofPart range lower y

        if Double.IsFinite exact then max -1e100 exact else faint () - 1e6

/// The chances that a run plus the error is below the observation, and at most it.
let tails (observed: Observed) (distribution: Predictive) : float * float =
    if isNormal observed distribution then
        let (distance, variance) = gap observed distribution
        let below = Special.normalCdf (distance / max 1e-150 (sqrt variance))
        below, below
    elif observed.Deviation > 0.0 then
        let (before, chances, s) = bins observed distribution

        let below =
            before + (chances |> Array.sumBy (fun (y, chance) -> chance * Special.normalCdf ((observed.Seen - y) / s)))

        below, below
    else
        let cdf = Predictive.cdf distribution
        cdf (Math.BitDecrement observed.Seen), cdf observed.Seen

/// The normal score of the observation; for a value with a probability of its own, that of its middle.
let score (observed: Observed) (distribution: Predictive) : float =
    let (below, upTo) = tails observed distribution
    Special.normalScore ((below + upTo) / 2.0)

/// The implausibility of history matching: the normal score of the chance of a value at least as extreme. For a normal
/// response it is |observation - mean| / standard deviation.
let implausibility (observed: Observed) (distribution: Predictive) : float =
    let (below, upTo) = tails observed distribution
    max 0.0 (-Special.normalScore(min upTo (1.0 - below)))
