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
      LogitWeights: BoundedPrior[]
      LogitRoughness: BoundedPrior[]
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

    /// For the logit of a weight or of a roughness. Above a centre, its log density falls with a slope. That outweighs
    /// what an idle input gains by chance, and so switches it off; an input that matters hardly notices.
    let private sparse (centre: float) (slope: float) : BoundedPrior =
        let logDensity (x: float) =
            let (z, steepness) = (x - centre, (if x < centre then 0.05 else slope))
            let root = sqrt (1.0 + z * z)
            -steepness * (root - 1.0), -steepness * z / root

        { LogDensity = logDensity; Lower = -20.0; Upper = 6.0 }

    /// Normal below its centre, and Student's t above it.
    let private longTailed
        (freedom: float)
        (centre: float)
        (deviation: float)
        (lower: float)
        (upper: float)
        : BoundedPrior =
        let logDensity (x: float) =
            let z = (x - centre) / deviation

            if z <= 0.0 then
                -z * z / 2.0, -z / deviation
            else
                -freedom * log (1.0 + z * z / freedom) / 2.0, -z / (deviation * (1.0 + z * z / freedom))

        { LogDensity = logDensity; Lower = lower; Upper = upper }

    /// A run of 0 or 1 says so little that chance streaks pass for short lengthscales, so its prior is firmer. In an
    /// ANOVA product an input has its own weight, and a lengthscale need only describe that input's curve.
    let private weakLengthscale (isBinary: bool) (dimension: int) (kernel: Kernel) : BoundedPrior =
        if not (Kernel.weights kernel).IsEmpty then
            normal (log 0.6) 1.0 (log Shortest) (log Longest)
        elif isBinary then
            normal (log (1.5 * typicalLengthscale dimension)) 1.0 (log Shortest) (log Longest)
        else
            lengthscale dimension 1.5

    /// For the mean's process, with a kernel of this shape, on latent values whose variance is `scale`.
    let ofModel (model: Model) (isBinary: bool) (dimension: int) (scale: float) (kernel: Kernel) : KernelPriors =
        let weak = weakLengthscale isBinary dimension kernel
        let count = if model.SharedLengthscale then 1 else dimension
        Option.iter Prior.check model.Priors.Variance

        { LogLengthscales =
            if model.Parameters.Lengthscales.IsEmpty then
                Priors.spread "lengthscales" count model.Priors.Lengthscales
                |> Array.map (fun prior -> replace "a lengthscale" prior weak)
            else
                [||]
          Warps = warps dimension (Kernel.isWarped kernel)
          Maps = [||]
          LogitWeights = Array.create (Kernel.weights kernel).Length (sparse -14.0 0.25)
          LogitRoughness = Array.create (Kernel.roughness kernel).Length (sparse -6.0 0.2)
          LogVariance =
            [| if model.Parameters.Variance.IsNone then
                   // Inputs often decide a 0 or a 1 outright, which takes a vast variance.
                   (if isBinary then longTailed 3.0 else normal)
                       (log scale)
                       3.0
                       (log (1e-6 * scale))
                       (log (1e5 * scale))
                   |> replace "the variance" model.Priors.Variance |] }

    /// For the process of the log noise. The prior and the floor on its variance keep it from collapsing to a flat
    /// surface, toward which the objective of Binois et al. §4.1 grows without bound.
    let ofNoise (dimension: int) (warped: bool) : KernelPriors =
        { LogLengthscales = Array.create dimension (lengthscale dimension 1.0)
          Warps = warps dimension warped
          Maps = [||]
          LogitWeights = [||]
          LogitRoughness = [||]
          LogVariance = [| normal 0.0 1.5 (log 1e-3) (log 400.0) |] }

    let placeCount (priors: KernelPriors) : int = priors.Maps |> Array.sumBy _.Places.Length

    let all (priors: KernelPriors) : BoundedPrior[] =
        Array.concat [
            priors.LogLengthscales
            priors.Warps
            Array.create (placeCount priors) (normal 0.0 0.5 -10.0 10.0)
            priors.LogitWeights
            priors.LogitRoughness
            priors.LogVariance
        ]

    /// The log density of the leading entries of a packed vector, and its slopes. A weight is judged by its share of
    /// them all, or the prior would gain by shrinking every weight and raising the variance until rounding took over.
    let logDensity (priors: KernelPriors) (vector: float[]) : float * float[] =
        let first = priors.LogLengthscales.Length + priors.Warps.Length + placeCount priors
        let weights = Array.sub vector first priors.LogitWeights.Length |> Array.map Special.logistic
        let (tryWeight, total) = ((fun (k: int) -> Array.tryItem (k - first) weights), Array.sum weights)

        let (values, slopes) =
            all priors
            |> Array.mapi (fun k prior ->
                prior.LogDensity(tryWeight k |> Option.fold (fun _ w -> log (w / total)) vector[k]))
            |> Array.unzip

        let shared = Array.sum (Array.sub slopes first weights.Length)

        Array.sum values,
        slopes
        |> Array.mapi (fun k slope ->
            tryWeight k |> Option.fold (fun _ w -> (1.0 - w) * (slope - shared * w / total)) slope)
