namespace Stokrig.Core

open Stokrig.Numerics

/// The restricted log likelihood of all N runs, up to a constant, with its gradient and what it knows of each site.
[<NoComparison; NoEquality>]
type internal Likelihood =
    {
        Value: float
        LogLengthscales: float[]
        Warps: float[]
        Places: float[]
        LogVariance: float
        /// The slope in each site's log noise variance.
        LogNoise: float[]
        /// Each site's mean less its prediction from the others.
        Errors: float[]
        /// The variances of those predictions.
        ErrorVariances: float[]
    }

/// The unique-n likelihood (Binois et al. §4.1; Boukouvalas et al. 2014 §2), with the trend integrated out.
[<RequireQualifiedAccess>]
module internal Likelihood =
    /// With Q the inverse corrected for the trend and α = Qy, ∂ℓ = -½ tr((Q - ααᵀ/ν) ∂K). That one matrix is contracted
    /// with the kernel's derivatives as they are computed, so no matrix is stored for any parameter.
    let private differentiate
        (data: SiteData)
        (kernel: Kernel)
        (points: PointSet)
        (variance: float)
        (noise: float[])
        (nuggets: float[])
        (jitter: float)
        (system: Kriging)
        : Likelihood =
        let (n, p) = (data.Xs.Length, system.Trend.Rows)
        let solution = Kriging.solve system data.Means
        let alpha = solution.Weights
        let determinants = Dense.logDeterminant system.Factor + Dense.logDeterminant system.TrendFactor
        let trend = Kriging.trendCorrection system
        let lowRank = Dense.init (p + 1) n (fun k i -> if k < p then trend[k, i] else alpha[i] / sqrt variance)
        let inverse = system.Factor
        Dense.algebra.Invert inverse

        let precisions =
            Array.map3
                (fun own t nugget -> max (own - t) (1e-12 / (1.0 + nugget)))
                (Dense.diagonal inverse)
                (Dense.columnDots trend trend)
                nuggets

        Dense.algebra.UpdateSymmetric(-1.0, lowRank, inverse)
        let coordinates = Dense.algebra.Contract(Kernel.profile kernel, points, inverse)
        let (scales, warps) = Kernel.chain kernel data.Xs points coordinates
        let slopes = Array.zeroCreate n
        let mutable within = 0.0
        let mutable throughNuggets = 0.0

        for i in 0 .. n - 1 do
            let throughMean = -inverse[i, i] * nuggets[i] / 2.0
            let (freedom, misfit) = (data.Counts[i] - 1.0, data.Squares[i] / noise[i])
            within <- within + freedom * log noise[i] + misfit
            throughNuggets <- throughNuggets + throughMean
            slopes[i] <- throughMean + (misfit - freedom) / 2.0

        { Value = -(float (n - p) * log variance + determinants + solution.Quadratic / variance + within) / 2.0
          LogLengthscales = Dense.scaled -1.0 scales
          Warps = Dense.scaled -1.0 warps
          Places = Dense.scaled -1.0 (Kernel.chainPlaces kernel data.Xs coordinates)
          LogVariance = (solution.Quadratic / variance - float (n - p)) / 2.0 - throughNuggets
          LogNoise = slopes
          Errors = Array.map2 (/) alpha precisions
          ErrorVariances =
            Array.map2 (fun precision nugget -> variance * max jitter (1.0 / precision - nugget)) precisions nuggets }

    /// None where the covariance or the trend is singular.
    let tryEvaluate
        (mean: Mean)
        (kernel: Kernel)
        (variance: float)
        (data: SiteData)
        (noise: float[])
        : Likelihood option =
        use scratch = new Scratch(data.Xs.Length, data.Xs.Length)
        let points = Kernel.embedAll kernel data.Dimension data.Xs
        let nuggets = Array.map2 (fun r a -> r / (a * variance)) noise data.Counts

        Kriging.tryFactorInto scratch.Matrix kernel points nuggets
        |> Option.bind (fun jitter ->
            Kriging.tryCreate mean data.Dimension data.Xs scratch.Matrix
            |> Option.map (differentiate data kernel points variance noise nuggets jitter))

    /// The composite likelihood that treats blocks of sites as independent. Its cost is linear in their number.
    let tryEvaluateBlocks
        (mean: Mean)
        (kernel: Kernel)
        (variance: float)
        (data: SiteData)
        (blocks: int[][])
        (noise: float[])
        : Likelihood option =
        if blocks.Length = 1 then
            tryEvaluate mean kernel variance data noise
        else
            // A block may hold one value of an input, and so could not fix a slope in it.
            let trend = if mean = Mean.Linear then Mean.Constant else mean

            let parts =
                blocks
                |> Threads.map (fun block ->
                    tryEvaluate trend kernel variance (SiteData.subset data block) (SiteData.pick block noise))
                |> Array.choose id

            let total (field: Likelihood -> float[]) = parts |> Array.map field |> Array.reduce (Dense.plusScaled 1.0)

            let gather (field: Likelihood -> float[]) =
                let (indices, values) = (Array.concat blocks, Array.collect field parts)
                System.Array.Sort(indices, values)
                values

            if parts.Length < blocks.Length then
                None
            else
                Some
                    { Value = parts |> Array.sumBy _.Value
                      LogLengthscales = total _.LogLengthscales
                      Warps = total _.Warps
                      Places = total _.Places
                      LogVariance = parts |> Array.sumBy _.LogVariance
                      LogNoise = gather _.LogNoise
                      Errors = gather _.Errors
                      ErrorVariances = gather _.ErrorVariances }
