namespace Stokrig.Core

open Stokrig.Numerics

/// A prior on log-noise coefficients, intercept first.
[<NoComparison; NoEquality>]
type internal CoefficientPrior =
    {
        LogDensity: float[] -> float * float[]
        /// Its curvature, positive definite.
        Precision: Matrix
        Lower: float[]
        Upper: float[]
        /// Where a search starts each coefficient that it would otherwise start out of bounds.
        Typical: float[]
    }

[<RequireQualifiedAccess>]
module internal CoefficientPrior =
    /// Normal about zero with the given precision, times a prior on the average log noise, which is `averages` times
    /// the coefficients. That prior is hyperbolic: firm enough that a few runs are not interpolated, with a tail long
    /// enough to reach a deterministic simulator.
    let private about (level: float) (averages: float[]) (precision: Matrix) : CoefficientPrior =
        let (weight, width) = (1.2, 2.0)

        let logDensity (coefficients: float[]) =
            let pull = Dense.apply precision coefficients
            let z = (Dense.dot averages coefficients - level) / width
            let root = sqrt (1.0 + z * z)

            -Dense.dot coefficients pull / 2.0 - weight * root,
            Dense.plusScaled (weight * z / (root * width)) averages pull |> Dense.scaled -1.0

        { LogDensity = logDensity
          Precision =
            Dense.init precision.Rows precision.Rows (fun i j ->
                precision[i, j] + averages[i] * averages[j] * weight / (2.0 * width * width))
          Lower = Array.create precision.Rows -infinity
          Upper = Array.create precision.Rows infinity
          Typical = Array.zeroCreate precision.Rows }

    let private independent (size: int) (entry: int -> float) : Matrix =
        Dense.init size size (fun i j -> if i = j then entry i else 0.0)

    /// A start for a search. A bound can be a local mode, as 0 is of a gamma prior with a shape below 1.
    let inside (prior: CoefficientPrior) (start: float[]) : float[] =
        start
        |> Array.mapi (fun k own -> if own < prior.Lower[k] || own > prior.Upper[k] then prior.Typical[k] else own)

    /// Standard normal coefficients after a vague intercept.
    let whitened (level: float) (size: int) : CoefficientPrior =
        independent size (fun i -> if i = 0 then 0.0 else 1.0)
        |> about level (Array.init size (fun i -> if i = 0 then 1.0 else 0.0))

    /// A weak prior on the surface and not on its coefficients, so that it suits any basis: the log noise is vague in
    /// its average over the box, and varies about that by a unit or two.
    let private weak (level: float) (dimension: int) (terms: Terms) : CoefficientPrior =
        let nodes = Quadrature.spread dimension (if terms.Count = 1 then 1 else 128 + 2 * terms.Count)
        let values = Dense.ofColumns terms.Count (Array.map terms.Values nodes)
        let share = 1.0 / float nodes.Length
        let means = Dense.apply values (Array.create nodes.Length share)
        let centred = Dense.init terms.Count nodes.Length (fun k q -> values[k, q] - means[k])
        let products = Dense.multiply centred centred.Transposed
        let tightness = share * float (terms.Count - 1) / 2.0

        // The ridge settles terms that repeat one another.
        Dense.init terms.Count terms.Count (fun i j ->
            tightness * products[i, j] + (if i = j && i > 0 then 1e-9 * (1.0 + products[i, i]) else 0.0))
        |> about level means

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

                match prior with
                | Prior.Flat -> centre - 200.0, centre + 200.0
                // At 0 the slope of the log density is infinite, and a search that touched it could not leave.
                | Prior.LogNormal _
                | Prior.Gamma _ -> max (Prior.quantile prior 0.0) (1e-3 * Prior.quantile prior 0.5), infinity
                | _ -> Prior.support prior

            let (lower, upper) = Array.mapi bounds each |> Array.unzip

            { LogDensity =
                fun coefficients ->
                    let (values, slopes) = Array.map2 Prior.logDensity each coefficients |> Array.unzip
                    Array.sum values, slopes
              Precision = independent each.Length curvature
              Lower = lower
              Upper = upper
              Typical = each |> Array.map (fun prior -> if prior.IsFlat then 0.0 else Prior.quantile prior 0.5) }
