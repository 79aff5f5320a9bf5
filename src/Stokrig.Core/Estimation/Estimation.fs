/// Fitting one candidate, whatever its family and its size. Nothing here chooses among models.
///
/// An estimate starts `cold`, or `warm` from a part. `withKernel`, `withWarp` and `withNoise` change one thing about it
/// cheaply, so that it can be scored; `settle` brings the rest into line; and `finish` spends the costly steps.
module internal Stokrig.Core.Estimation

let private isLaw (estimate: Estimate) : bool = estimate.Problem.Observation.IsLaw

/// Short and long lengthscales often hold separate modes: signal, or the same variation taken for noise.
let cold (model: Model) (observation: Observation) (runs: Runs) : Estimate =
    let problem = FitProblem.create model observation runs
    let dimension = problem.Data.Dimension

    let startAt (multiple: float) : Hyperparameters =
        { Kernel =
            FitProblem.kernelAt model dimension (multiple * BoundedPrior.typicalLengthscale dimension)
            |> Kernel.withMaps problem.Maps
            |> if Correlation.isBlend model.Correlation then
                   KernelStart.convert model.Correlation dimension
               else
                   id
          Variance = defaultArg model.Parameters.Variance problem.Scale
          Coefficients = [||] }

    if model.Parameters.Lengthscales.IsEmpty then
        [| [| 0.04; 0.2 |]; [| 0.6; 2.0 |] |]
    else
        [| [| 1.0 |] |]
    |> Array.map (Array.map startAt)
    |> (if observation.IsLaw then LawFit.cold else NormalFit.cold) problem

/// Whether the likelihood of so many sites is Vecchia's.
let isLarge (solver: Solver) (runs: Runs) : bool =
    (Runs.units runs).Length > Extension.Fewest && Solver.isLocal (Runs.units runs).Length solver

/// A part's parameters on other runs, ready for its noise to be fitted. `changed` are the sites that have gained runs.
let warm (model: Model) (solver: Solver) (changed: Set<int>) (runs: Runs) (part: Part) : Estimate =
    if isLarge solver runs then
        Extension.fit model solver runs part
    else
        let (problem, gp) = (FitProblem.create model part.Observation runs, part.Latent.Process)
        let stored = Estimate.at problem gp.Kernel gp.Variance (FittedNoise.ofPart problem part)

        if isLaw stored then
            LawFit.meet stored
        else
            let met = NormalFit.shrunk part.Shrinkage stored |> NormalFit.climb 0 0.0
            { met with Noise = NoiseFit.blend met.Problem met.Noise met.LeftOut changed }

/// Climbs the kernel's parameters far enough to be scored.
let climb (estimate: Estimate) : Estimate =
    (if isLaw estimate then Propagation.climb else NormalFit.climb) 60 0.05 estimate

/// A start for a kernel of another family.
let withKernel (correlation: Correlation) (estimate: Estimate) : Estimate =
    { estimate with
        Kernel = KernelStart.convert correlation estimate.Problem.Data.Dimension estimate.Kernel }

/// A start with a warp of every input freed.
let withWarp (estimate: Estimate) : Estimate =
    { estimate with
        Kernel = Kernel.withWarps (Array.zeroCreate estimate.Problem.Data.Dimension) estimate.Kernel }

/// The noise of a model, fitted with the mean's predictions held.
let withNoise (model: NoiseModel) (estimate: Estimate) : Estimate =
    match model with
    | NoiseModel.Basis basis when isLaw estimate -> LawFit.withDispersion basis estimate
    | _ -> NormalFit.withNoise model estimate

let settle (estimate: Estimate) : Estimate =
    if estimate.Problem.Whole.IsSome then estimate
    elif isLaw estimate then LawFit.settle estimate
    else NormalFit.settle estimate

/// Unless the exact solver is named, the last likelihood has blocks of at most this many sites, so that its time grows
/// only in proportion. Larger blocks hardly move the parameters.
[<Literal>]
let private LargestBlock = 1000

let finish (solver: Solver) (estimate: Estimate) : Estimate =
    let blocks =
        SiteData.neighbourhoods (if solver = Solver.exact then Limits.MostDense else LargestBlock) estimate.Problem.Data

    if estimate.Problem.Whole.IsSome then estimate
    elif isLaw estimate then LawFit.finish blocks estimate
    else NormalFit.finish blocks estimate

/// The part that it describes. Its system is solved when that is first needed.
let toPart (estimate: Estimate) : Part = if isLaw estimate then LawFit.toPart estimate else NormalFit.toPart estimate
