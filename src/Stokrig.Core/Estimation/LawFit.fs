/// The steps of estimation for runs that follow a law: binary, count, gamma, proportion, Student's t or the user's own.
module internal Stokrig.Core.LawFit

/// Where the inputs all but decide a 0 or a 1, steps with the pseudo-observations held only creep toward a sharp edge.
/// So the whole latent process is doubled for as long as that raises the log posterior.
let rec private sharpen (estimate: Estimate) : Estimate =
    let problem = estimate.Problem

    if Propagation.lawOf estimate <> Binary.law || problem.Model.Parameters.Variance.IsSome then
        estimate
    else
        let doubled =
            { estimate with
                Variance = 4.0 * estimate.Variance
                Seen =
                    estimate.Seen
                    |> Array.map (fun seen -> { Value = 2.0 * seen.Value; Variance = 4.0 * seen.Variance }) }
            |> Propagation.converge 2 0.15 3

        if doubled.LogPosterior > estimate.LogPosterior + 0.05 then sharpen doubled else estimate

let settle (estimate: Estimate) : Estimate = Propagation.converge 10 0.15 25 estimate |> sharpen

/// Gives the sites a guess each, and then a few sweeps with the kernel held.
let meet (estimate: Estimate) : Estimate =
    let (law, runs) = (Propagation.lawOf estimate, estimate.Problem.Runs)
    let link = FitProblem.tamedLink law runs

    let guess (site: Site) (dispersion: float) : PseudoObservation =
        let f = link site.Mean

        { Value = f
          Variance = min (1e4 * estimate.Variance) (1.0 / (float site.Count * law.Information dispersion f)) }

    { estimate with Seen = Array.map2 guess (Runs.siteArray runs) (Estimate.fittedNoise estimate) }
    |> Propagation.converge 0 0.05 3

/// The first estimate: the highest that the last start of any group leads to.
let cold (problem: FitProblem) (groups: Hyperparameters[][]) : Estimate =
    groups
    |> Threads.map (fun starts ->
        let start = Array.last starts
        Estimate.at problem start.Kernel start.Variance (FittedNoise.initial problem) |> meet |> settle)
    |> Array.maxBy _.LogPosterior

/// The estimate with its dispersion on a basis, after a few Newton steps with the cavities held.
let withDispersion (basis: Basis) (estimate: Estimate) : Estimate =
    let start =
        if estimate.Noise.Model = NoiseModel.Basis basis then
            estimate.Noise
        else
            FittedNoise.ofBasis estimate.Problem basis [| Array.average (FittedNoise.atSites estimate.Noise) |]

    let step (current: Estimate) (_: int) = snd (Propagation.tilt (Student.nearby (Propagation.lawOf current)) current)
    List.fold step { estimate with Noise = start } [ 1..2 ]

/// Settles the sites under a likelihood of larger blocks.
let finish (blocks: int[][]) (estimate: Estimate) : Estimate =
    if estimate.Problem.Blocks.Length = 1 then
        Propagation.converge 10 0.03 10 estimate |> Propagation.converge 0 0.002 20
    else
        { estimate with Problem = { estimate.Problem with Blocks = blocks } }
        |> Propagation.converge 0 0.1 2
        |> Propagation.converge 3 0.3 2

/// Pseudo-observations as sites, with the variance of one run in each.
let standIns (runs: Runs) (seen: PseudoObservation[]) : Runs * float[] =
    let standIn (site: Site) (pseudo: PseudoObservation) =
        { site with Mean = pseudo.Value; Squares = 0.0 }, float site.Count * pseudo.Variance

    let (sites, noise) = Array.map2 standIn (Runs.siteArray runs) seen |> Array.unzip
    Runs.withSites sites runs, noise

let toPart (estimate: Estimate) : Part =
    let gp = Estimate.processWith estimate.Noise.Coefficients estimate

    { Observation = estimate.Problem.Observation
      Latent =
        match estimate.Problem.Whole with
        | Some whole -> { whole.Latent with Process = gp }
        | None -> standIns estimate.Problem.Runs estimate.Seen ||> LatentPosterior.deferred false gp
      NoiseModel = estimate.Noise.Model
      NoiseProcess = None
      Shrinkage = 0.0 }
