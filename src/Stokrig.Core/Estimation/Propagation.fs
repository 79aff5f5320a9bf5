/// Expectation propagation with every site updated at once. At its fixed point, the gradient of the marginal likelihood
/// in the kernel's parameters is that of the pseudo-observations, and in the law's it is that of the sites' scores
/// (Seeger 2005). So sweeps alternate with steps in both, and the normal likelihood's code serves unchanged.
module internal Stokrig.Core.Propagation

/// The share of the way to its new pseudo-observation that a site moves. Full steps can oscillate.
[<Literal>]
let private Damping = 0.75

let lawOf (estimate: Estimate) : RunLaw = Observation.law estimate.Problem.Observation

/// One Newton step in the dispersion's coefficients with the cavities held, and the log posterior that it promises.
/// `logMass` takes a site and its log dispersion.
let private stepDispersion (logMass: int -> float -> float) (dispersion: FittedNoise) : FittedNoise * float =
    let (regression, current, h) = (dispersion.Regression, dispersion.Coefficients, 0.2)
    let levels = FittedNoise.atSites dispersion

    let (values, slopes, weights) =
        Threads.initChunked 64 levels.Length (fun i ->
            let at (g: float) = logMass i g
            let (below, here, above) = (at (levels[i] - h), at levels[i], at (levels[i] + h))
            let slope = (above - below) / (2.0 * h)
            here, slope, max ((2.0 * here - above - below) / (h * h)) (0.25 * abs slope))
        |> Array.unzip3

    let (prior, pull) = regression.Prior.LogDensity current
    let gradient = Dense.plusScaled 1.0 pull (Dense.apply regression.Design slopes)
    let step = Dense.solve (NoiseRegression.curvature regression weights) gradient

    let length =
        1.5 / (NoiseRegression.atSites regression step |> Array.fold (fun most move -> max most (abs move)) 1.5)

    let next =
        Dense.plusScaled length step current
        |> Array.mapi (fun k value -> System.Math.Clamp(value, regression.Prior.Lower[k], regression.Prior.Upper[k]))

    { dispersion with Coefficients = next }, Array.sum values + prior + length * Dense.dot step gradient / 2.0

/// With the cavities held: each site's tilted distribution, and the estimate after a step in the dispersion under
/// whichever of some laws promises most.
let tilt (laws: RunLaw[]) (estimate: Estimate) : Tilted[] * Estimate =
    let (problem, law, levels) = (estimate.Problem, lawOf estimate, Estimate.fittedNoise estimate)
    let samples = Option.get (Runs.trySamples problem.Runs)

    let (tilted, nearby) =
        Threads.initChunked 64 samples.Length (fun i ->
            MomentMatching.tiltNearby law levels[i] samples[i] estimate.Cavities[i])
        |> Array.unzip

    let stepUnder (other: RunLaw) =
        let logMass (i: int) (g: float) =
            let level = problem.Floor + Noise.boundedExp g

            if level = levels[i] && other.Numbers = law.Numbers then
                tilted[i].LogMass
            else
                nearby[i] other level

        let (dispersion, promised) = stepDispersion logMass estimate.Noise
        { estimate with Problem = { problem with Observation = Observation.Law other }; Noise = dispersion }, promised

    tilted, (if problem.LearnsNoise then Array.map stepUnder laws |> Array.maxBy snd |> fst else estimate)

let damp (old: PseudoObservation) (next: PseudoObservation) : PseudoObservation =
    let (kept, taken) = ((1.0 - Damping) / old.Variance, Damping / next.Variance)

    { Value = (kept * old.Value + taken * next.Value) / (kept + taken)
      Variance = 1.0 / (kept + taken) }

/// Climbs the kernel's parameters with the pseudo-observations held.
let climb (iterations: int) (tolerance: float) (estimate: Estimate) : Estimate =
    let (problem, values) = (estimate.Problem, estimate.Seen |> Array.map _.Value)
    let data = SiteData.ofValues problem.Data.Xs values
    let noise = estimate.Seen |> Array.map _.Variance
    let objective = FitProblem.objective { problem with Data = data } estimate.Kernel noise None
    let start: Hyperparameters = { Kernel = estimate.Kernel; Variance = estimate.Variance; Coefficients = [||] }
    let mode = PosteriorMode.tryClimb objective iterations tolerance start |> PosteriorMode.require start

    { estimate with
        Kernel = mode.Setting.Kernel
        Variance = mode.Setting.Variance
        Cavities = PosteriorMode.cavities values mode
        LogPosterior = mode.LogPosterior }

/// Climbs for some iterations and updates the sites. It also gives how far the latent means were from their fixed
/// point, in deviations.
let private sweep (iterations: int) (laws: RunLaw[]) (estimate: Estimate) : Estimate * float =
    let (tilted, next) = climb iterations 0.02 estimate |> tilt laws
    let each (term: Cavity -> Tilted -> PseudoObservation -> 'T) = Array.map3 term next.Cavities tilted estimate.Seen

    let gap (cavity: Cavity) (site: Tilted) (seen: PseudoObservation) =
        let share = cavity.Variance / (cavity.Variance + seen.Variance)
        abs (cavity.Centre + share * (seen.Value - cavity.Centre) - site.Centre) / sqrt site.Variance

    { next with
        Seen = each (fun cavity site old -> damp old (MomentMatching.observe cavity site))
        LogPosterior = next.LogPosterior + Array.sum (each MomentMatching.correction) },
    Array.max (each gap)

/// Sweeps until the sites and the log posterior have settled, or `most` times. The law's shape moves only if the
/// kernel does.
let converge (iterations: int) (tolerance: float) (most: int) (start: Estimate) : Estimate =
    let rec from (round: int) (isMoving: bool) (estimate: Estimate) =
        let law = lawOf estimate
        let laws = if iterations > 0 && (isMoving || round % 3 = 0) then Student.nearby law else [| law |]
        let (next, gap) = sweep iterations laws estimate
        let moved = (lawOf next).Numbers <> law.Numbers
        let hasSettled = gap < tolerance && abs (next.LogPosterior - estimate.LogPosterior) < tolerance && not moved
        if hasSettled || round + 1 >= most then next else from (round + 1) moved next

    from 0 false start
