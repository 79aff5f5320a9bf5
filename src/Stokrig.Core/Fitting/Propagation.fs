namespace Stokrig.Core

/// A fit under a law, part of the way through.
[<NoComparison; NoEquality>]
type internal Propagation =
    {
        Law: RunLaw
        Kernel: Kernel
        Variance: float
        /// The log dispersion as a function of the inputs.
        Dispersion: FittedNoise
        Seen: PseudoObservation[]
        /// From the last sweep: each site's cavity, and the log likelihood of its runs given the other sites.
        Cavities: Cavity[]
        Scores: float[]
        LogPosterior: float
    }

/// Expectation propagation with every site updated at once. At its fixed point, the gradient of the marginal likelihood
/// in the kernel's parameters is that of the pseudo-observations, and in the law's it is that of the sites' scores
/// (Seeger 2005). So sweeps alternate with steps in both, and the normal likelihood's code serves unchanged.
[<RequireQualifiedAccess>]
module internal Propagation =
    /// The share of the way to its new pseudo-observation that a site moves. Full steps can oscillate.
    [<Literal>]
    let private Damping = 0.75

    let private overSites (count: int) (body: int -> 'T) : 'T[] =
        Array.init count id |> Array.chunkBySize 64 |> Threads.map (Array.map body) |> Array.concat

    let dispersions (fitting: FitProblem) (state: Propagation) : float[] =
        Estimate.logNoise state.Dispersion |> Array.map (fun g -> fitting.Floor + Noise.boundedExp g)

    /// One Newton step in the dispersion's coefficients with the cavities held, and the log posterior that it promises.
    /// `logMass` takes a site and its log dispersion.
    let stepDispersion (logMass: int -> float -> float) (dispersion: FittedNoise) : FittedNoise * float =
        let (regression, current, h) = (dispersion.Regression, dispersion.Coefficients, 0.2)
        let levels = Estimate.logNoise dispersion

        let (values, slopes, weights) =
            overSites levels.Length (fun i ->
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
            |> Array.mapi (fun k value ->
                System.Math.Clamp(value, regression.Prior.Lower[k], regression.Prior.Upper[k]))

        { dispersion with Coefficients = next }, Array.sum values + prior + length * Dense.dot step gradient / 2.0

    let damp (old: PseudoObservation) (next: PseudoObservation) : PseudoObservation =
        let (kept, taken) = ((1.0 - Damping) / old.Variance, Damping / next.Variance)

        { Value = (kept * old.Value + taken * next.Value) / (kept + taken)
          Variance = 1.0 / (kept + taken) }

    /// Climbs the kernel's parameters for some iterations, updates the sites, and steps the dispersion under each of
    /// some laws, keeping the best. It also gives how far the latent means were from their fixed point, in deviations.
    let private sweep
        (fitting: FitProblem)
        (samples: Sample[])
        (iterations: int)
        (laws: RunLaw[])
        (state: Propagation)
        : Propagation * float =
        let data =
            { fitting.Data with
                Counts = Array.create samples.Length 1.0
                Means = state.Seen |> Array.map _.Value
                Squares = Array.zeroCreate samples.Length }

        let isWarped = not (Kernel.warps state.Kernel).IsEmpty

        let objective =
            FitProblem.objective { fitting with Data = data } isWarped (state.Seen |> Array.map _.Variance) None

        let start: Hyperparameters = { Kernel = state.Kernel; Variance = state.Variance; Coefficients = [||] }
        let mode = PosteriorMode.tryClimb objective iterations 0.01 None None start |> PosteriorMode.require start

        let climbed =
            { state with
                Kernel = mode.Setting.Kernel
                Variance = mode.Setting.Variance
                Cavities =
                    Array.map2
                        (fun y (left: LeftOutSite) -> { Centre = y - left.Error; Variance = left.ErrorVariance })
                        data.Means
                        mode.LeftOut }

        let (cavities, levels) = (climbed.Cavities, dispersions fitting climbed)

        let (tilted, nearby) =
            overSites samples.Length (fun i -> MomentMatching.tiltNearby state.Law levels[i] samples[i] cavities[i])
            |> Array.unzip

        let stepped =
            if state.Law.LogDispersion.IsNone || not fitting.Model.Parameters.LogNoise.IsEmpty then
                climbed
            else
                let logMass (law: RunLaw) (i: int) (g: float) =
                    let level = fitting.Floor + Noise.boundedExp g

                    if level = levels[i] && law.Numbers = state.Law.Numbers then
                        tilted[i].LogMass
                    else
                        nearby[i] law level

                laws
                |> Array.map (fun law ->
                    let (dispersion, promised) = stepDispersion (logMass law) climbed.Dispersion
                    { climbed with Law = law; Dispersion = dispersion }, promised)
                |> Array.maxBy snd
                |> fst

        let gap (cavity: Cavity) (own: Tilted) (seen: PseudoObservation) =
            let share = cavity.Variance / (cavity.Variance + seen.Variance)
            abs (cavity.Centre + share * (seen.Value - cavity.Centre) - own.Centre) / sqrt own.Variance

        { stepped with
            Seen =
                Array.map3
                    (fun cavity own old -> damp old (MomentMatching.observe cavity own))
                    cavities
                    tilted
                    state.Seen
            Scores = tilted |> Array.map _.LogMass
            LogPosterior =
                mode.LogPosterior + Array.sum (Array.map3 MomentMatching.correction cavities tilted state.Seen) },
        Array.max (Array.map3 gap cavities tilted state.Seen)

    /// Sweeps until the sites and the log posterior have settled, or `most` times. `nearby` gives a law with its
    /// neighbours in any shape parameter.
    let converge
        (fitting: FitProblem)
        (samples: Sample[])
        (nearby: RunLaw -> RunLaw[])
        (iterations: int)
        (tolerance: float)
        (most: int)
        (start: Propagation)
        : Propagation =
        let rec from (round: int) (isMoving: bool) (state: Propagation) =
            let laws = if isMoving || round % 3 = 0 then nearby state.Law else [| state.Law |]
            let (next, gap) = sweep fitting samples iterations laws state
            let moved = next.Law.Numbers <> state.Law.Numbers
            let hasSettled = gap < tolerance && abs (next.LogPosterior - state.LogPosterior) < tolerance && not moved
            if hasSettled || round + 1 >= most then next else from (round + 1) moved next

        from 0 false start
