/// Shares of a whole, from a beta distribution with mean μ = logistic(f) and precision φ = 1/dispersion, so that the
/// variance is μ(1 - μ)/(1 + φ). A share of exactly none or all stands for one within a small margin of that end.
module internal Stokrig.Core.Proportion

open MathNet.Numerics

let private precision (dispersion: float) : float = System.Math.Clamp(1.0 / dispersion, 1e-2, 1e9)

let private shapes (dispersion: float) (f: float) : struct (float * float) =
    let (phi, inner) = (precision dispersion, System.Math.Clamp(f, -200.0, 200.0))
    struct (phi * Special.logistic inner, phi * Special.logistic -inner)

/// The log of the chance below the margin. Where that underflows, it is the first term of its series.
let private logBelow (a: float) (b: float) (margin: float) : float =
    match Special.betaCdf a b margin with
    | chance when chance > 1e-280 -> log chance
    | _ -> a * log margin + b * log (1.0 - margin) - log a - SpecialFunctions.BetaLn(a, b)

/// `whole` is 1 for fractions and 100 for percentages. `margin` is a fraction.
let law (whole: float) (margin: float) : RunLaw =
    Guard.positive "The whole of a proportion" whole

    if not (margin > 0.0 && margin < 0.5) then
        Guard.refuse $"The margin of a proportion must be between 0 and 0.5, but is {margin}."

    let logLikelihood (dispersion: float) (sample: Sample) =
        let count (keeps: float -> bool) = Sample.sumBy (fun y -> if keeps y then 1.0 else 0.0) sample
        let inner (term: float -> float) = Sample.sumBy (fun y -> if y > 0.0 && y < whole then term y else 0.0) sample
        let (nones, alls, others) = (count (fun y -> y <= 0.0), count (fun y -> y >= whole), inner (fun _ -> 1.0))
        let (lows, highs) = (inner (fun y -> log (y / whole)), inner (fun y -> log ((whole - y) / whole)))

        fun (f: float) ->
            let struct (a, b) = shapes dispersion f

            (a - 1.0) * lows + (b - 1.0) * highs - others * (SpecialFunctions.BetaLn(a, b) + log whole)
            + (if nones > 0.0 then nones * logBelow a b margin else 0.0)
            + (if alls > 0.0 then alls * logBelow b a margin else 0.0)

    { Name = "proportion"
      Numbers = [| whole; margin |]
      Range = { Least = 0.0; Greatest = whole; IsWhole = false }
      LogDispersion = Some -3.0
      LogLikelihood = logLikelihood
      // The incomplete beta function has no closed derivative in its shapes.
      Slope =
        fun dispersion sample ->
            let at = logLikelihood dispersion sample
            fun f -> (at (f + 1e-4) - at (f - 1e-4)) / 2e-4
      Information =
        fun dispersion f ->
            let struct (a, b) = shapes dispersion f
            // Once most runs are at an end, they say no more than whether they are.
            let seen = min 1.0 (-log margin * min a b)
            seen * pown (a * b / (a + b)) 2 * (Special.trigamma a + Special.trigamma b)
      Mean = fun f -> whole * Special.logistic f
      Variance =
        fun dispersion f -> whole * whole * Special.logistic f * Special.logistic -f / (1.0 + precision dispersion)
      Cdf =
        fun dispersion y f ->
            let struct (a, b) = shapes dispersion f

            if y < 0.0 then 0.0
            elif y >= whole then 1.0
            else Special.betaCdf a b (System.Math.Clamp(y / whole, margin, 1.0 - margin))
      Link =
        fun y ->
            let share = System.Math.Clamp(y / whole, margin, 1.0 - margin)
            log (share / (1.0 - share))
      Bend = Some(0.0, 1.5)
      Growth = 0.0
      HasHeavyTails = false }

/// The law for some responses. The margin is half the least distance of any other response from an end, which for k
/// successes in m trials is 1/2m.
let suit (whole: float) (responses: float[]) : RunLaw =
    let gaps = responses |> Array.map (fun y -> min y (whole - y) / whole)
    let nearest = gaps |> Array.fold (fun least gap -> if gap > 0.0 then min least gap else least) 0.5
    law whole (max 1e-12 (if Array.contains 0.0 gaps then nearest / 2.0 else min 1e-9 (nearest / 2.0)))
