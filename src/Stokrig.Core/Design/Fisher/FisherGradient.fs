/// The gradient of a Fisher criterion φ(M) in the coordinates of the sites, in O(p n³) for all of them.
///
/// With G = ∂φ/∂M and Ãₚ = Σ_q Gₚ_q A_q, the means contribute dφ = Σₚ tr(Wₚ d∂ₚK) + tr(W dK), where Wₚ = L⁻ᵀÃₚL⁻¹ and
/// W = -L⁻ᵀ(Σₚ AₚÃₚ + L⁻¹H G HᵀL⁻ᵀ)L⁻¹.
module internal Stokrig.Core.FisherGradient

open System
open Stokrig.Numerics
open Stokrig.Core.FisherMatrix

/// The gradient of Σᵢⱼ weightᵢⱼ k(xᵢ, xⱼ), site by site.
let private contract (kernel: Kernel) (dimension: int) (xs: float[][]) (weights: Matrix) : float[] =
    let points = Kernel.embedAll kernel dimension xs
    let gradient = Dense.algebra.Contract(Kernel.profile kernel, points, weights)

    Array.init (xs.Length * dimension) (fun at ->
        let (i, j) = (at / dimension, at % dimension)
        2.0 * gradient[j, i] * Warp.slope (Kernel.warp kernel j) (xs[i][j]) / Kernel.effectiveLengthscale kernel j)

let private stretched (kernel: Kernel) (p: int) (step: float) : Kernel =
    Kernel.lengthscales kernel
    |> List.mapi (fun j scale -> if j = p then Math.Clamp(scale * exp step, 1e-9, 1e9) else scale)
    |> fun scales -> Kernel.withLengthscales scales kernel

/// The Wₚ, W, and the weights on the trend's terms.
let private weights (layout: Layout) (state: State) (g: Matrix) : Matrix[] * Matrix * Matrix =
    let (n, count, means) = (state.Whitener.Rows, layout.Covariance, state.WhiteTrend.Rows)
    let mixed = Dense.multiply (g.Block(0, 0, count, count)) (Matrix(state.Slopes.Data, count, n * n))
    let stack = Matrix(mixed.Data, count * n, n)
    let trend = Dense.multiply (g.Block(count, count, means, means)) state.WhiteTrend
    let inner = Matrix(n, n)
    Dense.algebra.Multiply(-1.0, state.Slopes.Transposed, stack, inner)
    Dense.algebra.Multiply(-1.0, state.WhiteTrend.Transposed, trend, inner)
    let colour (white: Matrix) = Dense.multiply state.Whitener.Transposed (Dense.multiply white state.Whitener)

    Array.init count (fun p -> colour (block n p stack)), colour inner, Dense.multiply trend state.Whitener

/// The gradient, site by site, given the factor of the information.
let evaluate (optimality: Optimality) (layout: Layout) (sites: Allocation) (state: State) (factor: Matrix) : float[] =
    let (gp, d, xs) = (layout.Assumed, layout.Dimension, sites.Places)
    let inverse = Dense.inverse factor
    let power = if optimality = Optimality.D then inverse else Dense.multiply inverse inverse
    let g = Dense.init layout.Size layout.Size (fun p q -> -power[p, q])
    let (slopes, plain, trend) = weights layout state g

    let gradient =
        contract
            gp.Kernel
            d
            xs
            (Matrix(Dense.plusScaled 1.0 plain.Data slopes[layout.Scales].Data, xs.Length, xs.Length))

    // A kernel need only have a first derivative, so the mixed one is a central difference in the lengthscale.
    for p in 0 .. layout.Scales - 1 do
        for step in [ -1e-4; 1e-4 ] do
            Dense.accumulate (0.5 / step) (contract (stretched gp.Kernel p step) d xs slopes[p]) gradient

    let (first, terms) = (layout.Scales + 1, gp.Noise.Terms.Count)

    for i in 0 .. xs.Length - 1 do
        let h = Array.init terms (fun q -> state.Located.NoiseTerms[q, i])
        let own = Array.init terms (fun q -> slopes[first + q][i, i])
        let nugget = state.Located.Ratios[i] / float sites.Counts[i]
        let level = if state.Located.Ratios[i] > LeastRatio then plain[i, i] + Dense.dot own h else 0.0
        let onTerms = Dense.scaled nugget (Dense.plusScaled level gp.Noise.Weights own)
        Dense.accumulate (float (sites.Counts[i] - 1)) (Dense.apply (g.Block(first, first, terms, terms)) h) onTerms
        let noise = gp.Noise.Terms.Gradient onTerms xs[i]

        for j in 0 .. d - 1 do
            let mean = if layout.Counted = Mean.Linear then 2.0 * trend[j + 1, i] / sqrt gp.Variance else 0.0
            gradient[i * d + j] <- gradient[i * d + j] + noise[j] + mean

    gradient
