/// Noise with two overlapping modes about the latent value: a mixture of two normals whose mean is 0 and whose variance
/// is the dispersion.
module internal Stokrig.Core.NormalMixture

[<Literal>]
let Name = "normal-mixture"

/// Of a mixture with variance 1: the chance of the upper mode, the gap between the modes, and their deviations.
type Shape = { Share: float; Gap: float; Lower: float; Upper: float }

/// A mode is at least this share of the gap wide. Quadrature could miss one beyond a deeper valley.
[<Literal>]
let private Narrowest = 0.12

/// Each mode's chance, mean and deviation.
let private modes (shape: Shape) : (float * float * float)[] =
    [| 1.0 - shape.Share, -shape.Share * shape.Gap, shape.Lower
       shape.Share, (1.0 - shape.Share) * shape.Gap, shape.Upper |]

/// The log of a mode's chance times its density.
let private logTerm (z: float) (chance: float, mean: float, deviation: float) : float =
    log (0.3989422804014327 * chance / deviation) - pown ((z - mean) / deviation) 2 / 2.0

/// The log density at z, and the chance that z came from the upper mode.
let private weigh (both: (float * float * float)[]) (z: float) : struct (float * float) =
    let (lower, upper) = (logTerm z both[0], logTerm z both[1])
    struct (lower + Special.softplus (upper - lower), Special.logistic (upper - lower))

/// `origin` is the response at which the latent value is 0, and `variance` about that of the noise.
let law (origin: float) (variance: float) (shape: Shape) : RunLaw =
    List.iter (Guard.positive "Each number of a normal mixture") [
        variance
        shape.Share
        1.0 - shape.Share
        shape.Lower
        shape.Upper
    ]

    let both = modes shape

    let pull (z: float) =
        let struct (_, upper) = weigh both z
        let toward (_: float, mean: float, deviation: float) = (z - mean) / (deviation * deviation)
        (1.0 - upper) * toward both[0] + upper * toward both[1]

    { Name = Name
      Numbers = [| origin; variance; shape.Share; shape.Gap; shape.Lower; shape.Upper |]
      Range = ResponseRange.any
      LogDispersion = Some(log variance)
      LogLikelihood =
        fun dispersion sample f ->
            let scale = sqrt dispersion

            sample
            |> Sample.sumBy (fun y ->
                let struct (density, _) = weigh both ((y - origin - f) / scale)
                density - log scale)
      Slope =
        fun dispersion sample f ->
            Sample.sumBy (fun y -> pull ((y - origin - f) / sqrt dispersion)) sample / sqrt dispersion
      // As if each run's mode were known, which is a little too much.
      Information =
        fun dispersion _ -> (both |> Array.sumBy (fun (chance, _, deviation) -> chance / pown deviation 2)) / dispersion
      Mean = fun f -> origin + f
      Variance = fun dispersion _ -> dispersion
      Cdf =
        fun dispersion y f ->
            both
            |> Array.sumBy (fun (chance, mean, deviation) ->
                chance * Special.normalCdf (((y - origin - f) / sqrt dispersion - mean) / deviation))
      Link = fun y -> y - origin
      Bend = None
      Growth = 0.0
      HasHeavyTails = true }

/// The shape of some weighted residuals, by expectation maximisation, and what each gains by it over one normal.
let fit (residuals: (float * float)[]) : Shape * float =
    let (values, weights) =
        (Array.map fst residuals, Dense.scaled (1.0 / Array.sumBy snd residuals) (Array.map snd residuals))

    let moments (shares: float[]) =
        let chance = max 1e-6 (Array.sum shares)
        let mean = Dense.dot shares values / chance
        chance, mean, sqrt (max 1e-12 (Dense.dot shares (Dense.times values values) / chance - mean * mean))

    let step (both: (float * float * float)[]) (_: int) =
        let upper = values |> Array.map (fun z -> let struct (_, share) = weigh both z in share) |> Dense.times weights
        let next = [| moments (Dense.plusScaled -1.0 upper weights); moments upper |]
        let ((_, low, _), (_, high, _)) = (next[0], next[1])

        next
        |> Array.map (fun (chance, mean, deviation) -> chance, mean, max deviation (Narrowest * abs (high - low)))

    let (_, centre, spread) = moments weights
    let found = List.fold step [| 0.5, centre - spread, spread / 2.0; 0.5, centre + spread, spread / 2.0 |] [ 1..250 ]
    let ((_, low, lower), (share, high, upper)) = (found[0], found[1])

    let whole =
        sqrt ((1.0 - share) * lower * lower + share * upper * upper + share * (1.0 - share) * pown (high - low) 2)

    let gain (z: float) =
        let struct (density, _) = weigh found z
        density - logTerm z (1.0, centre, spread)

    { Share = min share (1.0 - 1e-6)
      Gap = (high - low) / whole
      Lower = lower / whole
      Upper = upper / whole },
    Dense.dot weights (Array.map gain values)
