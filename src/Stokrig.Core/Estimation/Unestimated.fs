/// Parts whose parameters are given, or that the runs have nothing to teach.
module internal Stokrig.Core.Unestimated

/// A process whose noise is on a basis, conditioned as it stands.
let assumed (solver: Solver) (gp: GaussianProcess) (runs: Runs) : Part =
    { Part.ofLatent (
          LatentPosterior.solvedBy
              solver
              (LatentPosterior.deferred false gp runs (LatentPosterior.siteNoise false gp runs))
      ) with
        NoiseModel = NoiseModel.Basis(fst (Option.get (Noise.tryCoefficients gp.Noise))) }

/// A level with given variances.
let level (model: Model) (variance: float) (noise: float) (runs: Runs) : Part =
    let space = Runs.space runs
    let dimension = Space.dimension space

    assumed
        Solver.auto
        { Space = space
          Kernel = FitProblem.kernelAt model dimension (BoundedPrior.typicalLengthscale dimension / 2.0)
          Variance = variance
          Mean = Mean.Constant
          Noise = Noise.ofBasis dimension Basis.constant [ log noise ] }
        runs

/// For runs that are all equal. The variances are token ones that leave designs space-filling.
let constant (model: Model) (runs: Runs) : Part =
    let token = pown (1e-12 * max (abs (Runs.siteArray runs).[0].Mean) 1e-6) 2
    level model token (1e-6 * token) runs

/// Whether a part was made when the response was constant, and so says nothing of these runs.
let isToken (part: Part) (runs: Runs) : bool =
    Runs.isConstant runs
    || (part.Observation.IsNormal
        && part.Latent.Process.Variance < 1e-7 * SiteData.scale (SiteData.ofRuns part.Latent.Process.Mean runs))
