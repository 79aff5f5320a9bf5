/// Negative binomial counts with mean μ = eᶠ and variance μ + αμ². The dispersion α = 0 is Poisson's distribution.
module internal Stokrig.Core.Count

open MathNet.Numerics

/// 1/α, kept where differences of log gamma functions hold their digits.
let private shape (dispersion: float) : float = System.Math.Clamp(1.0 / dispersion, 1e-3, 1e8)

let private rate (f: float) : float = exp (System.Math.Clamp(f, -300.0, 140.0))

/// The law of counts that start from `least`.
let law (least: float) : RunLaw =
    let tally (sample: Sample) = Sample.sumBy (fun y -> y - least) sample, float (Sample.count sample)

    { Name = "count"
      Numbers = [| least |]
      Range = { Least = least; Greatest = infinity; IsWhole = true }
      LogDispersion = Some -3.0
      LogLikelihood =
        fun dispersion sample ->
            let (k, (total, runs)) = (shape dispersion, tally sample)

            let ways (y: float) = SpecialFunctions.GammaLn(y - least + k) - SpecialFunctions.GammaLn(y - least + 1.0)

            let (constant, logShape) = (Sample.sumBy ways sample - runs * SpecialFunctions.GammaLn k, log k)

            // A run adds y log(μ/(k + μ)) + k log(k/(k + μ)).
            fun f ->
                let (excess, shared) = (f - logShape, Special.log1p (exp -(abs (f - logShape))))
                constant - total * (max 0.0 -excess + shared) - runs * k * (max 0.0 excess + shared)
      Slope =
        fun dispersion sample ->
            let (k, (total, runs)) = (shape dispersion, tally sample)
            fun f -> (total - runs * rate f) / (1.0 + rate f / k)
      Information = fun dispersion f -> rate f / (1.0 + rate f / shape dispersion)
      Mean = fun f -> least + rate f
      Variance = fun dispersion f -> rate f * (1.0 + rate f / shape dispersion)
      Cdf =
        fun dispersion y f ->
            let k = shape dispersion
            if y < least then 0.0 else Special.betaCdf k (floor y - least + 1.0) (k / (k + rate f))
      Link = fun y -> log (max 0.0 (y - least) + 0.5)
      Bend = None
      Growth = 2.0
      HasHeavyTails = false }
