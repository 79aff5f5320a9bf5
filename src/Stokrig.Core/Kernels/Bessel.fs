/// The Matérn correlation of any order, tabulated because the Bessel function is slow.
module internal Stokrig.Core.Bessel

open MathNet.Numerics

[<Literal>]
let private Shortest = 1e-7

[<Literal>]
let private Longest = 200.0

[<Literal>]
let private Intervals = 4096

/// 2^(1-ν)/Γ(ν) s^ν K_ν(s) with s = √(2ν) r, and its slope in r, by cubic Hermite interpolation in log s.
let matern (order: float) : (float -> float) * (float -> float) =
    let rate = sqrt (2.0 * order)
    let logScale = (1.0 - order) * log 2.0 - SpecialFunctions.GammaLn order
    let step = log (Longest / Shortest) / float Intervals

    // d/ds s^ν K_ν(s) = -s^ν K_(ν-1)(s), and K is even in its order.
    let exact (besselOrder: float) (s: float) =
        exp (logScale + order * log s - s) * SpecialFunctions.BesselKScaled(abs besselOrder, s)

    let nodes = Array.init (Intervals + 2) (fun i -> Shortest * exp (float i * step))
    let values = nodes |> Array.map (exact order)
    let slopes = nodes |> Array.map (fun s -> -step * s * exact (order - 1.0) s)

    let locate (s: float) =
        let position = log (s / Shortest) / step
        let i = int position
        let rise = values[i + 1] - values[i]

        struct (i,
                position - float i,
                3.0 * rise - 2.0 * slopes[i] - slopes[i + 1],
                slopes[i] + slopes[i + 1] - 2.0 * rise)

    // Below the table, 1 - k falls as s to this power.
    let power = min 2.0 (2.0 * order)

    let value (r: float) =
        match rate * r with
        | s when s >= Longest -> 0.0
        | s when s <= Shortest -> 1.0 - (1.0 - values[0]) * (s / Shortest) ** power
        | s ->
            let struct (i, t, second, third) = locate s
            values[i] + t * (slopes[i] + t * (second + t * third))

    let slope (r: float) =
        match rate * r with
        | s when s >= Longest || s = 0.0 -> 0.0
        | s when s <= Shortest -> slopes[0] / step * (s / Shortest) ** power / r
        | s ->
            let struct (i, t, second, third) = locate s
            (slopes[i] + t * (2.0 * second + 3.0 * t * third)) / (step * r)

    value, slope
