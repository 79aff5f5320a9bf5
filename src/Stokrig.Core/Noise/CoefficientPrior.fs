namespace Stokrig.Core

open Stokrig.Numerics

/// A prior on log-noise coefficients, intercept first.
[<NoComparison; NoEquality>]
type internal CoefficientPrior =
    {
        LogDensity: float[] -> float * float[]
        /// Its curvature, positive definite.
        Precision: Matrix
        /// The intercept that it expects.
        Level: float
        Lower: float[]
        Upper: float[]
    }

[<RequireQualifiedAccess>]
module internal CoefficientPrior =
    /// The prior variance of the average log noise: wide enough to reach a deterministic simulator's.
    [<Literal>]
    let private LevelVariance = 36.0

    let private normal (level: float) (precision: Matrix) : CoefficientPrior =
        let logDensity (coefficients: float[]) =
            let offset = Array.updateAt 0 (coefficients[0] - level) coefficients
            let pull = Dense.apply precision offset
            -Dense.dot offset pull / 2.0, Dense.scaled -1.0 pull

        { LogDensity = logDensity
          Precision = precision
          Level = level
          Lower = Array.create precision.Rows -infinity
          Upper = Array.create precision.Rows infinity }

    let private independent (size: int) (entry: int -> float) : Matrix =
        Dense.init size size (fun i j -> if i = j then entry i else 0.0)

    /// Standard normal coefficients after a vague intercept.
    let whitened (level: float) (size: int) : CoefficientPrior =
        normal level (independent size (fun i -> if i = 0 then 1.0 / LevelVariance else 1.0))

    /// A weak prior on the surface and not on its coefficients, so that it suits any basis: the log noise is vague in
    /// its average over the box, and varies about that by a few units.
    let private weak (level: float) (dimension: int) (terms: Terms) : CoefficientPrior =
        let nodes = Quadrature.spread dimension (if terms.Count = 1 then 1 else 128 + 2 * terms.Count)
        let values = Dense.ofColumns terms.Count (Array.map terms.Values nodes)
        let share = 1.0 / float nodes.Length
        let means = Dense.apply values (Array.create nodes.Length share)
        let centred = Dense.init terms.Count nodes.Length (fun k q -> values[k, q] - means[k])
        let products = Dense.multiply centred centred.Transposed
        let tightness = share * sqrt (float terms.Count) / 4.0

        Dense.init terms.Count terms.Count (fun i j ->
            tightness * products[i, j] * (if i = j then 1.0 + 1e-9 else 1.0)
            + means[i] * means[j] / LevelVariance
            + (if i = j then 1e-12 else 0.0))
        |> normal level

    /// The user's priors, or the weak one about an expected log noise if there are none.
    let ofPriors (level: float) (dimension: int) (terms: Terms) (priors: Prior option[]) : CoefficientPrior =
        let given = priors |> Array.map (Option.filter (fun prior -> not prior.IsDiscrete))

        if Array.forall Option.isNone given then
            weak level dimension terms
        else
            let each = given |> Array.map (Option.defaultValue Prior.Flat)

            let curvature (k: int) =
                if each[k].IsFlat then
                    1e-4
                else
                    pown (2.0 / (Prior.quantile each[k] 0.84 - Prior.quantile each[k] 0.16)) 2

            // A flat prior still needs bounds to be proper; these are far beyond any variance that doubles can tell.
            let bounds (k: int) (prior: Prior) =
                let centre = if k = 0 then level else 0.0
                if prior.IsFlat then centre - 200.0, centre + 200.0 else Prior.support prior

            let (lower, upper) = Array.mapi bounds each |> Array.unzip

            { LogDensity =
                fun coefficients ->
                    let (values, slopes) = Array.map2 Prior.logDensity each coefficients |> Array.unzip
                    Array.sum values, slopes
              Precision = independent each.Length curvature
              Level = level
              Lower = lower
              Upper = upper }
