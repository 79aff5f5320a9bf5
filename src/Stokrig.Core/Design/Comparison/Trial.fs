/// One fit of a comparison, and how it is measured (Boukouvalas et al. 2014 §5).
module internal Stokrig.Core.Trial

open MathNet.Numerics.Statistics

[<NoComparison; NoEquality>]
type Outcome =
    { Fitted: GaussianProcess
      SquaredError: float
      TestVariance: float
      Distance: float
      LogVolume: float }

/// The model that estimates what the given one assumes: the same structure, with every parameter free.
let freed (usePriors: bool) (dimension: int) (model: Model) : Model =
    let given = model.Parameters
    let stated = max given.LogNoise.Length model.Priors.LogNoise.Length

    { model with
        SharedLengthscale =
            model.SharedLengthscale || (given.Lengthscales.Length = 1 && model.Priors.Lengthscales.Length <= 1)
        Noise =
            if stated > 0 && model.Noise.IsAuto then
                NoiseModel.Basis(Model.basisOf dimension stated model)
            else
                model.Noise
        Warping = if model.Warping = Warping.On then Warping.On else Warping.Off
        Parameters = Model.standard.Parameters
        Priors = if usePriors then model.Priors else Priors.flat }

/// The lengthscales, the variance and, if the model names a basis and the process has that one, its coefficients.
let parameters (model: Model) (gp: GaussianProcess) : Parameters =
    { Lengthscales = Kernel.lengthscales gp.Kernel
      Variance = Some gp.Variance
      LogNoise =
        match model.Noise, Noise.tryCoefficients gp.Noise with
        | NoiseModel.Basis wanted, Some(basis, coefficients) when Basis.name wanted = Basis.name basis -> coefficients
        | _ -> [] }

/// On the scale of the Fisher information.
let vector (values: Parameters) : float[] =
    Array.ofList (List.map log (values.Lengthscales @ Option.toList values.Variance) @ values.LogNoise)

/// The errors at the unit test points, jointly under their predictive covariance. These are the figures of
/// `Validation.onRuns`, by a blocked factorisation that is several times quicker than its pivoted one.
let tryMeasure (tests: float[][]) (responses: float[]) (posterior: LatentPosterior) : Outcome option =
    let gp = posterior.Process
    let (means, covariance) = LatentPosterior.jointUnits tests posterior
    let errors = Dense.plusScaled -1.0 means responses

    for i in 0 .. tests.Length - 1 do
        let row = covariance.Row i
        row[i] <- max 0.0 row[i] + Noise.variance gp.Noise tests[i] + posterior.Jitter * gp.Variance

    if Dense.algebra.Factor covariance then
        let white = Dense.forward covariance errors

        Some
            { Fitted = gp
              SquaredError = Dense.dot errors errors / float tests.Length
              TestVariance = Statistics.PopulationVariance responses
              Distance = Dense.dot white white
              LogVolume = Dense.logDeterminant covariance }
    else
        None

/// Designs are compared under the normal model that their criteria assume, and its kernel.
let fit (model: Model) (runs: Runs) : LatentPosterior =
    let specification =
        Specification.ofModel { model with Correlation = Correlation.assumed model.Correlation }
        |> Specification.withFamily Family.normal

    (Posterior.leading (Emulator.fitUnchecked specification runs).Posterior).Latent

/// None if the responses are all equal, which leaves nothing to estimate, or the prediction breaks down.
let attempt (model: Model) (tests: float[][]) (tested: float[]) (design: Design) (observed: float[]) : Outcome option =
    let runs = Runs.create design.Inputs (Design.runs design) observed

    if Runs.isConstant runs then None else fit model runs |> tryMeasure tests tested

/// |estimate - truth| / |truth| for each of a group of parameters, pooled (pMAE); the plain error where the truth is
/// zero. None if the true model has no such group.
let tryErrors (group: Parameters -> float list) (truth: Parameters) (estimates: Parameters[]) : MeasureSummary option =
    let error (exact: float) (estimate: float) = abs (estimate - exact) / (if exact = 0.0 then 1.0 else abs exact)

    match group truth with
    | exact when not exact.IsEmpty && exact.Length = (group estimates[0]).Length ->
        Some(
            MeasureSummary.ofSample [|
                for estimate in estimates do
                    yield! List.map2 error exact (group estimate)
            |]
        )
    | _ -> None
