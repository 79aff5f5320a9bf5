/// The information of n sites with replicates (Boukouvalas et al. 2014, equation 6), in units of the process variance.
/// With K = C + diag(rᵢ/aᵢ) = LLᵀ and Aₚ = L⁻¹ ∂ₚK L⁻ᵀ, it is ½ tr(Aₚ A_q) + ½ Σ (aᵢ - 1) hᵢₚ hᵢ_q, where h holds the
/// noise terms. The mean's coefficients form a block of their own, HᵀK⁻¹H.
module internal Stokrig.Core.FisherMatrix

open System
open Stokrig.Numerics

/// A process and the order of its parameters: log lengthscales, log variance, noise coefficients, mean coefficients.
[<NoComparison; NoEquality>]
type Layout =
    {
        Assumed: GaussianProcess
        Dimension: int
        /// The number of lengthscales, which is the index of the variance.
        Scales: int
        /// The number of parameters before the mean's.
        Covariance: int
        /// The trend whose coefficients count as parameters.
        Counted: Mean
        Size: int
    }

/// What the model says about some unit points, whatever the design.
[<NoComparison; NoEquality>]
type Located =
    {
        Embedded: PointSet
        /// r, the variance of one run over the process variance.
        Ratios: float[]
        /// h, a point to a column.
        NoiseTerms: Matrix
        /// The trend's terms over the process's standard deviation, a point to a column.
        MeanTerms: Matrix
    }

[<NoComparison; NoEquality>]
type State =
    {
        Located: Located
        /// L⁻¹.
        Whitener: Matrix
        /// The Aₚ, one below another.
        Slopes: Matrix
        /// (L⁻¹H)ᵀ.
        WhiteTrend: Matrix
        Information: Matrix
    }

/// Less noise than this share of the process variance counts as this much, which keeps K positive definite.
[<Literal>]
let LeastRatio = 1e-9

let layout (withMean: bool) (gp: GaussianProcess) : Layout =
    GaussianProcess.check gp

    if (Noise.tryCoefficients gp.Noise).IsNone then
        Guard.refuse "Fisher information needs a noise model with log_noise coefficients, such as log-linear."

    if (Kernel.maps gp.Kernel).Length > 0 then
        Guard.refuse
            "Fisher information needs assumed lengthscales for the levels of a categorical input, not a fitted kernel."

    let (dimension, scales) = (Space.dimension gp.Space, (Kernel.lengthscales gp.Kernel).Length)
    let counted = if withMean then gp.Mean else Mean.Zero
    let covariance = scales + 1 + gp.Noise.Terms.Count
    let size = covariance + Mean.size dimension counted
    Guard.between "The number of parameters in an information matrix" 1 320 size

    { Assumed = gp
      Dimension = dimension
      Scales = scales
      Covariance = covariance
      Counted = counted
      Size = size }

let checkSites (layout: Layout) (sites: int) : unit =
    let most = int (sqrt (1e8 / float (layout.Covariance + layout.Scales + 4)))

    if sites > most then
        Guard.refuse
            $"Fisher information on {layout.Size} parameters is limited to {most} sites, but there are {sites}."

let locate (layout: Layout) (xs: float[][]) : Located =
    let gp = layout.Assumed
    let terms = Array.map gp.Noise.Terms.Values xs

    let ratio (h: float[]) =
        Math.Clamp((gp.Noise.Floor + Noise.boundedExp (Dense.dot gp.Noise.Weights h)) / gp.Variance, LeastRatio, 1e30)

    { Embedded = Kernel.embedAll gp.Kernel layout.Dimension xs
      Ratios = Array.map ratio terms
      NoiseTerms = Dense.ofColumns gp.Noise.Terms.Count terms
      MeanTerms =
        if layout.Size = layout.Covariance then
            Matrix(0, xs.Length)
        else
            xs
            |> Array.map (Mean.terms layout.Counted >> Dense.scaled (1.0 / sqrt gp.Variance))
            |> Dense.ofColumns (layout.Size - layout.Covariance) }

