namespace Stokrig.Core

/// One setting of every parameter.
[<NoComparison; NoEquality>]
type internal Hyperparameters = { Kernel: Kernel; Variance: float; Coefficients: float[] }

/// A log posterior to maximise or sample. The noise at a site is its floor, plus exp of the regression if there is one.
[<NoComparison; NoEquality>]
type internal Objective =
    { Data: SiteData
      Factorisation: Factorisation
      Mean: Mean
      Priors: KernelPriors
      Floors: float[]
      Regression: NoiseRegression option }

/// Free parameters are packed as log lengthscales, warps, places of levels, logits of weights and of roughness, log
/// variance, then log-noise coefficients.
[<RequireQualifiedAccess>]
module internal Objective =
    let kernelSize (objective: Objective) : int = (BoundedPrior.all objective.Priors).Length

    let bounds (objective: Objective) : float[] * float[] =
        let priors = BoundedPrior.all objective.Priors

        let join (own: BoundedPrior -> float) (noise: CoefficientPrior -> float[]) =
            objective.Regression
            |> Option.fold (fun head regression -> Array.append head (noise regression.Prior)) (Array.map own priors)

        join _.Lower _.Lower, join _.Upper _.Upper

    let private keep (priors: BoundedPrior[]) (values: float[]) : float[] = if priors.Length = 0 then [||] else values

    let pack (objective: Objective) (setting: Hyperparameters) : float[] =
        let priors = objective.Priors

        Array.concat [
            Array.init priors.LogLengthscales.Length (Kernel.lengthscale setting.Kernel >> log)
            Array.init priors.Warps.Length (Kernel.warp setting.Kernel)
            if priors.Maps.Length > 0 then
                (if (Kernel.maps setting.Kernel).Length = 0 then priors.Maps else Kernel.maps setting.Kernel)
                |> Array.collect _.Places
            [| for share in Kernel.weights setting.Kernel @ Kernel.roughness setting.Kernel ->
                   log (share / (1.0 - share)) |]
            keep priors.LogVariance [| log setting.Variance |]
            setting.Coefficients
        ]

    /// The setting of a packed vector. Held parameters come from `held`.
    let unpack (objective: Objective) (held: Hyperparameters) (vector: float[]) : Hyperparameters =
        let priors = objective.Priors
        let (scales, warps, size) = (priors.LogLengthscales.Length, priors.Warps.Length, kernelSize objective)

        let kernel =
            if scales = 0 then
                held.Kernel
            else
                let (weights, roughness) =
                    Array.sub
                        vector
                        (scales + warps + BoundedPrior.placeCount priors)
                        (priors.LogitWeights.Length + priors.LogitRoughness.Length)
                    |> Array.map Special.logistic
                    |> Array.splitAt priors.LogitWeights.Length

                held.Kernel
                |> Kernel.withLengthscales (Array.map exp vector[.. scales - 1])
                |> Kernel.withMaps (LevelMap.refill vector[scales + warps ..] priors.Maps)
                |> Kernel.withBlend weights roughness

        { Kernel = if warps = 0 then kernel else Kernel.withWarps (Array.sub vector scales warps) kernel
          Variance = if priors.LogVariance.Length = 0 then held.Variance else exp vector[size - 1]
          Coefficients = vector[size..] }

    let siteNoise (objective: Objective) (coefficients: float[]) : float[] =
        match objective.Regression with
        | None -> objective.Floors
        | Some regression ->
            Array.map2
                (fun floor g -> floor + Noise.boundedExp g)
                objective.Floors
                (NoiseRegression.atSites regression coefficients)

    /// The negative log posterior and its gradient, with the likelihood behind them where that exists.
    let evaluate
        (objective: Objective)
        (held: Hyperparameters)
        (vector: float[])
        : float * float[] * Likelihood option =
        Progress.poll ()
        let setting = unpack objective held vector
        let noise = siteNoise objective setting.Coefficients

        match
            Likelihood.tryEvaluateBy
                objective.Factorisation
                objective.Mean
                setting.Kernel
                setting.Variance
                objective.Data
                noise
        with
        | None -> infinity, Array.zeroCreate vector.Length, None
        | Some likelihood ->
            let priors = objective.Priors

            let (logPrior, pulls) = BoundedPrior.logDensity priors vector

            let kernelSlopes =
                Array.concat [
                    keep priors.LogLengthscales likelihood.LogLengthscales
                    keep priors.Warps likelihood.Warps
                    Array.take (BoundedPrior.placeCount priors) likelihood.Places
                    likelihood.Blend
                    keep priors.LogVariance [| likelihood.LogVariance |]
                ]

            let (noisePrior, noiseSlopes) =
                match objective.Regression with
                | None -> 0.0, [||]
                | Some regression ->
                    let (prior, pull) = regression.Prior.LogDensity setting.Coefficients

                    let slopes =
                        Array.map3
                            (fun slope floor r -> slope * (1.0 - floor / r))
                            likelihood.LogNoise
                            objective.Floors
                            noise

                    prior, Dense.plusScaled 1.0 pull (Dense.apply regression.Design slopes)

            -(likelihood.Value + logPrior + noisePrior),
            Dense.scaled -1.0 (Array.append (Dense.plusScaled 1.0 pulls kernelSlopes) noiseSlopes),
            Some likelihood

    let valueAndGradient (objective: Objective) (held: Hyperparameters) (vector: float[]) : float * float[] =
        let (value, gradient, _) = evaluate objective held vector
        value, gradient

    /// The leading `size` rows and columns of the Hessian, from differences of the gradient that stay within bounds.
    let hessian (objective: Objective) (setting: Hyperparameters) (size: int) : Stokrig.Numerics.Matrix =
        let vector = pack objective setting
        let upper = snd (bounds objective)
        let gradientAt (point: float[]) = snd (valueAndGradient objective setting point)
        let centre = gradientAt vector

        let columns =
            Array.init size (fun k ->
                let step = if vector[k] + 1e-3 > upper[k] then -1e-3 else 1e-3

                Dense.scaled
                    (1.0 / step)
                    (Dense.plusScaled -1.0 centre (gradientAt (Array.updateAt k (vector[k] + step) vector))))

        Dense.init size size (fun i j -> (columns[i][j] + columns[j][i]) / 2.0)

    /// A guess at the kernel's block of the Hessian: the information, and the curvature of the priors.
    let tryCurvature (objective: Objective) (setting: Hyperparameters) : Stokrig.Numerics.Matrix option =
        let (priors, kernel, vector) = (objective.Priors, setting.Kernel, pack objective setting)

        let free =
            [ (Kernel.lengthscales kernel).Length, priors.LogLengthscales.Length > 0
              (Kernel.warps kernel).Length, priors.Warps.Length > 0
              Kernel.maps kernel |> Array.sumBy _.Places.Length, priors.Maps.Length > 0
              priors.LogitWeights.Length + priors.LogitRoughness.Length, true
              1, priors.LogVariance.Length > 0 ]
            |> Seq.collect (fun (count, isFree) -> Seq.replicate count isFree)
            |> Seq.indexed
            |> Seq.choose (fun (k, isFree) -> if isFree then Some k else None)
            |> Array.ofSeq

        let bends =
            BoundedPrior.all priors
            |> Array.mapi (fun k prior ->
                max 0.0 (snd (prior.LogDensity(vector[k] - 0.5)) - snd (prior.LogDensity(vector[k] + 0.5))))

        siteNoise objective setting.Coefficients
        |> Information.tryOf objective.Factorisation objective.Mean kernel setting.Variance objective.Data
        |> Option.map (fun information ->
            Dense.init free.Length free.Length (fun i j ->
                information[free[i], free[j]] + (if i = j then bends[i] else 0.0)))
