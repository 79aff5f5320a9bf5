/// The steps of estimation for runs that are normal on the latent scale.
module internal Stokrig.Core.NormalFit

/// The gain in log posterior at which the search among candidates stops, far below what tells two of them apart.
[<Literal>]
let Coarse = 0.02

/// Whether the noise's coefficients are found jointly with the kernel, and not by a method of their own.
let isJoint (estimate: Estimate) : bool =
    match estimate.Noise.Model with
    | _ when estimate.Problem.Shrinkage > 0.0 && Estimate.varies estimate -> false
    | NoiseModel.Basis _ -> estimate.Problem.LearnsNoise
    | other -> other = NoiseModel.Latent

/// The variance that one run at each site is weighted by.
let private siteNoise (estimate: Estimate) : float[] =
    let (problem, fitted) = (estimate.Problem, Estimate.fittedNoise estimate)

    if estimate.Noise.Model = NoiseModel.Known then
        Array.map2 (Option.fold (fun _ -> max problem.Floor)) fitted (FitProblem.stated problem)
    elif problem.Shrinkage = 0.0 then
        fitted
    else
        let common = problem.Shrinkage * Array.average fitted
        let shrunk = Estimate.heldOutNoise estimate |> Array.map (fun r -> (1.0 - problem.Shrinkage) * r + common)

        // A surface fitted to runs that are not normal runs low. It is raised until the runs' squared errors are, on
        // average, what it expects.
        let shortfall (factor: float) =
            estimate.LeftOut
            |> Array.mapi (fun i site -> 1.0 - LeftOutSite.meanSquare site / (site.ErrorVariance + factor * shrunk[i]))
            |> Array.sum

        if shortfall 1.0 >= 0.0 then
            shrunk
        else
            Dense.scaled (exp (Roots.rising false 1e-3 0.0 0.5 (exp >> shortfall))) shrunk

/// The least shrinkage under skew, and under ties.
[<Literal>]
let ForSkew = 0.05

[<Literal>]
let ForTies = 0.3

/// Sets `FitProblem.Shrinkage`. Tied runs would also drive the surface itself to its floor, which is therefore raised.
let shrunk (shrinkage: float) (estimate: Estimate) : Estimate =
    let (problem, typical) =
        (estimate.Problem, FittedNoise.atSites estimate.Noise |> Array.averageBy Noise.boundedExp)

    let floor = if shrinkage >= ForTies then max problem.Floor (0.01 * typical) else problem.Floor

    { estimate with
        Problem = { problem with Shrinkage = shrinkage; Floor = floor }
        LeftOut = estimate.LeftOut |> Array.map (fun site -> { site with Floor = floor }) }

/// The objective and the setting that an estimate is a point of.
let objective (estimate: Estimate) : Objective * Hyperparameters =
    let (problem, noise) = (estimate.Problem, estimate.Noise)
    let setting = { Kernel = estimate.Kernel; Variance = estimate.Variance; Coefficients = noise.Coefficients }

    if isJoint estimate then
        FitProblem.objective problem estimate.Kernel (FitProblem.floors problem) (Some noise.Regression), setting
    else
        FitProblem.objective problem estimate.Kernel (siteNoise estimate) None, { setting with Coefficients = [||] }

/// The estimate with these predictions of its sites from the others.
let withCavities (cavities: Cavity[]) (estimate: Estimate) : Estimate =
    let leftOut (site: Site) (cavity: Cavity) : LeftOutSite =
        { Count = float site.Count
          Squares = site.Squares
          Error = site.Mean - cavity.Centre
          ErrorVariance = cavity.Variance
          Floor = estimate.Problem.Floor }

    { estimate with
        Cavities = cavities
        LeftOut = Array.map2 leftOut (Runs.siteArray estimate.Problem.Observed) cavities }

let private moveTo (estimate: Estimate) (mode: PosteriorMode) : Estimate =
    { estimate with
        Kernel = mode.Setting.Kernel
        Variance = mode.Setting.Variance
        Noise =
            if isJoint estimate then
                { estimate.Noise with Coefficients = mode.Setting.Coefficients }
            else
                estimate.Noise
        Cavities = PosteriorMode.cavities (Runs.siteArray estimate.Problem.Observed |> Array.map _.Mean) mode
        LeftOut = mode.LeftOut |> Array.map (fun site -> { site with Floor = estimate.Problem.Floor })
        LogPosterior = mode.LogPosterior }

/// Climbs the log posterior.
let climb (iterations: int) (tolerance: float) (start: Estimate) : Estimate =
    let (target, setting) = objective start
    PosteriorMode.tryClimb target iterations tolerance setting |> PosteriorMode.require setting |> moveTo start

