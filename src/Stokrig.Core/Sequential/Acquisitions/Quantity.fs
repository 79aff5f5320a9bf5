/// Means, quantiles and their distances from a level, as functions of a response's latent values and noise. A reading
/// takes the distribution of a run when those are known.
module internal Stokrig.Core.Quantity

open System

type Reading = Predictive -> float

let private single (known: Predictive) : Marginal option =
    match known.Marginals with
    | Parts.Single only -> Some only
    | Parts.Two _ -> None

let private mean (known: Predictive) : float =
    let parts = Parts.toArray known.Marginals
    Predictive.meanGiven (fun k -> parts[k].Latent.Mean) known

/// The mean, or a quantile, in the user's units.
let exact (probability: float option) : Reading = probability |> Option.fold (fun _ -> Predictive.quantile) mean

/// The same with no flat stretches for a search to stall on. Each whole number is spread over the unit about it, and a
/// normal response ignores its bounds.
let smooth (probability: float option) (known: Predictive) : float =
    match probability, single known with
    | None, Some only when only.Observation.IsNormal -> only.Latent.Mean
    | Some p, Some only when not only.Observation.IsLaw -> Marginal.atScore only (Special.normalQuantile p)
    | Some p, _ when known.Possible.IsWhole ->
        let (quantile, cdf) = (Predictive.quantile p known, Predictive.cdf known)
        let (below, upTo) = (cdf (quantile - 1.0), cdf quantile)
        quantile - 0.5 + Math.Clamp((p - below) / max 1e-300 (upTo - below), 0.0, 1.0)
    | _ -> exact probability known

let private transformed (transform: PowerTransform) (y: float) : float =
    PowerTransform.apply transform (max y (1e-100 * transform.Scale))

/// A rising function of that, on which the emulator's error is nearest to normal: the latent scale, if there is one.
let working (probability: float option) (known: Predictive) : float =
    match probability, single known with
    | None, Some only when only.Observation.IsLaw -> only.Latent.Mean
    | Some p, Some { Observation = Observation.Power _; Latent = latent } ->
        latent.Mean + Special.normalQuantile p * sqrt latent.NoiseVariance
    | None, Some { Observation = Observation.Power transform } -> transformed transform (mean known)
    | _ -> smooth probability known

/// How far the mean is above a level, on the working scale.
let meanAbove (posterior: Posterior) (level: float) : Reading =
    let far = 1e3

    let onScale =
        match posterior.Parts with
        | Parts.Single { Observation = Observation.Power transform } -> transformed transform level
        | Parts.Single { Observation = Observation.Law law } when level <= law.Range.Least -> -far
        | Parts.Single { Observation = Observation.Law law } when level >= law.Range.Greatest -> far
        | Parts.Single { Observation = Observation.Law law } ->
            Roots.rising false 0.0 (law.Link level) 1.0 (fun f -> law.Mean f - level)
        | _ -> level

    // A mean that a bound holds at the level is not above it.
    if level < posterior.Range.Least then (fun _ -> infinity)
    elif level >= posterior.Range.Greatest then (fun _ -> -infinity)
    else fun known -> working None known - onScale

/// Φ⁻¹ of the chance that a run is at most a level. Where runs are normal on some scale, it is exact however far out.
let scoreBelow (level: float) (known: Predictive) : float =
    let range = known.Possible
    let edge = if range.IsWhole then floor level + 0.5 else level
    let score (latent: Prediction) (z: float) = (z - latent.Mean) / max 1e-300 (sqrt latent.NoiseVariance)

    match single known with
    | _ when level < range.Least -> -infinity
    | _ when level >= range.Greatest -> infinity
    | Some { Observation = Observation.Normal; Latent = latent } -> score latent edge
    | Some { Observation = Observation.Power transform; Latent = latent } -> score latent (transformed transform edge)
    | _ -> Special.normalScore (Predictive.cdf known level)

/// Positive where a statistic is above a level.
let above (posterior: Posterior) (probability: float option) (level: float) : Reading =
    match probability with
    | None -> meanAbove posterior level
    | Some p -> fun known -> Special.normalQuantile p - scoreBelow level known

/// A reading at the estimates.
let central (read: Reading) (distribution: Predictive) : float = Predictive.moved 0.0 read distribution 0 0.0

let private linearWith
    (slope: float -> float -> float -> float)
    (latents: Latents)
    (response: int)
    (read: Reading)
    : Predictive -> Linear =
    let error = Posterior.noiseError latents.Posteriors[response]

    fun distribution ->
        let level = central read distribution

        let along (unknown: int) =
            let at = Predictive.moved error read distribution unknown
            slope level (level - at -1.5) (at 1.5 - level) / 1.5

        { Level = level
          Loadings =
            latents.Sources
            |> Array.map (fun source -> if source.OfResponse = response then along source.PartIndex else 0.0)
          Rest = along -1 }

/// Linearises a reading by secants over 1.5 standard deviations either side.
let linear (latents: Latents) (response: int) (read: Reading) : Predictive -> Linear =
    linearWith (fun _ before after -> (before + after) / 2.0) latents response read

/// The same for a reading of which only the sign matters. Each secant is taken on the side toward zero.
let linearMargin (latents: Latents) (response: int) (read: Reading) : Predictive -> Linear =
    linearWith (fun level before after -> if level * after < 0.0 then after else before) latents response read

/// `Predictive.limits` of a reading that is a response, within the possible values.
let limits (read: Reading) (scores: float * float) (distribution: Predictive) : float * float =
    let (lower, upper) = Predictive.limits read scores distribution
    max distribution.Possible.Least lower, min distribution.Possible.Greatest upper
