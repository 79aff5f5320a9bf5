namespace Stokrig.Core

/// A log noise variance, or a law's log dispersion, as a function of the inputs.
[<NoComparison; NoEquality>]
type internal FittedNoise =
    { Model: NoiseModel
      Process: NoiseProcess option
      Regression: NoiseRegression
      Coefficients: float[] }

/// One candidate, at or on the way to its optimum.
[<NoComparison; NoEquality>]
type internal Estimate =
    {
        Problem: FitProblem
        Kernel: Kernel
        Variance: float
        Noise: FittedNoise
        /// Each site's latent value, given all the other sites.
        Cavities: Cavity[]
        /// Under normal noise, what each site then says of its own noise.
        LeftOut: LeftOutSite[]
        /// Under a law, the normal observations that stand in for the runs.
        Seen: PseudoObservation[]
        LogPosterior: float
    }

[<RequireQualifiedAccess>]
module internal FittedNoise =
    /// On a basis, with these coefficients and then zeros.
    let ofBasis (problem: FitProblem) (basis: Basis) (leading: float[]) : FittedNoise =
        let regression = FitProblem.basis problem basis

        { Model = NoiseModel.Basis basis
          Process = None
          Regression = regression
          Coefficients = Array.init regression.Design.Rows (fun k -> defaultArg (Array.tryItem k leading) 0.0) }

    /// The noise that is given, or else a constant one: at the expected level, or if it is not learned at the floor.
    let initial (problem: FitProblem) : FittedNoise =
        match problem.Model.Parameters.LogNoise with
        | [] -> ofBasis problem Basis.constant [| (if problem.LearnsNoise then problem.Level else log problem.Floor) |]
        | given ->
            ofBasis problem (Model.basisOf problem.Data.Dimension given.Length problem.Model) (Array.ofList given)

    /// A part's surface, projected onto the coefficients that its model has at these sites.
    let ofPart (problem: FitProblem) (part: Part) : FittedNoise =
        let surface = part.Latent.Process.Noise

        match part.NoiseProcess with
        | _ when not problem.LearnsNoise -> initial problem
        | None ->
            let (basis, coefficients) = Option.get (Noise.tryCoefficients surface)
            ofBasis problem basis (Array.ofList coefficients)
        | Some noise ->
            let regression = NoiseProcess.regression problem.Level problem.Data noise

            { Model = part.NoiseModel
              Process = Some noise
              Regression = regression
              Coefficients = NoiseRegression.project regression 1e3 (Array.map (Noise.exponent surface) problem.Data.Xs) }

    let atSites (noise: FittedNoise) : float[] = NoiseRegression.atSites noise.Regression noise.Coefficients

[<RequireQualifiedAccess>]
module internal Estimate =
    /// Parameters that have not met the runs yet.
    let at (problem: FitProblem) (kernel: Kernel) (variance: float) (noise: FittedNoise) : Estimate =
        { Problem = problem
          Kernel = kernel
          Variance = variance
          Noise = noise
          Cavities = [||]
          LeftOut = [||]
          Seen = [||]
          LogPosterior = -infinity }

    /// The variance, or the dispersion, that the surface gives each site.
    let fittedNoise (estimate: Estimate) : float[] =
        FittedNoise.atSites estimate.Noise |> Array.map (fun g -> estimate.Problem.Floor + Noise.boundedExp g)

    /// Whether the noise differs between sites because the runs say so.
    let varies (estimate: Estimate) : bool =
        estimate.Noise.Model <> NoiseModel.Basis Basis.constant
        && estimate.Noise.Model <> NoiseModel.Known
        && estimate.Problem.LearnsNoise

    /// The noise at each site, as the other sites predict it. One Newton step gives that only roughly, so it is kept
    /// within a factor of 50 of the fitted variance. A dispersion has few parameters, and stays as fitted.
    let heldOutNoise (estimate: Estimate) : float[] =
        if estimate.LeftOut.Length = 0 || not estimate.Problem.LearnsNoise then
            fittedNoise estimate
        else
            let fitted = FittedNoise.atSites estimate.Noise

            (fitted, NoiseRegression.heldOut estimate.Noise.Regression estimate.LeftOut fitted)
            ||> Array.map2 (fun g (mean, variance) ->
                estimate.Problem.Floor
                + Noise.boundedExp (System.Math.Clamp(mean + min 2.0 variance / 2.0, g - 4.0, g + 4.0)))

    /// Each site's latent prediction when it is left out of both the mean and the noise.
    let heldOut (estimate: Estimate) : Prediction[] =
        (estimate.Cavities, heldOutNoise estimate)
        ||> Array.map2 (fun cavity noise ->
            { Mean = cavity.Centre; MeanVariance = cavity.Variance; NoiseVariance = noise })

    /// The process that it describes, with these coefficients for its noise.
    let processWith (coefficients: float[]) (estimate: Estimate) : GaussianProcess =
        { Space = Runs.space estimate.Problem.Runs
          Kernel = estimate.Kernel
          Variance = estimate.Variance
          Mean = estimate.Problem.Model.Mean
          Noise = estimate.Noise.Regression.Surface coefficients estimate.Problem.Floor }
