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
        /// In the logits of the weights, and then of the roughness.
        Blend: float[]
        LogVariance: float
        /// The slope in each site's log noise variance.
        LogNoise: float[]
        /// Each site's mean less its prediction from the others.
        Errors: float[]
        /// The variances of those predictions.
        ErrorVariances: float[]
    }

/// Which likelihood of the sites is used.
[<NoComparison; NoEquality; RequireQualifiedAccess>]
type internal Factorisation =
    /// Blocks of sites are taken to be independent. One block is exact.
    | Blocks of blocks: int[][]
    /// See `Vecchia.sets`.
    | Conditionals of sets: int[][]

/// What the likelihood needs of a solver. Q is the inverse of K corrected for the trend, α = Qy and W = Q - ααᵀ/σ²,
/// so that ∂ℓ = -½ tr(W ∂K).
[<NoComparison; NoEquality>]
type private Solved =
    {
        /// log det K + log det HᵀK⁻¹H.
        Determinants: float
        /// yᵀQy.
        Residual: float
        Terms: int
        Added: float
        Alpha: float[]
        DiagonalOfQ: float[]
        DiagonalOfW: float[]
        /// The gradient of Σ Wᵢⱼ Kᵢⱼ over i < j, in the kernel's coordinates of each site.
        Contracted: Matrix
    }

