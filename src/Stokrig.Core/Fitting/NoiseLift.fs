/// From an estimate to the process that predicts.
module internal Stokrig.Core.NoiseLift

/// The mode of an uncertain variance lies below its mean by about the posterior variance of its logarithm
/// (compare thesis §4.3.3). These coefficients restore that.
let private lift (estimate: Estimate) : float[] =
    let regression = estimate.Noise.Regression
    let weights = NoiseRegression.information estimate.LeftOut (Estimate.logNoise estimate.Noise)

    let variances =
        NoiseRegression.variances regression (NoiseRegression.curvature regression weights) |> Array.map (min 3.0)
    // Every site counts alike here, since the lift matters most where the runs say least.
    NoiseRegression.project regression 10.0 variances

/// A latent surface is always lifted, and so is the noise of a model that is left to the defaults. Any other keeps its
/// estimates.
let processOf (fitting: FitProblem) (space: Space) (estimate: Estimate) : GaussianProcess =
    let (model, noise) = (fitting.Model, estimate.Noise)

    let coefficients =
        if Specification.isOpen model || noise.Model.IsLatent then
            Dense.plusScaled 1.0 (lift estimate) noise.Coefficients
        else
            noise.Coefficients

    { Space = space
      Kernel = estimate.Kernel
      Variance = estimate.Variance
      Mean = model.Mean
      Noise = noise.Regression.Surface coefficients fitting.Floor }
