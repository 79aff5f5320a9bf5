/// Fitting runs that follow a law: binary, count, proportion, Student's t or the user's own. Samples are condensed.
module internal Stokrig.Core.LawFit

/// What the stages of one fit share.
[<NoComparison; NoEquality>]
type private Problem =
    {
        Fitting: FitProblem
        Runs: Runs
        Samples: Sample[]
        /// A first guess at each site's latent value.
        Guesses: float[]
        /// The log dispersion expected before the runs are seen.
        Level: float
    }

let private isStudent (law: RunLaw) : bool = law.Name = Family.student.Name

let private create (model: Model) (law: RunLaw) (runs: Runs) : Problem =
    let samples = Option.get (Runs.trySamples runs)

    // A few wild runs must not set the scale of the priors, nor the start.
    let linked = samples |> Array.collect _.Values |> Array.map law.Link |> Array.sort
    let (low, high) = (linked[linked.Length / 20], linked[linked.Length - 1 - linked.Length / 20])
    let tame (f: float) = if low < high then System.Math.Clamp(f, low, high) else f
    let scale = MathNet.Numerics.Statistics.ArrayStatistics.PopulationVariance(Array.map tame linked)
    let plain = FitProblem.create model runs

    let weak =
        if law = Binary.law then
            BoundedPrior.binaryLengthscale plain.Data.Dimension
        else
            plain.WeakLengthscale

    let fitting = { plain with Scale = max 1e-200 scale; WeakLengthscale = weak }

    let level = if isStudent law then FitProblem.level fitting else defaultArg law.LogDispersion 0.0

    // Exact runs would drive the dispersion down until a site's likelihood is narrower than rounding.
    { Fitting = { fitting with Floor = if model.Parameters.LogNoise.IsEmpty then 1e-11 * exp level else 0.0 }
      Runs = runs
      Samples = samples
      Guesses = samples |> Array.map (Sample.mean >> law.Link >> tame)
      Level = level }

/// The dispersion on a basis, starting from these coefficients and then zeros.
let private dispersionOn (problem: Problem) (basis: Basis) (start: float[]) : FittedNoise =
    let regression = FitProblem.basisAbout problem.Level problem.Fitting basis

    { Model = NoiseModel.Basis basis
      Process = None
      Regression = regression
      Coefficients = Array.init regression.Design.Rows (fun k -> defaultArg (Array.tryItem k start) 0.0) }

let private nearby (law: RunLaw) : RunLaw[] =
    if isStudent law then
        let at =
            Student.freedoms
            |> Array.tryFindIndexBack (fun freedom -> freedom <= law.Numbers[1])
            |> Option.defaultValue 0

        Student.freedoms[max 0 (at - 1) .. at + 1] |> Array.map (Student.law law.Numbers[0])
    else
        [| law |]

let private settle (problem: Problem) (state: Propagation) : Propagation =
    Propagation.converge problem.Fitting problem.Samples nearby 10 0.05 25 state

/// A state with the given parameters, whose sites have had a few sweeps with the kernel held.
let private initial
    (problem: Problem)
    (law: RunLaw)
    (kernel: Kernel)
    (variance: float)
    (dispersion: FittedNoise)
    : Propagation =
    let guess (f: float) (runs: float) (g: float) : PseudoObservation =
        { Value = f
          Variance =
            min (1e4 * variance) (1.0 / (runs * law.Information (problem.Fitting.Floor + Noise.boundedExp g) f)) }

    { Law = law
      Kernel = kernel
      Variance = variance
      Dispersion = dispersion
      Seen = Array.map3 guess problem.Guesses problem.Fitting.Data.Counts (Estimate.logNoise dispersion)
      Cavities = [||]
      Scores = [||]
      LogPosterior = -infinity }
    |> Propagation.converge problem.Fitting problem.Samples Array.singleton 0 0.05 3

