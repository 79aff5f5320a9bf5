namespace Stokrig.Core

/// The distribution of one new run at a point. It holds both the noise and the uncertainty of the mean.
[<NoComparison; NoEquality>]
type Predictive =
    internal
        {
            Marginals: Parts<Marginal>
            Possible: ResponseRange
            /// The standard deviation of the log of the noise, which only `limits` allows for.
            NoiseError: Lazy<float>
        }

/// Reading predictive distributions.
[<RequireQualifiedAccess>]
module Predictive =
    /// The normal distribution with these moments.
    let internal ofMoments (moments: Prediction) : Predictive =
        { Marginals = Parts.Single { Observation = Observation.Normal; Latent = moments; Greatest = infinity }
          Possible = ResponseRange.any
          NoiseError = lazy 0.0 }

    /// About the greatest response among some runs.
    let internal greatest (runs: Runs) : float =
        Runs.siteArray runs
        |> Array.fold (fun most site -> max most (site.Mean + 2.0 * sqrt (site.Squares / float site.Count))) 0.0

    /// The distributions under one part that was fitted to some runs, from its latent predictions.
    let internal ofLatents
        (observation: Observation)
        (range: ResponseRange)
        (runs: Runs)
        (latents: Prediction[])
        : Predictive[] =
        let (top, error) = (greatest runs, lazy 0.0)

        latents
        |> Array.map (fun latent ->
            { Marginals = Parts.Single { Observation = observation; Latent = latent; Greatest = top }
              Possible = range
              NoiseError = error })

    let internal leadingLatent (predictive: Predictive) : Prediction = (Parts.toArray predictive.Marginals).[0].Latent

    /// The moments, and the share of the mean's variance that each part's latent process accounts for. With p the
    /// chance of the upper part, the mean is p m₁ + (1 - p) m₀, and p, m₀ and m₁ are independent.
    let internal decompose (predictive: Predictive) : Prediction * float[] =
        let (moments, shares) =
            match Parts.map Marginal.moments predictive.Marginals with
            | Parts.Single only -> only, [| only.MeanVariance |]
            | Parts.Two(_, chance, lower, upper) ->
                let (p, q) = (chance.Mean, 1.0 - chance.Mean)
                let squaredGap = pown (upper.Mean - lower.Mean) 2 + lower.MeanVariance + upper.MeanVariance

                let shares =
                    [| chance.MeanVariance * squaredGap; q * q * lower.MeanVariance; p * p * upper.MeanVariance |]

                { Mean = lower.Mean + p * (upper.Mean - lower.Mean)
                  MeanVariance = Array.sum shares
                  NoiseVariance = q * lower.NoiseVariance + p * upper.NoiseVariance + chance.NoiseVariance * squaredGap },
                shares

        { moments with
            Mean = System.Math.Clamp(moments.Mean, predictive.Possible.Least, predictive.Possible.Greatest) },
        shares

    /// The expected response, its uncertainty and the variance of one run, in the user's units.
    let moments (predictive: Predictive) : Prediction = fst (decompose predictive)

    /// The expected response if the parts' latent values were these.
    let internal meanGiven (latent: int -> float) (predictive: Predictive) : float =
        let mean (k: int) (part: Marginal) =
            min (Marginal.ceiling part) (Observation.mean part.Observation part.Latent.NoiseVariance (latent k))

        match Parts.mapi mean predictive.Marginals with
        | Parts.Single only -> only
        | Parts.Two(_, chance, lower, upper) -> lower + chance * (upper - lower)
        |> max predictive.Possible.Least
        |> min predictive.Possible.Greatest

    /// The distribution of a run if the parts' latent values were these.
    let internal given (latent: int -> float) (predictive: Predictive) : Predictive =
        let fix (k: int) (part: Marginal) =
            { part with Latent = { part.Latent with Mean = latent k; MeanVariance = 0.0 } }

        { predictive with Marginals = Parts.mapi fix predictive.Marginals }

    /// Whether it is one normal distribution, but for any bounds.
    let internal isNormal (predictive: Predictive) : bool =
        match predictive.Marginals with
        | Parts.Single only -> only.Observation.IsNormal
        | Parts.Two _ -> false

    let internal widen (widening: Widening) (predictive: Predictive) : Predictive =
        { predictive with
            Marginals =
                predictive.Marginals
                |> Parts.map (fun part -> { part with Latent = Widening.apply widening part.Latent }) }

    /// The parts that a run may come from, each with its chance.
    let private components (predictive: Predictive) : (float * Marginal)[] =
        match predictive.Marginals with
        | Parts.Single only -> [| 1.0, only |]
        | Parts.Two(_, chance, lower, upper) ->
            let p = (Marginal.moments chance).Mean
            [| 1.0 - p, lower; p, upper |]

    /// What falls beyond a bound counts as the bound, and a whole-numbered response takes all that rounds to it.
    let private mixtureCdf (range: ResponseRange) (mixture: (float * Marginal)[]) (y: float) : float =
        if y < range.Least then
            0.0
        elif y >= range.Greatest then
            1.0
        else
            let edge = if range.IsWhole then floor y + 0.5 else y
            mixture |> Array.sumBy (fun (weight, part) -> weight * Marginal.cdf part edge) |> min 1.0

    /// The chance that a run is at most y.
    let internal cdf (predictive: Predictive) : float -> float = mixtureCdf predictive.Possible (components predictive)

    /// The chance that one run is above a level.
    let exceeds (level: float) (predictive: Predictive) : float =
        Guard.finite "A level to exceed" level
        1.0 - cdf predictive level

    /// A function of the distribution of a run, when one unknown is so many standard deviations from its estimate and
    /// the others are at theirs. Unknown k is part k's latent value, and -1 is the log of the noise.
    let internal moved
        (noiseError: float)
        (read: Predictive -> float)
        (predictive: Predictive)
        (unknown: int)
        (score: float)
        : float =
        let fix (k: int) (part: Marginal) =
            let latent = part.Latent

            { part with
                Latent =
                    { Mean = latent.Mean + (if k = unknown then score * sqrt latent.MeanVariance else 0.0)
                      MeanVariance = 0.0
                      NoiseVariance = latent.NoiseVariance * (if unknown < 0 then exp (score * noiseError) else 1.0) } }

        // A bound that cannot be crossed reads as infinite.
        System.Math.Clamp(read { predictive with Marginals = Parts.mapi fix predictive.Marginals }, -1e140, 1e140)

    /// The limits of such a function at so many standard deviations below and above. Each unknown moves it by its own
    /// distance, and independent distances add in squares.
    let internal limits
        (read: Predictive -> float)
        (below: float, above: float)
        (predictive: Predictive)
        : float * float =
        let at = moved predictive.NoiseError.Value read predictive
        let level = at 0 0.0

        let reach (side: float) (score: float) =
            [ -1 .. (Parts.toArray predictive.Marginals).Length - 1 ]
            |> List.sumBy (fun unknown ->
                pown (List.max [ 0.0; side * (at unknown score - level); side * (at unknown -score - level) ]) 2)
            |> sqrt

        level - reach -1.0 below, level + reach 1.0 above

    /// The central 95% interval for the chance that one run is above a level, given the uncertainty of the mean and of
    /// the noise.
    let exceedsInterval (level: float) (predictive: Predictive) : float * float =
        let (chance, z) = (exceeds level predictive, Special.normalQuantile 0.975)
        let (lower, upper) = limits (exceeds level >> Special.normalScore) (z, z) predictive

        // Normal scores stop near ±8, which stands for certainty.
        let ofScore (score: float) = if abs score < 7.9 then Special.normalCdf score else max 0.0 (float (sign score))
        min chance (ofScore lower), max chance (ofScore upper)

    /// The part that would hold a quantile if the parts did not overlap, and the quantile's normal score within it.
    let private locate (mixture: (float * Marginal)[]) (probability: float) : Marginal * float =
        let (weight, part, before) =
            match mixture with
            | [| (q, _); (p, upper) |] when probability > q -> p, upper, q
            | _ -> fst mixture[0], snd mixture[0], 0.0

        part, Special.normalQuantile (System.Math.Clamp((probability - before) / weight, 1e-9, 1.0 - 1e-9))

    /// A possible response near each of some quantiles, found without a search.
    let internal roughQuantiles (probabilities: float[]) (predictive: Predictive) : float[] =
        let mixture = components predictive

        probabilities
        |> Array.map (fun p -> locate mixture p ||> Marginal.atScore |> ResponseRange.nearest predictive.Possible)

    /// The least response that one run is at or below with this probability. It is always a possible value.
    let quantile (probability: float) (predictive: Predictive) : float =
        if not (probability > 0.0 && probability < 1.0) then
            Guard.refuse $"The probability of a quantile must be between 0 and 1, but is {probability}."

        let (range, mixture, z) = (predictive.Possible, components predictive, Special.normalQuantile probability)
        let below = mixtureCdf range mixture

        let search () =
            let (part, score) = locate mixture probability
            let guess = Marginal.atScore part score

            let stride =
                mixture |> Array.map (fun (_, own) -> Marginal.atScore own (score + 0.15) - Marginal.atScore own score)

            // Normal scores make the distribution function nearly straight, so that few steps are needed.
            let excess (y: float) = Special.normalQuantile (System.Math.Clamp(below y, 1e-300, 1.0 - 1e-16)) - z

            // A steep law, such as a gamma of small shape, spreads its low quantiles over hundreds of decades.
            if mixture.Length = 1 && not range.IsWhole && guess <= range.Least then
                let above (t: float) = range.Least + exp t
                above (Roots.rising false 1e-9 (log (max 1e-300 (Array.max stride))) 1.0 (above >> excess))
            else
                Roots.rising range.IsWhole 1e-9 (ResponseRange.nearest range guess) (Array.max stride) excess

        match mixture with
        | [| (_, only) |] when not only.Observation.IsLaw -> Marginal.atScore only z
        | _ when range.IsWhole -> search ()
        | _ when range.Least > -infinity && below range.Least >= probability -> range.Least
        | _ when range.Greatest < infinity && below (System.Math.BitDecrement range.Greatest) < probability ->
            range.Greatest
        | _ -> search ()
        |> ResponseRange.nearest range

    /// One end of the central 95% interval for one new run.
    let internal limit (isUpper: bool) (predictive: Predictive) : float =
        match predictive.Marginals with
        | Parts.Single { Observation = Observation.Normal; Latent = latent } ->
            Prediction.interval latent |> (if isUpper then snd else fst) |> ResponseRange.nearest predictive.Possible
        | _ -> quantile (if isUpper then 0.975 else 0.025) predictive

    /// The central 95% interval for one new run.
    let interval (predictive: Predictive) : float * float = limit false predictive, limit true predictive

    /// The central 95% interval for the expected response. It keeps within the response's bounds.
    let meanInterval (predictive: Predictive) : float * float =
        let (range, latents) = (predictive.Possible, Parts.toArray predictive.Marginals |> Array.map _.Latent)

        let at (scores: int -> float) =
            meanGiven (fun k -> latents[k].Mean + scores k * sqrt latents[k].MeanVariance) predictive

        let z = Special.normalQuantile 0.975

        if latents.Length = 1 then
            at (fun _ -> -z), at (fun _ -> z)
        else
            // Each part moves the mean by its own distance, and independent distances add in squares.
            let middle = at (fun _ -> 0.0)

            let reach (score: float) =
                Seq.init latents.Length (fun k -> pown (at (fun j -> if j = k then score else 0.0) - middle) 2)
                |> Seq.sum
                |> sqrt

            max range.Least (middle - reach -z), min range.Greatest (middle + reach z)

    /// One run, drawn by inverting the distribution function.
    let draw (random: System.Random) (predictive: Predictive) : float =
        quantile (System.Math.Clamp(random.NextDouble(), 1e-12, 1.0 - 1e-12)) predictive