/// The first estimate, from groups of starts. Its noise is constant, unless the noise is given.
let cold (problem: FitProblem) (groups: Hyperparameters[][]) : Estimate =
    let noise =
        if problem.Model.Noise = NoiseModel.Known && problem.Model.Parameters.LogNoise.IsEmpty then
            NoiseFit.known problem None
        else
            FittedNoise.initial problem

    let first = Estimate.at problem groups[0].[0].Kernel groups[0].[0].Variance noise
    let (target, setting) = objective first

    let atLevels (start: Hyperparameters) =
        [| for drop in (if setting.Coefficients.Length = 0 then [ 0.0 ] else [ 1.0; -1.0; -4.0 ]) ->
               { start with Coefficients = setting.Coefficients |> Array.map ((+) drop) } |]

    PosteriorMode.ofStarts target Coarse (Array.map (Array.collect atLevels) groups) |> moveTo first

/// The estimate with the noise of a model, fitted with the mean's predictions held.
let withNoise (model: NoiseModel) (estimate: Estimate) : Estimate =
    let previous = if estimate.Noise.Model = model then estimate.Noise.Process else None

    { estimate with
        Noise = NoiseFit.update estimate.Problem model previous estimate.LeftOut (FittedNoise.atSites estimate.Noise) }

/// Fits the kernel to a new noise. Where the two are not found jointly, they alternate until the noise stops moving.
let settle (estimate: Estimate) : Estimate =
    let (most, tolerance) =
        match estimate.Noise.Model with
        // Kersting's residuals are shrunk toward the last noise, so its steps are short even when it has far to go.
        | NoiseModel.Kersting -> 15, 0.015
        | NoiseModel.Coupled -> 15, 0.05
        | NoiseModel.Latent -> 3, 0.1
        | _ -> (if estimate.Problem.Shrinkage > 0.0 then 4 else 1), 0.05

    let distance (first: Estimate) (second: Estimate) =
        Array.map2 (fun a b -> abs (a - b)) (FittedNoise.atSites first.Noise) (FittedNoise.atSites second.Noise)
        |> Array.average

    let rec alternate (rounds: int) (current: Estimate) =
        let climbed = climb 60 Coarse current
        let next = lazy (withNoise current.Noise.Model climbed)

        if rounds >= most || distance climbed (if isJoint current then current else next.Value) < tolerance then
            climbed
        else
            alternate (rounds + 1) next.Value

    alternate 1 estimate

/// Climbs a likelihood of larger blocks.
let finish (blocks: int[][]) (estimate: Estimate) : Estimate =
    if estimate.Problem.Blocks.Length = 1 then
        climb
            200
            (if estimate.Noise.Process.IsSome || Kernel.isBlend estimate.Kernel then Coarse / 4.0 else 1e-4)
            estimate
    else
        climb 40 0.1 { estimate with Problem = { estimate.Problem with Blocks = blocks } }

/// The mode of an uncertain variance lies below its mean by about the posterior variance of its logarithm (compare
/// thesis §4.3.3). This is restored for a latent surface, and for a model that is left to the defaults.
let private lifted (estimate: Estimate) : float[] =
    let (noise, regression) = (estimate.Noise, estimate.Noise.Regression)

    if (estimate.Problem.LearnsNoise && Specification.isOpen estimate.Problem.Model) || noise.Model.IsLatent then
        let weights = NoiseRegression.information estimate.LeftOut (FittedNoise.atSites noise)

        NoiseRegression.variances regression (NoiseRegression.curvature regression weights)
        |> Array.map (min 3.0)
        // Every site counts alike here, since the lift matters most where the runs say least.
        |> NoiseRegression.project regression 10.0
        |> Dense.plusScaled 1.0 noise.Coefficients
    else
        noise.Coefficients

let toPart (estimate: Estimate) : Part =
    let (problem, gp) = (estimate.Problem, Estimate.processWith (lifted estimate) estimate)

    let (shrinkage, trustsStated) =
        ((if Estimate.varies estimate then problem.Shrinkage else 0.0), estimate.Noise.Model.IsKnown)

    let holding (latent: LatentPosterior) =
        { Observation = problem.Observation
          Latent = latent
          NoiseModel = estimate.Noise.Model
          NoiseProcess = estimate.Noise.Process
          Shrinkage = shrinkage }

    match problem.Whole with
    | Some whole ->
        let weighting = { gp with Noise = Part.weightingNoise (holding { whole.Latent with Process = gp }) }
        let observed = whole.Latent.Observed

        holding (
            LatentPosterior.alike gp observed (LatentPosterior.siteNoise trustsStated weighting observed) whole.Latent
        )
    | None ->
        let noise =
            if shrinkage = 0.0 then
                LatentPosterior.siteNoise trustsStated gp problem.Observed
            else
                siteNoise estimate

        holding (LatentPosterior.deferred trustsStated gp problem.Observed noise)
