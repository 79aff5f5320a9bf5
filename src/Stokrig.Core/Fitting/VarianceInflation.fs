/// From an estimate to the process that predicts. Estimates plugged in as if known make small fits overconfident.
module internal Stokrig.Core.VarianceInflation

/// The mode of an uncertain variance lies below its mean by about the posterior variance of its logarithm
/// (compare thesis §4.3.3). These coefficients restore that.
let private lift (estimate: Estimate) : float[] =
    let regression = estimate.Noise.Regression
    let weights = NoiseRegression.information estimate.LeftOut (Estimate.logNoise estimate.Noise)

    let variances =
        NoiseRegression.variances regression (NoiseRegression.curvature regression weights) |> Array.map (min 3.0)
    // Every site counts alike here, since the lift matters most where the runs say least.
    NoiseRegression.project regression 10.0 variances

let private widens (model: Model) : bool = model.Noise.IsAuto && model.Priors = Priors.weak

/// The process variance, widened for the degrees of freedom that the kernel took.
let variance (fitting: FitProblem) (kernel: Kernel) (estimated: float) : float =
    let tuned = (Kernel.lengthscales kernel).Length + (Kernel.warps kernel).Length

    if widens fitting.Model && fitting.Model.Parameters.Variance.IsNone then
        (1.0 + 2.0 * float (tuned + 2) / float fitting.Data.Xs.Length) * estimated
    else
        estimated

/// A latent surface is always lifted. A model left to `Auto` with no priors is also widened for the degrees of freedom
/// that its kernel took; any other keeps its estimates.
let processOf (fitting: FitProblem) (space: Space) (estimate: Estimate) : GaussianProcess =
    let (model, data, noise) = (fitting.Model, fitting.Data, estimate.Noise)
    let widensNoise = widens model && model.Parameters.LogNoise.IsEmpty

    let coefficients =
        if widensNoise || noise.Model.IsLatent then
            Dense.plusScaled 1.0 (lift estimate) noise.Coefficients
        else
            noise.Coefficients

    let margin = if widensNoise then log (1.0 + 3.0 * float (data.Dimension + 1) / Array.sum data.Counts) else 0.0

    { Space = space
      Kernel = estimate.Kernel
      Variance = variance fitting estimate.Kernel estimate.Variance
      Mean = model.Mean
      Noise = noise.Regression.Surface (Array.updateAt 0 (coefficients[0] + margin) coefficients) fitting.Floor }
