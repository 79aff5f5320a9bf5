namespace Stokrig.Core

open System
open Stokrig.Numerics

/// The factored kriging system of n sites and p trend terms, in units of the process variance:
/// K = C + diag(nuggets) = UᵀU, and HᵀK⁻¹H = RᵀR.
[<NoComparison; NoEquality>]
type internal Kriging =
    {
        Factor: Matrix
        /// (U⁻ᵀH)ᵀ, p by n.
        Trend: Matrix
        TrendFactor: Matrix
    }

/// Site means solved against a kriging system.
[<NoComparison; NoEquality>]
type internal Solution =
    {
        /// The generalised least-squares trend coefficients β.
        Coefficients: float[]
        /// K⁻¹(y - Hβ).
        Weights: float[]
        /// (y - Hβ)ᵀK⁻¹(y - Hβ).
        Quadratic: float
    }

/// The mean at a point, and its variance in units of the process variance.
[<Struct>]
type internal Kriged = { Value: float; Unexplained: float }

[<RequireQualifiedAccess>]
module internal Kriging =
    /// What is added to the diagonal of a covariance, in turn, until it can be factored.
    let jitters: float list = [ 1e-10; 1e-8; 1e-6 ]

    /// Fills `target` with the factor of C + diag(nuggets) + jitter I, and gives the least jitter that served.
    let tryFactorInto (target: Matrix) (kernel: Kernel) (points: PointSet) (nuggets: float[]) : float option =
        jitters
        |> List.tryFind (fun jitter ->
            Dense.algebra.FillPairs(Kernel.profile kernel, points, target)

            for i in 0 .. nuggets.Length - 1 do
                target.Row(i)[i] <- 1.0 + nuggets[i] + jitter

            Dense.algebra.Factor target)

    /// The factor of HᵀK⁻¹H. None if the sites cannot tell the trend's terms apart.
    let tryFactorTrend (gram: Matrix) : Matrix option =
        Dense.tryFactor gram
        |> Option.filter (fun r ->
            Array.forall2 (fun pivot entry -> pivot * pivot > 1e-13 * entry) (Dense.diagonal r) (Dense.diagonal gram))

    let tryCreate (mean: Mean) (dimension: int) (xs: float[][]) (factor: Matrix) : Kriging option =
        let trend = Dense.ofColumns (Mean.size dimension mean) (Array.map (Mean.terms mean) xs)

        for k in 0 .. trend.Rows - 1 do
            Dense.algebra.Forward(factor, trend.Row k)

        tryFactorTrend (Dense.multiply trend trend.Transposed)
        |> Option.map (fun r -> { Factor = factor; Trend = trend; TrendFactor = r })

    /// Solves [K H; Hᵀ 0] [λ; μ] = [k; h] in place, on the first n + p entries of the vector.
    let solveInPlace (system: Kriging) (vector: float[]) : unit =
        let (n, p) = (system.Factor.Rows, system.Trend.Rows)
        Dense.algebra.Forward(system.Factor, Span vector)

        if p > 0 then
            let multipliers =
                Dense.solve
                    system.TrendFactor
                    (Dense.plusScaled -1.0 (Array.sub vector n p) (Dense.apply system.Trend vector))

            Dense.algebra.Apply(-1.0, system.Trend.Transposed, ReadOnlySpan multipliers, Span vector)
            multipliers.CopyTo(vector, n)

        Dense.algebra.Backward(system.Factor, Span vector)

    /// The same for every column of a matrix of n + p rows.
    let solveColumns (system: Kriging) (columns: Matrix) : Matrix =
        let (n, p) = (system.Factor.Rows, system.Trend.Rows)
        let solved = columns.Copy()
        let (weights, multipliers) = (solved.Block(0, 0, n, solved.Columns), solved.Block(n, 0, p, solved.Columns))
        Dense.algebra.Forward(system.Factor, weights)
        Dense.algebra.Multiply(-1.0, system.Trend, weights, multipliers)
        Dense.algebra.Forward(system.TrendFactor, multipliers)
        Dense.algebra.Backward(system.TrendFactor, multipliers)
        Dense.algebra.Multiply(1.0, system.Trend.Transposed, multipliers, weights)
        Dense.algebra.Backward(system.Factor, weights)

        for k in 0 .. p - 1 do
            for j in 0 .. solved.Columns - 1 do
                multipliers.Row(k)[j] <- -multipliers[k, j]

        solved

    let solve (system: Kriging) (means: float[]) : Solution =
        let residuals = Dense.forward system.Factor means

        let coefficients = Dense.solve system.TrendFactor (Dense.apply system.Trend residuals)

        Dense.algebra.Apply(-1.0, system.Trend.Transposed, ReadOnlySpan coefficients, Span residuals)

        { Coefficients = coefficients
          Weights = Dense.backward system.Factor residuals
          Quadratic = Dense.dot residuals residuals }

    /// T = R⁻ᵀHᵀK⁻¹, p by n. Estimating the trend turns K⁻¹ into K⁻¹ - TᵀT.
    let trendCorrection (system: Kriging) : Matrix =
        let correction = Dense.forwardColumns system.TrendFactor system.Trend

        for k in 0 .. correction.Rows - 1 do
            Dense.algebra.Backward(system.Factor, correction.Row k)

        correction

    /// The inverse of [K H; Hᵀ 0].
    let inverse (system: Kriging) : Matrix =
        let (n, p) = (system.Factor.Rows, system.Trend.Rows)
        let result = Matrix(n + p, n + p)
        let corner = result.Block(0, 0, n, n)
        system.Factor.CopyTo corner
        Dense.algebra.Invert corner
        let correction = Matrix(p, n + p)
        (trendCorrection system).CopyTo(correction.Block(0, 0, p, n))
        let lastBlock = Dense.init p p (fun i j -> if i = j then -1.0 else 0.0)
        (Dense.forwardColumns system.TrendFactor lastBlock).CopyTo(correction.Block(0, n, p, p))
        Dense.algebra.UpdateSymmetric(-1.0, correction, result)
        result.MirrorUpper()
        result

    /// For points whose correlations with the sites and whose trend terms are the columns of `cross` and `terms`:
    /// V and G such that their posterior covariance is C - VᵀV + GᵀG. V replaces `cross`.
    let whiten (system: Kriging) (cross: Matrix) (terms: Matrix) : Matrix =
        Dense.algebra.Forward(system.Factor, cross)
        let unexplained = terms.Copy()
        Dense.algebra.Multiply(-1.0, system.Trend, cross, unexplained)
        Dense.forwardColumns system.TrendFactor unexplained
