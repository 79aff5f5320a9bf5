/// Estimating the kernel of many sites by Vecchia's likelihood, on a bounded sample of the sites or of their cells.
module internal Stokrig.Core.KernelStep

/// The gain in log posterior at which a search stops. Over thousands of sites, less changes no prediction.
[<Literal>]
let private Tolerance = 1.0

/// The objective of some observations whose noise is held, and the present parameters as a point of it.
let problem (model: Model) (part: Part) (runs: Runs) (noise: float[]) : Objective * Hyperparameters =
    let (gp, plain) = (part.Latent.Process, FitProblem.create model Observation.Normal runs)

    // A few pseudo-observations lie very far out, with next to no weight, so their spread is no scale.
    let fitting =
        if part.Observation.IsLaw then
            { plain with Observation = part.Observation; Scale = gp.Variance }
        else
            plain

    { FitProblem.objective fitting gp.Kernel noise None with
        Factorisation = Factorisation.Conditionals(Vecchia.sets Vecchia.Neighbours gp.Kernel plain.Data.Xs) },
    { Kernel = gp.Kernel; Variance = gp.Variance; Coefficients = [||] }

/// The sites in one clump of a sample.
[<Literal>]
let private Clump = 32

/// At most so many of a posterior's cells, with the variance of one run in each. Single sites come a third in clumps,
/// which show what happens over the short distances that predictions span.
let sample (most: int) (latent: LatentPosterior) : Runs * float[] =
    let (solver, count) = (latent.Local, latent.SiteNoise.Length)

    if solver.Reach.Radius > 0.0 then
        NeighbourSolver.toRuns latent.Observed (Indices.evenly most solver.CellRows.Length) solver
    elif count <= most then
        latent.Observed, latent.SiteNoise
    else
        let spread = Indices.evenly (most - most / 3) count

        let clumps =
            Indices.thin (most / 3 / Clump) spread
            |> Array.collect (fun i -> NeighbourSolver.nearest Clump solver.SiteRows[i] solver)

        let indices = Array.append spread clumps |> Array.distinct |> Array.sort
        Runs.subset indices latent.Observed, Indices.pick indices latent.SiteNoise

/// Where the noise seems to explain much, that may be a signal which the earlier fit missed: too fine for its few
/// sites, or too faint. These starts give such a signal half of the variance.
let private otherStarts
    (model: Model)
    (objective: Objective)
    (noise: float[])
    (start: Hyperparameters)
    : Hyperparameters[] =
    let (data, scale) = (objective.Data, SiteData.scale objective.Data)
    let spread = data.Means |> Array.averageBy (fun mean -> mean * mean)

    [| if model.Parameters.Lengthscales.IsEmpty && Array.average noise > 0.3 * min scale start.Variance then
           for multiple in [ 0.01; 0.04; 0.15; 0.6 ] ->
               { Kernel =
                   start.Kernel
                   |> Kernel.withLengthscales (
                       Kernel.lengthscales start.Kernel
                       |> List.map (fun _ -> multiple * BoundedPrior.typicalLengthscale data.Dimension)
                   )
                   |> Kernel.withWarps (Kernel.warps start.Kernel |> List.map (fun _ -> 0.0))
                   |> Kernel.withBlend
                       (Array.create (Kernel.weights start.Kernel).Length 0.9)
                       (Array.ofList (Kernel.roughness start.Kernel))
                 Variance = defaultArg model.Parameters.Variance (max 1e-200 (spread / 2.0))
                 Coefficients = start.Coefficients |> Array.mapi (fun k own -> if k = 0 then own - 0.7 else own) } |]

let private logExcess (floor: float) (noise: float) : float = log (max (1e-3 * noise) (noise - floor))

/// The objective in which the log noise is a + b(g - level), where g is its present value.
let private freeNoise
    (surface: Noise)
    (level: float)
    (held: Objective, start: Hyperparameters)
    : Objective * Hyperparameters =
    { held with
        Floors = Array.create held.Floors.Length surface.Floor
        Regression =
            Some
                { Design =
                    Dense.init 2 held.Floors.Length (fun k i ->
                        if k = 0 then 1.0 else logExcess surface.Floor held.Floors[i] - level)
                  Prior = CoefficientPrior.whitened level 2
                  Surface = fun _ _ -> surface } },
    { start with Coefficients = [| level; 1.0 |] }

/// The part with its kernel estimated again, in the same neighbourhood, by the exact likelihood if `isExact`. Unless
/// sites are pooled or the noise is given, the log noise at the sites also gets a new level and contrast, since it
/// trades against short lengthscales.
let climb (model: Model) (isExact: bool) (most: int) (part: Part) : Part =
    let (latent, surface) = (part.Latent, part.Latent.Process.Noise)
    let (runs, noise) = sample most latent
    let level = Array.averageBy (logExcess surface.Floor) noise

    let freesNoise =
        not (part.Observation.IsLaw || latent.TrustsStated)
        && model.Parameters.LogNoise.IsEmpty
        && LatentPosterior.reach latent |> Option.forall (fun reach -> reach.Radius = 0.0)

    let (objective, setting) =
        match problem model part runs noise |> (if freesNoise then freeNoise surface level else id) with
        | target, start when isExact ->
            { target with Factorisation = Factorisation.Blocks(SiteData.whole target.Data) }, start
        | found -> found

    let highest (found: PosteriorMode option[]) =
        Array.choose id found |> Array.sortBy (fun own -> -own.LogPosterior) |> Array.tryHead

    let from (iterations: int) = PosteriorMode.tryClimb objective iterations Tolerance

    let other =
        otherStarts model objective noise setting
        |> Array.map (from 0)
        |> highest
        |> Option.bind (_.Setting >> from 30)

    let found = (highest [| from 30 setting; other |] |> PosteriorMode.require setting).Setting

    let rescaled (own: float) =
        match found.Coefficients with
        | [| a; b |] -> surface.Floor + Noise.boundedExp (a + b * (logExcess surface.Floor own - level))
        | _ -> own

    let gp = { latent.Process with Kernel = found.Kernel; Variance = found.Variance }

    { part with
        Latent = LatentPosterior.alike gp latent.Observed (Threads.mapMany rescaled latent.SiteNoise) latent }
