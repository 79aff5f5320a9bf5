namespace Stokrig.Core

/// What every stage of one fit shares.
[<NoComparison; NoEquality>]
type internal Fitting =
    {
        Model: Model
        Data: Training
        /// The variances stated with the sites.
        Stated: float option[]
        Scale: float
        Floor: float
        /// Several blocks make the likelihood a cheap composite; one makes it exact.
        Blocks: int[][]
        Checkpoint: unit -> unit
    }

/// A noise surface fitted with the mean's predictions held, from which the kernel can be fitted in turn.
[<NoComparison; NoEquality>]
type internal FittedNoise =
    { Model: NoiseModel; Process: NoiseProcess option; Regression: Regression; Coefficients: float[] }

/// One candidate model at its optimum.
[<NoComparison; NoEquality>]
type internal Estimate = { Kernel: Kernel; Variance: float; Noise: FittedNoise; Evidence: Evidence[] }

[<RequireQualifiedAccess>]
module internal Fitting =
    let create (checkpoint: unit -> unit) (model: Model) (runs: Runs) : Fitting =
        let data = Training.ofRuns model.Mean runs

        { Model = model
          Data = data
          Stated = Runs.siteArray runs |> Array.map _.StatedVariance
          Scale = Training.scale data
          Floor = if model.Parameters.LogNoise.IsEmpty then Training.floor data else 0.0
          Blocks = Training.neighbourhoods data
          Checkpoint = checkpoint }

    /// The log noise variance expected before the data are seen.
    let level (fitting: Fitting) : float = log fitting.Scale - 2.0

    let basis (fitting: Fitting) (basis: Basis) : Regression =
        let priors (count: int) =
            match fitting.Model.Noise with
            | NoiseModel.Basis own when own = basis ->
                Priors.spread "log_noise coefficients" count fitting.Model.Priors.LogNoise
            | _ -> Array.create count None

        Regression.ofBasis (level fitting) fitting.Data.Dimension basis priors fitting.Data.Xs

    /// The objective in which the noise is this regression, or else is held at the floors.
    let objective (fitting: Fitting) (warped: bool) (floors: float[]) (regression: Regression option) : Objective =
        { Data = fitting.Data
          Blocks = fitting.Blocks
          Mean = fitting.Model.Mean
          Beliefs = Belief.ofModel fitting.Model fitting.Data.Dimension fitting.Scale warped
          Floors = floors
          Regression = regression
          Checkpoint = fitting.Checkpoint }

    let floors (fitting: Fitting) : float[] = Array.create fitting.Data.Xs.Length fitting.Floor

[<RequireQualifiedAccess>]
module internal Estimate =
    let logNoise (noise: FittedNoise) : float[] = Regression.atSites noise.Regression noise.Coefficients

    let isWarped (estimate: Estimate) : bool = not (Kernel.warps estimate.Kernel).IsEmpty

    /// Whether the coefficients are found jointly with the kernel, and not by a method of their own.
    let isJoint (fitting: Fitting) (noise: FittedNoise) : bool =
        match noise.Model with
        | NoiseModel.Basis _ -> fitting.Model.Parameters.LogNoise.IsEmpty
        | other -> other = NoiseModel.Latent

    /// The objective and the setting that an estimate is a point of.
    let problem (fitting: Fitting) (estimate: Estimate) : Objective * Setting =
        let (noise, warped) = (estimate.Noise, isWarped estimate)
        let setting = { Kernel = estimate.Kernel; Variance = estimate.Variance; Coefficients = noise.Coefficients }

        let held (stated: float option) (g: float) =
            match stated with
            | Some variance when noise.Model = NoiseModel.Known -> max variance fitting.Floor
            | _ -> fitting.Floor + Noise.boundedExp g

        if isJoint fitting noise then
            Fitting.objective fitting warped (Fitting.floors fitting) (Some noise.Regression), setting
        else
            Fitting.objective fitting warped (Array.map2 held fitting.Stated (logNoise noise)) None,
            { setting with Coefficients = [||] }

    let ofOptimum (fitting: Fitting) (noise: FittedNoise) (optimum: Optimum) : Estimate =
        { Kernel = optimum.Setting.Kernel
          Variance = optimum.Setting.Variance
          Noise = if isJoint fitting noise then { noise with Coefficients = optimum.Setting.Coefficients } else noise
          Evidence = optimum.Evidence |> Array.map (fun site -> { site with Floor = fitting.Floor }) }

    /// Climbs from an estimate whose noise, warp or blocks have changed.
    let climb
        (fitting: Fitting)
        (iterations: int)
        (tolerance: float)
        (curvature: Stokrig.Numerics.Matrix option)
        (start: Estimate)
        : Estimate =
        let (objective, setting) = problem fitting start
        let known = if start.Evidence.Length = 0 then None else Some start.Evidence

        Optimum.tryClimb objective iterations tolerance curvature known setting
        |> Optimum.require setting
        |> ofOptimum fitting start.Noise

    /// For each site, the log density of its runs when it is left out of both the mean and the noise.
    let heldOut (noise: FittedNoise) (evidence: Evidence[]) : float[] =
        let fitted = logNoise noise

        Regression.heldOut noise.Regression evidence fitted
        |> Array.mapi (fun i (mean, variance) -> Evidence.predictive evidence[i] mean variance fitted[i])