/// The unique-n likelihood (Binois et al. §4.1; Boukouvalas et al. 2014 §2), with the trend integrated out.
[<RequireQualifiedAccess>]
module internal Likelihood =
    /// W is contracted with the kernel's derivatives as they are computed, so no matrix is stored for any parameter.
    let private solveExactly
        (data: SiteData)
        (kernel: Kernel)
        (points: PointSet)
        (variance: float)
        (jitter: float)
        (system: Kriging)
        : Solved =
        let (n, p) = (data.Xs.Length, system.Trend.Rows)
        let solution = Kriging.solve system data.Means
        let alpha = solution.Weights
        let determinants = Dense.logDeterminant system.Factor + Dense.logDeterminant system.TrendFactor
        let trend = Kriging.trendCorrection system
        let lowRank = Dense.init (p + 1) n (fun k i -> if k < p then trend[k, i] else alpha[i] / sqrt variance)
        let inverse = system.Factor
        Dense.algebra.Invert inverse
        let precisions = Dense.plusScaled -1.0 (Dense.columnDots trend trend) (Dense.diagonal inverse)
        Dense.algebra.UpdateSymmetric(-1.0, lowRank, inverse)

        { Determinants = determinants
          Residual = solution.Quadratic
          Terms = p
          Added = jitter
          Alpha = alpha
          DiagonalOfQ = precisions
          DiagonalOfW = Dense.diagonal inverse
          Contracted = Dense.algebra.Contract(Kernel.profile kernel, points, inverse) }

    let private differentiate
        (data: SiteData)
        (kernel: Kernel)
        (points: PointSet)
        (variance: float)
        (noise: float[])
        (nuggets: float[])
        (solved: Solved)
        : Likelihood =
        let (n, p) = (data.Xs.Length, solved.Terms)
        let precisions = Array.map2 (fun own nugget -> max own (1e-12 / (1.0 + nugget))) solved.DiagonalOfQ nuggets
        let (scales, warps) = Kernel.chain kernel data.Xs points solved.Contracted
        let slopes = Array.zeroCreate n
        let mutable within = 0.0
        let mutable throughNuggets = 0.0

        for i in 0 .. n - 1 do
            let throughMean = -solved.DiagonalOfW[i] * nuggets[i] / 2.0
            let (freedom, misfit) = (data.Counts[i] - 1.0, data.Squares[i] / noise[i])
            within <- within + freedom * log noise[i] + misfit
            throughNuggets <- throughNuggets + throughMean
            slopes[i] <- throughMean + (misfit - freedom) / 2.0

        { Value = -(float (n - p) * log variance + solved.Determinants + solved.Residual / variance + within) / 2.0
          LogLengthscales = Dense.scaled -1.0 scales
          Warps = Dense.scaled -1.0 warps
          Places = Dense.scaled -1.0 (Kernel.chainPlaces kernel data.Xs solved.Contracted)
          Blend = Dense.scaled -1.0 (Kernel.chainBlend kernel solved.Contracted)
          LogVariance = (solved.Residual / variance - float (n - p)) / 2.0 - throughNuggets
          LogNoise = slopes
          Errors = Array.map2 (/) solved.Alpha precisions
          ErrorVariances =
            (precisions, nuggets)
            ||> Array.map2 (fun precision nugget -> variance * max solved.Added (1.0 / precision - nugget)) }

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
        let nuggets = SiteData.nuggets variance data noise

        Kriging.tryFactorInto scratch.Matrix kernel points nuggets
        |> Option.bind (fun jitter ->
            Kriging.tryCreate mean data.Dimension data.Xs scratch.Matrix
            |> Option.map (solveExactly data kernel points variance jitter))
        |> Option.map (differentiate data kernel points variance noise nuggets)

    /// Vecchia's approximation. A first pass finds the trend. The second differentiates, with the residuals and HR⁻¹ as
    /// its data columns, since ∂ log det HᵀK⁻¹H = tr(R⁻ᵀHᵀ ∂K⁻¹ HR⁻¹).
    let private tryEvaluateConditionals
        (mean: Mean)
        (kernel: Kernel)
        (variance: float)
        (data: SiteData)
        (sets: int[][])
        (noise: float[])
        : Likelihood option =
        let (zs, terms) = (Threads.mapMany (Kernel.embed kernel) data.Xs, Array.map (Mean.terms mean) data.Xs)
        let (n, p, nuggets) = (zs.Length, terms[0].Length, SiteData.nuggets variance data noise)
        let d = (Kernel.profile kernel).GradientRows zs[0].Length

        Vecchia.trySolve kernel sets zs nuggets terms data.Means
        |> Option.map (fun found ->
            let trend = Dense.forwardColumns found.TrendFactor (Dense.ofColumns p terms)

            let columns (i: int) =
                Array.init (p + 1) (fun k ->
                    if k < p then
                        trend[k, i]
                    else
                        (data.Means[i] - Dense.dot terms[i] found.TrendCoefficients) / sqrt variance)

            let sums = Dense.algebra.Differentiate(found.Layout, Vecchia.rows zs nuggets columns, sets)
            let weighted = sums.Block(d + 2, 0, p, n)

            { Determinants = found.LogDeterminant + Dense.logDeterminant found.TrendFactor
              Residual = found.Misfit
              Terms = p
              Added = found.Layout.Jitter
              Alpha = Dense.scaled (sqrt variance) (Dense.row sums (d + 2 + p))
              DiagonalOfQ = Dense.plusScaled -1.0 (Dense.columnDots weighted weighted) (Dense.row sums (d + 1))
              DiagonalOfW = Dense.row sums d
              Contracted = sums.Block(0, 0, d, n) }
            |> differentiate data kernel (PointSet(zs[0].Length, System.ReadOnlySpan zs)) variance noise nuggets)

    /// The composite likelihood that treats blocks of sites as independent. Its cost is linear in their number.
    let private tryEvaluateBlocks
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
                    tryEvaluate trend kernel variance (SiteData.subset data block) (Indices.pick block noise))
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
                      Blend = total _.Blend
                      LogVariance = parts |> Array.sumBy _.LogVariance
                      LogNoise = gather _.LogNoise
                      Errors = gather _.Errors
                      ErrorVariances = gather _.ErrorVariances }

    let tryEvaluateBy
        (factorisation: Factorisation)
        (mean: Mean)
        (kernel: Kernel)
        (variance: float)
        (data: SiteData)
        (noise: float[])
        : Likelihood option =
        match factorisation with
        | Factorisation.Blocks blocks -> tryEvaluateBlocks mean kernel variance data blocks noise
        | Factorisation.Conditionals sets -> tryEvaluateConditionals mean kernel variance data sets noise