/// Settles the sites under the exact likelihood, and conditions on them.
let private finish (problem: Problem) (reason: string) (rough: Propagation) : FittedPart =
    let (fitting, space) = (problem.Fitting, Runs.space problem.Runs)
    let exact = { fitting with Blocks = SiteData.whole fitting.Data }

    let state =
        if fitting.Blocks.Length = 1 then
            Propagation.converge exact problem.Samples Array.singleton 0 0.002 20 rough
        else
            Propagation.converge exact problem.Samples Array.singleton 0 0.1 2 rough
            |> Propagation.converge exact problem.Samples Array.singleton 3 0.3 3

    let gp =
        { Space = space
          Kernel = state.Kernel
          Variance = state.Variance
          Mean = fitting.Model.Mean
          Noise = state.Dispersion.Regression.Surface state.Dispersion.Coefficients fitting.Floor }

    let standIn (site: Site) (seen: PseudoObservation) = { site with Mean = seen.Value; Squares = 0.0 }
    let observed = Runs.withSites (Array.map2 standIn (Runs.siteArray problem.Runs) state.Seen) problem.Runs
    let noise = Array.map2 (fun runs (seen: PseudoObservation) -> runs * seen.Variance) fitting.Data.Counts state.Seen

    { Part =
        { Observation = Observation.Law state.Law
          Latent = LatentPosterior.withNoise false gp observed noise
          NoiseModel = state.Dispersion.Model
          NoiseProcess = None
          Shrinkage = 0.0 }
      HeldOut =
        (state.Cavities, Propagation.dispersions fitting state)
        ||> Array.map2 (fun cavity level ->
            { Mean = cavity.Centre; MeanVariance = cavity.Variance; NoiseVariance = level })
      Sampled = None
      Candidates = []
      Reason = reason
      Warnings = FitWarnings.ofLengthscales false fitting space state.Kernel }

/// Fits from a short and a long lengthscale. A trend in the dispersion and a warp are then each kept if they clearly
/// raise the likelihood of left-out sites.
let fit (model: Model) (law: RunLaw) (runs: Runs) : FittedPart =
    let problem = create model law runs
    let (fitting, given) = (problem.Fitting, model.Parameters)
    let dimension = fitting.Data.Dimension

    let dispersion =
        match model.Noise, given.LogNoise with
        | NoiseModel.Basis basis, [] -> dispersionOn problem basis [| problem.Level |]
        | _, [] -> dispersionOn problem Basis.constant [| problem.Level |]
        | _, held -> dispersionOn problem (Model.basisOf dimension held.Length model) (Array.ofList held)

    let plain =
        (if given.Lengthscales.IsEmpty then [| 0.3; 1.5 |] else [| 1.0 |])
        |> Threads.map (fun multiple ->
            let kernel =
                FitSteps.kernelAt model dimension (multiple * BoundedPrior.typicalLengthscale dimension)
                |> Kernel.withMaps fitting.Maps

            initial problem law kernel (defaultArg given.Variance fitting.Scale) dispersion |> settle problem)
        |> Array.maxBy _.LogPosterior

    let improve (optimism: float) (freed: Propagation) (current: Propagation) =
        let rival = settle problem freed
        if PairedScores.beats optimism rival.Scores current.Scores then rival else current

    let freeWarp (state: Propagation) =
        { state with Kernel = Kernel.withWarps (Array.zeroCreate dimension) state.Kernel }

    let warped =
        if model.Warping = Warping.On then
            settle problem (freeWarp plain)
        elif ModelSelection.triesWarp fitting then
            improve (0.25 * float dimension + 0.5) (freeWarp plain) plain
        else
            plain

    let triesTrend =
        law.LogDispersion.IsSome
        && model.Noise.IsAuto
        && given.LogNoise.IsEmpty
        && ModelSelection.affords fitting.Data (dimension + 1)

    let chosen =
        if triesTrend then
            improve
                (float dimension + 0.5)
                { warped with Dispersion = dispersionOn problem Basis.logLinear warped.Dispersion.Coefficients }
                warped
        else
            warped

    let reasons =
        [ if isStudent law then
              $"It has {chosen.Law.Numbers[1]} degrees of freedom, and its mean takes outliers to fall on both sides alike."
          if triesTrend && chosen.Dispersion.Coefficients.Length > 1 then
              "The dispersion is log-linear, which scored better than a constant."
          if model.Warping = Warping.Auto && not (Kernel.warps chosen.Kernel).IsEmpty then
              "The inputs are warped, which scored better." ]

    finish problem (String.concat " " reasons) chosen

/// Estimates the parameters again, from their present values.
let refit (model: Model) (law: RunLaw) (runs: Runs) (part: Part) : FittedPart =
    let (problem, gp) = (create model law runs, part.Latent.Process)
    let (basis, coefficients) = Option.get (Noise.tryCoefficients gp.Noise)

    dispersionOn problem basis (Array.ofList coefficients)
    |> initial problem law gp.Kernel gp.Variance
    |> settle problem
    |> finish problem ""
