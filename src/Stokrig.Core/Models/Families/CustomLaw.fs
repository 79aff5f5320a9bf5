namespace Stokrig.Core

open System

/// A user's own distribution of one run. Each function takes the latent value, then a positive dispersion, which the
/// fit learns. They must be thread-safe.
type IRunDistribution =
    /// The expected response. It must rise with the latent value, and not depend on the dispersion.
    abstract Mean: latent: float -> float
    /// The variance of a run.
    abstract Variance: latent: float * dispersion: float -> float
    /// The log density of a response, or its log probability if the responses are whole numbers.
    abstract LogDensity: latent: float * dispersion: float * response: float -> float
    /// The chance that a run is at most the response.
    abstract Cdf: latent: float * dispersion: float * response: float -> float

/// The law of a user's own distribution. What they do not give is found numerically.
[<RequireQualifiedAccess>]
module internal CustomLaw =
    let create (name: string) (range: ResponseRange) (own: IRunDistribution) : RunLaw =
        let number (what: string) (f: float) (value: float) =
            if Double.IsNaN value then
                Guard.refuse $"The {what} of family '{name}' is not a number at the latent value {f}."

            value

        let mean (f: float) = Math.Clamp(number "mean" f (own.Mean f), -1e100, 1e100)
        let variance (dispersion: float) (f: float) = min 1e200 (number "variance" f (own.Variance(f, dispersion)))
        let slope (g: float -> float) (f: float) = (g (f + 1e-5) - g (f - 1e-5)) / 2e-5

        if not (mean 1.0 > mean -1.0) then
            Guard.refuse $"The mean of family '{name}' must rise with the latent value."

        // Far from the runs, a density may overflow on its way to zero.
        let logLikelihood (dispersion: float) (sample: Sample) (f: float) =
            match Sample.sumBy (fun y -> own.LogDensity(f, dispersion, y)) sample with
            | value when value > -1e100 -> value
            | _ -> -1e100

        // A response at a bound has no finite latent value, so it is moved in a little.
        let margin = min 0.5 (if range.IsWhole then 0.1 * (range.Greatest - range.Least) else 1e-3)

        let link (y: float) =
            let inner =
                if y <= range.Least then range.Least + margin
                elif y >= range.Greatest then range.Greatest - margin
                else y

            Roots.rising false (1e-9 * abs inner) 0.0 1.0 (fun f -> mean f - inner)

        { Name = name
          Numbers = [||]
          Range = range
          LogDispersion = Some -1.0
          LogLikelihood = logLikelihood
          Slope = fun dispersion sample -> slope (logLikelihood dispersion sample)
          // Exact for an exponential family, and a lower bound for any other.
          Information = fun dispersion f -> pown (slope mean f) 2 / max 1e-300 (variance dispersion f)
          Mean = mean
          Variance = variance
          Cdf =
            fun dispersion y f ->
                if y < range.Least then
                    0.0
                elif y >= range.Greatest then
                    1.0
                else
                    number "distribution function" f (own.Cdf(f, dispersion, (if range.IsWhole then floor y else y)))
          Link = link
          Bend = Some(0.0, 1.5)
          Growth = 2.0
          HasHeavyTails = true }
