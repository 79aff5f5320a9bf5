/// Gamma runs with mean μ = Scale·eᶠ and variance dispersion × μ², as waiting times and sizes often have. It estimates
/// the mean directly, where a power transform must rebuild it from a centre and a variance.
module internal Stokrig.Core.GammaLaw

open MathNet.Numerics

[<Literal>]
let Name = "gamma"

let private shape (dispersion: float) : float = System.Math.Clamp(1.0 / dispersion, 1e-2, 1e9)

let private grow (f: float) : float = exp (System.Math.Clamp(f, -200.0, 200.0))

let law (scale: float) : RunLaw =
    Guard.positive "The scale of a gamma distribution" scale
    let tally (sample: Sample) = Sample.sumBy id sample / scale, float (Sample.count sample)

    { Name = Name
      Numbers = [| scale |]
      Range = { ResponseRange.any with Least = System.Double.Epsilon }
      LogDispersion = Some -1.5
      LogLikelihood =
        fun dispersion sample ->
            let (k, (total, runs)) = (shape dispersion, tally sample)
            let logs = Sample.sumBy (fun y -> log y - log scale) sample
            let constant = runs * (k * log k - SpecialFunctions.GammaLn k - log scale) + (k - 1.0) * logs
            fun f -> constant - k * (runs * f + total * grow -f)
      Slope =
        fun dispersion sample ->
            let (k, (total, runs)) = (shape dispersion, tally sample)
            fun f -> k * (total * grow -f - runs)
      Information = fun dispersion _ -> shape dispersion
      Mean = fun f -> scale * grow f
      Variance = fun dispersion f -> pown (scale * grow f) 2 / shape dispersion
      Cdf = fun dispersion y f -> Special.gammaCdf (shape dispersion) (shape dispersion * y / scale * grow -f)
      Link = fun y -> log y - log scale
      Bend = None
      Growth = 2.0
      HasHeavyTails = false }
