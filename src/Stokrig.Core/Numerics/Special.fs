/// Special functions in the forms that stay accurate in the tails.
module internal Stokrig.Core.Special

open MathNet.Numerics

let normalCdf (z: float) : float = SpecialFunctions.Erfc(-z / sqrt 2.0) / 2.0

let normalDensity (z: float) : float = 0.3989422804014327 * exp (-z * z / 2.0)

let normalQuantile (p: float) : float = -sqrt 2.0 * SpecialFunctions.ErfcInv(2.0 * p)

/// log Φ(z). Far below zero it is the first term of Mills's ratio.
let logNormalCdf (z: float) : float = if z > -30.0 then log (normalCdf z) else -z * z / 2.0 - log (-2.506628274631 * z)

/// Φ⁻¹(p), kept within ±8, beyond which a probability near one has no digits left.
let normalScore (p: float) : float = normalQuantile (System.Math.Clamp(p, 7e-16, 1.0 - 7e-16))

/// log(1 + x), accurate for small x.
let log1p (x: float) : float = if abs x < 1e-4 then x * (1.0 - x * (0.5 - x / 3.0)) else log (1.0 + x)

/// log(1 + eˣ).
let softplus (x: float) : float = max x 0.0 + log1p (exp -(abs x))

let logistic (x: float) : float = 1.0 / (1.0 + exp -x)

/// ψ′, by its recurrence and its asymptotic series.
let rec trigamma (x: float) : float =
    if x < 8.0 then
        1.0 / (x * x) + trigamma (x + 1.0)
    else
        (1.0 + (0.5 + (1.0 / 6.0 - (1.0 / 30.0 - 1.0 / (42.0 * x * x)) / (x * x)) / x) / x) / x

/// The regularised incomplete beta function. MathNet's continued fraction stops too soon when both shapes are large,
/// so there the beta is an F ratio under Paulson's cube-root approximation, which is within 2e-6.
let betaCdf (a: float) (b: float) (x: float) : float =
    if x <= 0.0 then
        0.0
    elif x >= 1.0 then
        1.0
    elif min a b > 5000.0 then
        let (ratio, u, v) = (System.Math.Cbrt(b * x / (a * (1.0 - x))), 1.0 / (9.0 * a), 1.0 / (9.0 * b))
        normalCdf (((1.0 - v) * ratio - (1.0 - u)) / sqrt (v * ratio * ratio + u))
    else
        System.Math.Clamp(SpecialFunctions.BetaRegularized(a, b, x), 0.0, 1.0)

/// The regularised lower incomplete gamma function. For a large shape its series is slow, and Wilson and Hilferty's
/// cube root is normal to within 2e-6. MathNet takes an x under 1e-15 for 0, so there it is the series' first term.
let gammaCdf (shape: float) (x: float) : float =
    if x <= 0.0 then
        0.0
    elif x < 1e-14 then
        exp (shape * log x - SpecialFunctions.GammaLn(shape + 1.0))
    elif shape > 5000.0 || x > 1e6 then
        normalCdf ((System.Math.Cbrt(x / shape) - 1.0 + 1.0 / (9.0 * shape)) * sqrt (9.0 * shape))
    else
        System.Math.Clamp(SpecialFunctions.GammaLowerRegularized(shape, x), 0.0, 1.0)