/// The p-th of the blocks of n rows in a stack.
let block (n: int) (p: int) (stack: Matrix) : Matrix = stack.Block(p * n, 0, n, stack.Columns)

/// The p-th n by n block of a stack, as one vector.
let entries (p: int) (stack: Matrix) : ReadOnlySpan<float> =
    ReadOnlySpan(stack.Data, p * stack.Columns * stack.Columns, stack.Columns * stack.Columns)

let private whitenedSlopes (layout: Layout) (at: Located) (counts: int[]) (c: Matrix) (whitener: Matrix) : Matrix =
    let n = counts.Length
    let slopes = Matrix(layout.Covariance * n, n)
    let (raw, half) = (Matrix(layout.Scales * n, n), Matrix(n, n))
    LengthscaleSlopes.add (Kernel.profile layout.Assumed.Kernel) at.Embedded at.Embedded c raw

    for p in 0 .. layout.Covariance - 1 do
        if p <= layout.Scales then
            half.Clear()
            Dense.algebra.Multiply(1.0, (if p < layout.Scales then block n p raw else c), whitener.Transposed, half)
        else
            for i in 0 .. n - 1 do
                let slope = at.Ratios[i] / float counts[i] * at.NoiseTerms[p - layout.Scales - 1, i]
                let row = half.Row i

                for j in 0 .. n - 1 do
                    row[j] <- slope * whitener[j, i]

        Dense.algebra.Multiply(1.0, whitener, half, block n p slopes)

    slopes

let private assemble (layout: Layout) (at: Located) (counts: int[]) (slopes: Matrix) (trend: Matrix) : Matrix =
    let information = Matrix(layout.Size, layout.Size)
    let firstNoise = layout.Scales + 1

    for p in 0 .. layout.Covariance - 1 do
        let row = information.Row p

        for q in p .. layout.Covariance - 1 do
            row[q] <- 0.5 * Dense.algebra.Dot(entries p slopes, entries q slopes)

            if p >= firstNoise then
                for i in 0 .. counts.Length - 1 do
                    let spread = at.NoiseTerms[p - firstNoise, i] * at.NoiseTerms[q - firstNoise, i]
                    row[q] <- row[q] + 0.5 * float (counts[i] - 1) * spread

    let meanBlock = information.Block(layout.Covariance, layout.Covariance, trend.Rows, trend.Rows)
    Dense.algebra.Multiply(1.0, trend, trend.Transposed, meanBlock)
    information.MirrorUpper()
    information

/// In O(p n³) for p parameters. None if K is not positive definite.
let tryBuild (layout: Layout) (allocation: Allocation) : State option =
    let (at, counts) = (locate layout allocation.Places, allocation.Counts)
    let n = counts.Length
    let c = Kernel.matrix layout.Assumed.Kernel at.Embedded at.Embedded
    let factor = Dense.init n n (fun i j -> if i = j then 1.0 + at.Ratios[i] / float counts[i] else c[i, j])

    if Dense.algebra.Factor factor then
        let whitener = Dense.init n n (fun i j -> if i = j then 1.0 else 0.0)
        Dense.algebra.Forward(factor, whitener)
        let slopes = whitenedSlopes layout at counts c whitener
        let trend = Dense.multiply at.MeanTerms whitener.Transposed

        Some
            { Located = at
              Whitener = whitener
              Slopes = slopes
              WhiteTrend = trend
              Information = assemble layout at counts slopes trend }
    else
        None

/// The factor of the information plus a ridge.
let tryFactor (ridge: float) (information: Matrix) : Matrix option =
    Dense.init information.Rows information.Rows (fun p q -> information[p, q] + (if p = q then ridge else 0.0))
    |> Dense.tryFactor

/// The criterion of the matrix with this factor.
let score (optimality: Optimality) (factor: Matrix) : float =
    match optimality with
    | Optimality.D -> -Dense.logDeterminant factor
    | Optimality.A -> Array.sum (Dense.diagonal (Dense.inverse factor))
