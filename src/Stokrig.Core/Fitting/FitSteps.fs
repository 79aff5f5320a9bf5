/// The steps from which fits are built: a cold start, a change of noise model, a warp, and the exact finish.
module internal Stokrig.Core.FitSteps

/// The gain in log posterior at which the search among candidates stops, far below what tells two of them apart.
[<Literal>]
let private Coarse = 0.02

[<Literal>]
let private Fine = 1e-4

/// The fewest sites that a model can be fitted to.
let sitesNeeded (model: Model) (dimension: int) : int =
    let (given, trend) = (model.Parameters, Mean.size dimension model.Mean)

    if Parameters.isComplete given then
        max 1 trend
    else
        List.max [
            3
            trend + 2
            (if given.Lengthscales.IsEmpty && not model.SharedLengthscale then dimension + 1 else 0)
        ]

/// A kernel with the lengthscales that are given, or else all at one value.
let kernelAt (model: Model) (dimension: int) (lengthscale: float) : Kernel =
    let scales =
        match model.Parameters.Lengthscales with
        | [] -> List.replicate (if model.SharedLengthscale then 1 else dimension) lengthscale
        | given -> given

    let kernel = Kernel.create model.Correlation model.Form scales
    Kernel.check dimension kernel
    kernel

/// The first estimate, from several starts. Its noise is constant, unless the noise is given.
let start (fitting: FitProblem) : Estimate =
    let (model, dimension) = (fitting.Model, fitting.Data.Dimension)

    let onBasis (basis: Basis) (coefficients: float[]) =
        { Model = NoiseModel.Basis basis
          Process = None
          Regression = FitProblem.basis fitting basis
          Coefficients = coefficients }

    let noise =
        match model.Noise, model.Parameters.LogNoise with
        | NoiseModel.Known, [] -> NoiseFit.known fitting None
        | _, [] -> onBasis Basis.constant [| FitProblem.level fitting |]
        | _, given ->
            let basis = Model.basisOf dimension given.Length model
            onBasis basis (Noise.ofBasis dimension basis given).Weights

    let variance = defaultArg model.Parameters.Variance fitting.Scale

    let (objective, setting) =
        Estimate.problem
            fitting
            { Kernel = kernelAt model dimension 1.0; Variance = variance; Noise = noise; LeftOut = [||] }

    let startsAt (multiples: float list) =
        [| for multiple in multiples do
               for drop in (if setting.Coefficients.Length = 0 then [ 0.0 ] else [ 1.0; -1.0; -4.0 ]) ->
                   { setting with
                       Kernel = kernelAt model dimension (multiple * BoundedPrior.typicalLengthscale dimension)
                       Coefficients = setting.Coefficients |> Array.map ((+) drop) } |]

    // Short and long lengthscales often hold separate modes: signal, or the same variation taken for noise.
    let groups = if model.Parameters.Lengthscales.IsEmpty then [| [ 0.04; 0.2 ]; [ 0.6; 2.0 ] |] else [| [ 1.0 ] |]
    PosteriorMode.ofStarts objective Coarse (Array.map startsAt groups) |> Estimate.ofMode fitting noise

/// The noise of another model, with the kernel held.
let propose (fitting: FitProblem) (model: NoiseModel) (estimate: Estimate) : FittedNoise =
    let previous = if estimate.Noise.Model = model then estimate.Noise.Process else None
    NoiseFit.update fitting model previous estimate.LeftOut (Estimate.logNoise estimate.Noise)

/// Fits the kernel to a new noise. Models with a process of their own then alternate until the noise stops moving.
let settle (fitting: FitProblem) (estimate: Estimate) (noise: FittedNoise) : Estimate =
    // Kersting's residuals are shrunk toward the last noise, so its steps are short even when it has far to go.
    let tolerance = if noise.Model.IsKersting then 0.015 else 0.05

    let rec alternate (rounds: int) (current: Estimate) (next: FittedNoise) =
        let climbed = Estimate.climb fitting 60 Coarse None { current with Noise = next }

        let moved =
            Array.map2 (fun a b -> abs (a - b)) (Estimate.logNoise current.Noise) (Estimate.logNoise climbed.Noise)

        if rounds <= 1 || Array.average moved < tolerance then
            climbed
        else
            alternate (rounds - 1) climbed (propose fitting noise.Model climbed)

    match noise.Model with
    | NoiseModel.Latent -> alternate 4 estimate noise
    | NoiseModel.Kersting
    | NoiseModel.Coupled -> alternate 15 estimate noise
    | _ -> alternate (if fitting.Shrinkage > 0.0 then 4 else 1) estimate noise

/// Frees a warp of every input, from none.
let warp (fitting: FitProblem) (estimate: Estimate) : Estimate =
    Estimate.climb
        fitting
        80
        Coarse
        None
        { estimate with
            Kernel = Kernel.withWarps (Array.zeroCreate fitting.Data.Dimension) estimate.Kernel }

/// Climbs the exact likelihood. Where that is costly, the composite likelihood supplies its curvature.
let finish (fitting: FitProblem) (estimate: Estimate) : Estimate =
    if fitting.Blocks.Length = 1 then
        Estimate.climb fitting 200 (if estimate.Noise.Process.IsSome then Coarse / 4.0 else Fine) None estimate
    else
        let (objective, setting) = Estimate.problem fitting estimate
        let size = Objective.kernelSize objective
        let curvature = if size <= 40 then Some(Objective.hessian objective setting size) else None

        Estimate.climb { fitting with Blocks = SiteData.whole fitting.Data } 40 0.1 curvature estimate
