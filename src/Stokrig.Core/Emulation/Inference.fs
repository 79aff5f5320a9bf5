namespace Stokrig.Core

open System

/// One estimated parameter. Positive parameters are searched, and their errors stated, on the log scale.
type ParameterEstimate =
    {
        /// Such as "lengthscale[rate]", "warp[rate]", "variance" or "log_noise[0]".
        Name: string
        /// Its value, on its natural scale.
        Value: float
        /// Whether the standard error is that of its logarithm.
        IsLog: bool
        /// Its standard error, or infinity if the runs do not determine it.
        StandardError: float
        /// The lower end of its 95% interval, on the natural scale.
        Lower: float
        /// The upper end.
        Upper: float
    }

/// The free parameters of a fitted emulator, as an objective. A noise process is held at its fitted surface, and a
/// law at its pseudo-observations. Of two parts, only the one with `Index` is free.
[<NoComparison; NoEquality>]
type internal FreeParameters =
    { Index: int
      Objective: Objective
      Setting: Hyperparameters
      Mode: float[]
      Labels: (string * bool)[] }

/// The uncertainty of an emulator's parameters, from the curvature and the profiles of its log posterior. Under flat
/// priors that is the likelihood.
[<RequireQualifiedAccess>]
module Inference =
    /// Under the neighbour solver, the objective is Vecchia's likelihood of at most so many cells, with the noise held.
    [<Literal>]
    let private MostCells = 4096

    let internal freeParameters (emulator: Emulator) : FreeParameters =
        let posterior = emulator.Posterior

        if Runs.isConstant posterior.Runs then
            Guard.refuse "The response is constant, so no parameter was estimated."

        let index = Posterior.leadingIndex posterior
        let part = (Posterior.parts posterior)[index]
        let latent = part.Latent

        let (gp, exact) =
            (latent.Process, FitProblem.create emulator.Model Observation.Normal latent.Observed |> FitProblem.exact)

        let (objective, setting) =
            if latent.Nearest.IsSome then
                KernelStep.sample MostCells latent ||> KernelStep.problem emulator.Model part
            elif part.NoiseProcess.IsNone && part.Shrinkage = 0.0 && not part.Observation.IsLaw then
                NormalFit.objective (Estimate.at exact gp.Kernel gp.Variance (FittedNoise.ofPart exact part))
            else
                let scale = if part.Observation.IsLaw then gp.Variance else exact.Scale

                FitProblem.objective { exact with Scale = scale } gp.Kernel latent.SiteNoise None,
                { Kernel = gp.Kernel; Variance = gp.Variance; Coefficients = [||] }

        let names = Space.axisNames (Posterior.space posterior)
        let priors = objective.Priors

        let labels =
            [| for j in 0 .. priors.LogLengthscales.Length - 1 ->
                   (if emulator.Model.SharedLengthscale then "lengthscale" else $"lengthscale[{names[j]}]"), true
               for j in 0 .. priors.Warps.Length - 1 -> $"warp[{names[j]}]", false
               for map in priors.Maps do
                   for k in 0 .. map.Places.Length - 1 ->
                       $"place{k % LevelMap.Rank + 1}[{names[map.First + k / LevelMap.Rank]}]", false
               for j in 0 .. priors.LogitWeights.Length - 1 -> $"weight_odds[{names[j]}]", true
               for j in 0 .. priors.LogitRoughness.Length - 1 -> $"roughness_odds[{names[j]}]", true
               for _ in priors.LogVariance -> "variance", true
               for k in 0 .. setting.Coefficients.Length - 1 -> $"log_noise[{k}]", false |]

        if labels.Length = 0 then
            Guard.refuse "Every parameter of this emulator was given, so none was estimated."

        let (lower, upper) = Objective.bounds objective

        let settings = { Lbfgs.defaults with Iterations = 30; Tolerance = 1e-5 }
        // The stored parameters stop a little short of the mode, and an automatic fit raises its noise above it.
        let mode =
            (Lbfgs.minimise
                settings
                lower
                upper
                (Objective.valueAndGradient objective setting)
                (Objective.pack objective setting))
                .Point

        { Index = index
          Objective = objective
          Setting = Objective.unpack objective setting mode
          Mode = mode
          Labels = labels }

    let internal natural (isLog: bool) (value: float) : float = if isLog then exp value else value

    let private standardErrors (free: FreeParameters) : float[] =
        match
            Objective.hessian free.Objective free.Setting free.Mode.Length |> PosteriorMode.regularisedFactor 1e-9
        with
        | Some factor ->
            Dense.inverse factor |> Dense.diagonal |> Array.map (fun v -> if v > 1e6 then infinity else sqrt v)
        | None -> Array.create free.Mode.Length infinity

    /// Each free parameter with its standard error, from the observed information.
    let estimates (emulator: Emulator) : ParameterEstimate list =
        let free = freeParameters emulator

        (free.Labels, free.Mode, standardErrors free)
        |||> Array.map3 (fun (name, isLog) value error ->
            { Name = name
              Value = natural isLog value
              IsLog = isLog
              StandardError = error
              Lower = natural isLog (value - 1.96 * error)
              Upper = natural isLog (value + 1.96 * error) })
        |> List.ofArray

    /// Values of one parameter, each with the log posterior at the best values of the others, less its maximum. The
    /// values above -1.92 form a 95% interval.
    let profile (name: string) (count: int) (emulator: Emulator) : (float * float) list =
        Guard.between "The number of points in a profile" 3 1001 count
        let free = freeParameters emulator

        let k =
            free.Labels
            |> Array.tryFindIndex (fun (own, _) -> own.Equals(name, StringComparison.OrdinalIgnoreCase))
            |> Option.defaultWith (fun () ->
                Guard.refuse
                    $"""There is no parameter '{name}'. The parameters are {String.Join(", ", Array.map fst free.Labels)}.""")

        let (lower, upper) = Objective.bounds free.Objective
        let reach = 3.5 * min 2.0 (standardErrors free).[k]
        let (first, last) = (max lower[k] (free.Mode[k] - reach), min upper[k] (free.Mode[k] + reach))

        let lowest (least: float) (most: float) =
            let settings = { Lbfgs.defaults with Tolerance = 1e-6 }

            (Lbfgs.minimise
                settings
                (Array.updateAt k least lower)
                (Array.updateAt k most upper)
                (Objective.valueAndGradient free.Objective free.Setting)
                free.Mode)
                .Value

        let values = Array.init count (fun i -> first + (last - first) * float i / float (count - 1))
        let heights = values |> Threads.map (fun value -> lowest value value)
        let best = min (Array.min heights) (lowest lower[k] upper[k])
        [ for value, height in Array.zip values heights -> natural (snd free.Labels[k]) value, best - height ]

    /// `profile`, calling `checkpoint` often. It may raise an exception to stop the work.
    let profileWith (checkpoint: unit -> unit) (name: string) (count: int) (emulator: Emulator) : (float * float) list =
        Progress.stoppable checkpoint (fun () -> profile name count emulator)
