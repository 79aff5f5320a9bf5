namespace Stokrig.Core

/// A run that is assumed but not made, as a rank-one correction (Binois et al. (4)): with g = [-λ; 1], the inverse
/// gains ggᵀ/s, and W gains a border.
[<NoComparison; NoEquality>]
type internal Correction = { Weights: float[]; RunVariance: float; Border: float[]; Corner: float }

/// A frame and the runs assumed since. Vectors hold one more entry for each of those runs.
[<NoComparison; NoEquality>]
type internal Bordered = { Frame: ImspeFrame; Corrections: Correction[]; Assumed: Anchors }

/// What a run at one point would do. With c the posterior covariance, it lowers IMSPE by Mass / (Variance + noise).
[<NoComparison; NoEquality>]
type internal Probe =
    {
        X: float[]
        Sections: Section[]
        /// The overlaps with the sites, with the assumed runs and with the point itself.
        Rows: OverlapRow[]
        Border: float[]
        /// The kriging weights λ = K⁻¹k.
        Weights: float[]
        /// K⁻¹(w - Wλ).
        Residual: float[]
        /// c(x,x).
        Variance: float
        /// ∫c(x,t)²dt.
        Mass: float
    }

/// Each operation is O(n²) for the frame plus O(n) for each assumed run.
[<RequireQualifiedAccess>]
module internal Probe =
    let private solve (state: Bordered) (vector: float[]) : float[] =
        let solved = Array.copy vector
        Kriging.solveInPlace state.Frame.Posterior.Exact.System solved

        for correction in state.Corrections do
            let row = correction.Weights.Length
            let amount = (vector[row] - Dense.dot correction.Weights vector) / correction.RunVariance
            Dense.accumulate -amount correction.Weights solved
            solved[row] <- amount

        solved

    /// w - Wλ.
    let private unexplained (state: Bordered) (border: float[]) (weights: float[]) : float[] =
        let result = Array.copy border
        Dense.algebra.Apply(-1.0, state.Frame.W, System.ReadOnlySpan weights, System.Span result)

        for correction in state.Corrections do
            let row = correction.Border.Length
            Dense.accumulate -weights[row] correction.Border result
            result[row] <- result[row] - Dense.dot correction.Border weights - correction.Corner * weights[row]

        result

    // The positions, in `tables` and in a probe's rows, of the sites, the assumed runs and the point itself.
    [<Literal>]
    let private OfSites = 0

    [<Literal>]
    let private OfAssumed = 1

    [<Literal>]
    let private OfItself = 2

    let private tables (state: Bordered) (sections: Section[]) : Section[][][] =
        [| state.Frame.Sites.Table; state.Assumed.Table; Array.map Array.singleton sections |]

    let at (state: Bordered) (x: float[]) : Probe =
        let frame = state.Frame
        let gp = frame.Posterior.Process
        let sections = Overlap.sections frame.Overlap x
        let rows = tables state sections |> Array.map (Overlap.row frame.Overlap sections)

        let k =
            Array.concat [|
                Kernel.row gp.Kernel frame.Sites.Points x
                Mean.terms gp.Mean x
                Kernel.row gp.Kernel state.Assumed.Points x
            |]

        let border =
            Array.concat [|
                rows[OfSites].Values
                Overlap.moments (ImspeFrame.trendSize frame) sections
                rows[OfAssumed].Values
            |]

        let weights = solve state k
        let rest = unexplained state border weights

        { X = x
          Sections = sections
          Rows = rows
          Border = border
          Weights = weights
          Residual = solve state rest
          Variance = max 0.0 (1.0 - Dense.dot k weights)
          Mass = max 0.0 (rows[OfItself].Values[0] - Dense.dot weights border - Dense.dot weights rest) }

    /// The gradient of Mass / (Variance + noise), given the noise and its gradient (Binois et al. §3.2, rearranged):
    /// ∂Mass = ∂w(x,x) - 2λᵀ∂w - 2 residualᵀ∂k, and ∂Variance = -2λᵀ∂k.
    let gradient (state: Bordered) (noise: float) (noiseGradient: float[]) (probe: Probe) : float[] =
        let frame = state.Frame
        let kernel = frame.Posterior.Process.Kernel
        let (n, p) = (frame.Sites.Xs.Length, ImspeFrame.trendSize frame)
        let runVariance = probe.Variance + noise
        let gain = probe.Mass / runVariance
        let onKernel = Dense.plusScaled -gain probe.Weights probe.Residual
        let others = tables state probe.Sections

        let overlap (part: int) (weights: float[]) (trend: float[]) =
            Overlap.gradient frame.Overlap probe.Sections others[part] probe.Rows[part] weights trend

        // Half the gradient's negative, before dividing by the predictive variance.
        let sum = Dense.scaled (gain / 2.0) noiseGradient
        Dense.accumulate 1.0 (overlap OfSites probe.Weights (Array.sub probe.Weights n p)) sum
        Dense.accumulate 1.0 (overlap OfAssumed probe.Weights[n + p ..] [||]) sum
        Dense.accumulate -1.0 (overlap OfItself [| 1.0 |] [||]) sum
        Dense.accumulate 1.0 (Kernel.rowGradient kernel frame.Sites.Points onKernel probe.X) sum
        Dense.accumulate 1.0 (Kernel.rowGradient kernel state.Assumed.Points onKernel[n + p ..] probe.X) sum
        Dense.accumulate 1.0 onKernel[n + 1 .. n + p - 1] sum
        Dense.scaled (-2.0 / runVariance) sum

    let assume (noise: float) (probe: Probe) (state: Bordered) : Bordered =
        let correction =
            { Weights = probe.Weights
              RunVariance = probe.Variance + noise
              Border = probe.Border
              Corner = probe.Rows[OfItself].Values[0] }

        { state with
            Corrections = Array.append state.Corrections [| correction |]
            Assumed = Anchors.append state.Frame.Posterior.Process probe.X probe.Sections state.Assumed }

    /// The variances and masses of other points after a run with this predictive variance, from their covariances with
    /// its point and the integrals of their covariance functions against its own.
    let downdate
        (probe: Probe)
        (runVariance: float)
        (covariances: float[])
        (products: float[])
        (variances: float[], masses: float[])
        : float[] * float[] =
        let (lowered, lightened) = (Array.zeroCreate variances.Length, Array.zeroCreate variances.Length)

        for i in 0 .. variances.Length - 1 do
            let share = covariances[i] / runVariance
            lowered[i] <- max 0.0 (variances[i] - share * covariances[i])
            lightened[i] <- masses[i] - share * (2.0 * products[i] - share * probe.Mass)

        lowered, lightened
