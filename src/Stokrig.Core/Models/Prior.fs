namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions

/// A belief about one parameter, on its natural scale.
[<RequireQualifiedAccess>]
type Prior =
    /// No preference: flat on the logarithm of a positive parameter and on a coefficient itself.
    | Flat
    /// Normal.
    | Normal of mean: float * deviation: float
    /// The logarithm is normal about the logarithm of the median.
    | LogNormal of median: float * logDeviation: float
    /// Gamma.
    | Gamma of shape: float * rate: float
    /// Uniform.
    | Uniform of least: float * greatest: float
    /// The logarithm is uniform.
    | LogUniform of least: float * greatest: float
    /// Equally likely values. Designs and plans average over them; a fit passes over this prior.
    | Discrete of values: float list

/// Densities and draws of priors.
[<RequireQualifiedAccess>]
module internal Prior =
    let check (prior: Prior) : unit =
        let ordered (least: float) (greatest: float) =
            Guard.positive $"The width of a prior from {least} to {greatest}" (greatest - least)

        match prior with
        | Prior.Flat -> ()
        | Prior.Normal(mean, deviation) ->
            Guard.finite "The mean of a normal prior" mean
            Guard.positive "The standard deviation of a normal prior" deviation
        | Prior.LogNormal(first, second)
        | Prior.Gamma(first, second) ->
            List.iter (Guard.positive "Each number of a log-normal or gamma prior") [ first; second ]
        | Prior.Uniform(least, greatest) -> ordered least greatest
        | Prior.LogUniform(least, greatest) ->
            Guard.positive "The lower end of a log-uniform prior" least
            ordered least greatest
        | Prior.Discrete values ->
            Guard.atLeast "The number of values in a discrete prior" 1 values.Length
            List.iter (Guard.finite "Each value of a discrete prior") values

    /// The least and greatest values that it allows.
    let support (prior: Prior) : float * float =
        match prior with
        | Prior.Uniform(least, greatest)
        | Prior.LogUniform(least, greatest) -> least, greatest
        | Prior.LogNormal _
        | Prior.Gamma _ -> Double.Epsilon, infinity
        | Prior.Discrete values -> List.min values, List.max values
        | Prior.Flat
        | Prior.Normal _ -> -infinity, infinity

    /// The log density, up to a constant, and its slope, at a value in the support.
    let logDensity (prior: Prior) (x: float) : float * float =
        match prior with
        | Prior.Normal(mean, deviation) ->
            let z = (x - mean) / deviation
            -z * z / 2.0, -z / deviation
        | Prior.LogNormal(median, deviation) ->
            let z = log (x / median) / deviation
            -z * z / 2.0 - log x, -(z / deviation + 1.0) / x
        | Prior.Gamma(shape, rate) -> (shape - 1.0) * log x - rate * x, (shape - 1.0) / x - rate
        | Prior.LogUniform _ -> -log x, -1.0 / x
        | Prior.Flat
        | Prior.Uniform _
        | Prior.Discrete _ -> 0.0, 0.0

    /// The same for the logarithm t of a positive parameter, Jacobian included.
    let logDensityOfLog (prior: Prior) (t: float) : float * float =
        match prior with
        | Prior.Flat -> 0.0, 0.0
        | _ ->
            let (value, slope) = logDensity prior (exp t)
            value + t, slope * exp t + 1.0

    /// The value below which a share p of the prior lies. A uniform p gives a draw.
    let quantile (prior: Prior) (p: float) : float =
        let inner = Math.Clamp(p, 1e-12, 1.0 - 1e-12)

        match prior with
        | Prior.Flat -> Guard.refuse "A flat prior cannot be drawn from; give a proper one."
        | Prior.Normal(mean, deviation) -> Normal.InvCDF(mean, deviation, inner)
        | Prior.LogNormal(median, deviation) -> median * exp (Normal.InvCDF(0.0, deviation, inner))
        | Prior.Gamma(shape, rate) -> Gamma.InvCDF(shape, rate, inner)
        | Prior.Uniform(least, greatest) -> least + p * (greatest - least)
        | Prior.LogUniform(least, greatest) -> least * (greatest / least) ** p
        | Prior.Discrete values -> (List.sort values)[int (inner * float values.Length)]
