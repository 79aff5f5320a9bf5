namespace Stokrig.Core

open System

/// The prior and the bounds of one kernel parameter, on the scale that is searched.
[<NoComparison; NoEquality>]
type internal BoundedPrior = { LogDensity: float -> float * float; Lower: float; Upper: float }

/// The priors on a kernel's free parameters. A group is empty where its parameters are held. `Maps` gives the shape
/// of the levels' coordinates, which share one prior.
[<NoComparison; NoEquality>]
type internal KernelPriors =
    { LogLengthscales: BoundedPrior[]
      Warps: BoundedPrior[]
      Maps: LevelMap[]
      LogVariance: BoundedPrior[] }

[<RequireQualifiedAccess>]
module internal BoundedPrior =
    [<Literal>]
    let Shortest = 1e-3

    [<Literal>]
    let Longest = 100.0

    let private normal (mean: float) (deviation: float) (lower: float) (upper: float) : BoundedPrior =
        { LogDensity = Prior.logDensity (Prior.Normal(mean, deviation)); Lower = lower; Upper = upper }

    /// The user's prior on a positive parameter in place of the weak one. A bounded prior brings its own bounds.
    let private replace (what: string) (prior: Prior option) (weak: BoundedPrior) : BoundedPrior =
        match prior with
        | None
        | Some(Prior.Discrete _) -> weak
        | Some given ->
            let (least, greatest) = Prior.support given

            if greatest <= 0.0 then
                Guard.refuse $"The prior on {what} allows no positive value."

            let upper = if greatest < infinity then log greatest else weak.Upper
            let lower = if least > Double.Epsilon then log least else min weak.Lower (upper - 5.0)
            { LogDensity = Prior.logDensityOfLog given; Lower = lower; Upper = upper }

    /// Distances grow as the root of the dimension, and typical lengthscales with them.
    let typicalLengthscale (dimension: int) : float = 0.4 * sqrt (float dimension)

    let private lengthscale (dimension: int) (deviation: float) : BoundedPrior =
        normal (log (typicalLengthscale dimension)) deviation (log Shortest) (log Longest)

    let warps (dimension: int) (warped: bool) : BoundedPrior[] =
        Array.create (if warped then dimension else 0) (normal 0.0 2.0 -Warp.Strongest Warp.Strongest)

    let weakLengthscale (dimension: int) : BoundedPrior = lengthscale dimension 1.5

    /// A run of 0 or 1 says so little that chance streaks pass for short lengthscales, so this prior is firmer.
    let binaryLengthscale (dimension: int) : BoundedPrior =
        normal (log (1.5 * typicalLengthscale dimension)) 1.0 (log Shortest) (log Longest)

    /// For the mean's process, on data whose mean square is `scale`. `weak` serves each lengthscale that has no prior.
    let ofModelWith (weak: BoundedPrior) (model: Model) (dimension: int) (scale: float) (warped: bool) : KernelPriors =
        let count = if model.SharedLengthscale then 1 else dimension
        Option.iter Prior.check model.Priors.Variance

        { LogLengthscales =
            if model.Parameters.Lengthscales.IsEmpty then
                Priors.spread "lengthscales" count model.Priors.Lengthscales
                |> Array.map (fun prior -> replace "a lengthscale" prior weak)
            else
                [||]
          Warps = warps dimension warped
          Maps = [||]
          LogVariance =
            [| if model.Parameters.Variance.IsNone then
                   normal (log scale) 3.0 (log (1e-6 * scale)) (log (1e5 * scale))
                   |> replace "the variance" model.Priors.Variance |] }

    let ofModel (model: Model) (dimension: int) (scale: float) (warped: bool) : KernelPriors =
        ofModelWith (weakLengthscale dimension) model dimension scale warped

    /// For the process of the log noise. The prior and the floor on its variance keep it from collapsing to a flat
    /// surface, toward which the objective of Binois et al. §4.1 grows without bound.
    let ofNoise (dimension: int) (warped: bool) : KernelPriors =
        { LogLengthscales = Array.create dimension (lengthscale dimension 1.0)
          Warps = warps dimension warped
          Maps = [||]
          LogVariance = [| normal 0.0 1.5 (log 1e-3) (log 400.0) |] }

    let placeCount (priors: KernelPriors) : int = priors.Maps |> Array.sumBy _.Places.Length

    let all (priors: KernelPriors) : BoundedPrior[] =
        Array.concat [
            priors.LogLengthscales
            priors.Warps
            Array.create (placeCount priors) (normal 0.0 0.5 -10.0 10.0)
            priors.LogVariance
        ]
