namespace Stokrig.Core

open Stokrig.Numerics

/// Log noise at the sites as a linear function of coefficients with a prior.
[<NoComparison; NoEquality>]
type internal NoiseRegression =
    {
        /// Terms by sites.
        Design: Matrix
        Prior: CoefficientPrior
        /// The noise surface of coefficients and a floor.
        Surface: float[] -> float -> Noise
    }

/// Fits of the noise alone, with the mean's predictions held. They cost O(n m²) for m terms, and no O(n³) step.
[<RequireQualifiedAccess>]
module internal NoiseRegression =
    let ofBasis
        (level: float)
        (dimension: int)
        (basis: Basis)
        (priors: int -> Prior option[])
        (xs: float[][])
        : NoiseRegression =
        let terms = Basis.layout dimension basis

        { Design = Dense.ofColumns terms.Count (Array.map terms.Values xs)
          Prior = CoefficientPrior.ofPriors level dimension terms (priors terms.Count)
          Surface = Noise.create dimension (Support.Terms basis) }

    /// Latent variables Δ ~ N(0, s²(C + g A⁻¹)) smoothed to C(C + g A⁻¹)⁻¹Δ (Binois et al. §4.1), in coordinates where
    /// they are independent. Sites that others already explain to within the nugget g get no variable of their own.
    let ofProcess
        (level: float)
        (dimension: int)
        (kernel: Kernel)
        (variance: float)
        (counts: float[])
        (xs: float[][])
        : NoiseRegression =
        let nugget = 1e-5
        let points = Kernel.embedAll kernel dimension xs

        let column (i: int) =
            let values = Kernel.row kernel points xs[i]
            values[i] <- 1.0 + nugget / counts[i]
            values

        let pivots = Dense.pivotedFactor 300 (10.0 * nugget) (counts |> Array.map (fun a -> 1.0 + nugget / a)) column
        let knots = pivots |> Array.map (fun (i, _) -> xs[i])
        let factor = Dense.init knots.Length knots.Length (fun i j -> (snd pivots[i])[fst pivots[j]] / sqrt variance)
        let design = Matrix(knots.Length + 1, xs.Length)
        let latent = design.Block(1, 0, knots.Length, xs.Length)
        design.Row(0).Fill 1.0
        Dense.algebra.FillPairs(Kernel.profile kernel, Kernel.embedAll kernel dimension knots, points, latent)
        Dense.algebra.Forward(factor, latent)

        { Design = design
          Prior = CoefficientPrior.whitened level design.Rows
          Surface =
            fun coefficients ->
                Noise.create
                    dimension
                    (Support.Knots(kernel, knots))
                    (Array.append coefficients[..0] (Dense.backward factor coefficients[1..])) }

    let atSites (regression: NoiseRegression) (coefficients: float[]) : float[] =
        Dense.apply regression.Design.Transposed coefficients

    /// The factor of the prior precision plus H diag(weights) Hᵀ.
    let curvature (regression: NoiseRegression) (weights: float[]) : Matrix =
        let (design, roots) = (regression.Design, Array.map sqrt weights)
        let weighted = Dense.init design.Rows design.Columns (fun k i -> design[k, i] * roots[i])
        let sum = regression.Prior.Precision.Copy()
        Dense.algebra.UpdateSymmetric(1.0, weighted.Transposed, sum)

        let damped (ridge: float) =
            Dense.init sum.Rows sum.Rows (fun i j -> if i = j then sum[i, i] * (1.0 + ridge) else sum[i, j])
            |> Dense.tryFactor

        [ 1e-13; 1e-8; 1e-3 ]
        |> List.tryPick damped
        |> Option.defaultWith (fun () ->
            Guard.refuse "The terms of the noise basis are too large to work with; scale them to about 1.")

    /// The variance of the log noise at each site, under a factored curvature.
    let variances (regression: NoiseRegression) (factor: Matrix) : float[] =
        let whitened = Dense.forwardColumns factor regression.Design
        Dense.columnDots whitened whitened

    /// The coefficients that best match weighted targets, under the curvature of those weights.
    let smooth
        (regression: NoiseRegression)
        (factor: Matrix)
        (level: float)
        (weights: float[])
        (targets: float[])
        : float[] =
        let coefficients =
            Array.map2 (fun weight target -> weight * (target - level)) weights targets
            |> Dense.apply regression.Design
            |> Dense.solve factor

        Array.updateAt 0 (coefficients[0] + level) coefficients

    /// The coefficients that follow targets at the sites, each with the same weight against the prior.
    let project (regression: NoiseRegression) (weight: float) (targets: float[]) : float[] =
        let weights = Array.create targets.Length weight
        smooth regression (curvature regression weights) (Array.average targets) weights targets

    let information (leftOut: LeftOutSite[]) (logNoise: float[]) : float[] =
        (leftOut, logNoise)
        ||> Array.map2 (fun site g ->
            let struct (_, slope, information) = LeftOutSite.weigh site g
            max information slope)

    /// The most probable coefficients, searched for from a log noise at the sites.
    let fit (regression: NoiseRegression) (leftOut: LeftOutSite[]) (start: float[]) : float[] =
        let objective (coefficients: float[]) =
            let slopes = atSites regression coefficients
            let (prior, pull) = regression.Prior.LogDensity coefficients
            let mutable total = prior

            for i in 0 .. slopes.Length - 1 do
                let struct (value, slope, _) = LeftOutSite.weigh leftOut[i] slopes[i]
                total <- total + value
                slopes[i] <- slope

            -total, Dense.scaled -1.0 (Dense.plusScaled 1.0 pull (Dense.apply regression.Design slopes))

        let weights = information leftOut start
        let factor = curvature regression weights

        let settings =
            { Lbfgs.Iterations = 60
              Lbfgs.Tolerance = 2e-3
              Lbfgs.LongestStep = 20.0
              Lbfgs.Precondition = Some(Dense.solve factor) }

        smooth regression factor (Array.average start) weights start
        |> CoefficientPrior.inside regression.Prior
        |> Lbfgs.minimise settings regression.Prior.Lower regression.Prior.Upper objective
        |> _.Point

    /// For each site, the mean and variance of its log noise without its own runs, by one Newton step back.
    let heldOut (regression: NoiseRegression) (leftOut: LeftOutSite[]) (logNoise: float[]) : (float * float)[] =
        let weights = information leftOut logNoise

        variances regression (curvature regression weights)
        |> Array.mapi (fun i variance ->
            let struct (_, slope, _) = LeftOutSite.weigh leftOut[i] logNoise[i]
            let widened = max 1e-12 (variance / max 1e-9 (1.0 - variance * weights[i]))
            logNoise[i] - widened * slope, widened)
