namespace Stokrig.Core

/// What every stage of one fit shares.
[<NoComparison; NoEquality>]
type internal FitProblem =
    {
        Model: Model
        Data: SiteData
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
    { Model: NoiseModel
      Process: NoiseProcess option
      Regression: NoiseRegression
      Coefficients: float[] }

/// One candidate model at its optimum.
[<NoComparison; NoEquality>]
type internal Estimate = { Kernel: Kernel; Variance: float; Noise: FittedNoise; LeftOut: LeftOutSite[] }

[<RequireQualifiedAccess>]
module internal FitProblem =
    let create (checkpoint: unit -> unit) (model: Model) (runs: Runs) : FitProblem =
        let data = SiteData.ofRuns model.Mean runs

        { Model = model
          Data = data
          Stated = Runs.siteArray runs |> Array.map _.StatedVariance
          Scale = SiteData.scale data
          Floor = if model.Parameters.LogNoise.IsEmpty then SiteData.floor data else 0.0
          Blocks = SiteData.neighbourhoods data
          Checkpoint = checkpoint }

    /// The log noise variance expected before the data are seen.
    let level (fitting: FitProblem) : float = log fitting.Scale - 2.0

    let basis (fitting: FitProblem) (basis: Basis) : NoiseRegression =
        let priors (count: int) =
            match fitting.Model.Noise with
            | NoiseModel.Basis own when own = basis ->
                Priors.spread "log_noise coefficients" count fitting.Model.Priors.LogNoise
            | _ -> Array.create count None

        NoiseRegression.ofBasis (level fitting) fitting.Data.Dimension basis priors fitting.Data.Xs

    /// The objective in which the noise is this regression, or else is held at the floors.
    let objective
        (fitting: FitProblem)
        (warped: bool)
        (floors: float[])
        (regression: NoiseRegression option)
        : Objective =
        { Data = fitting.Data
          Blocks = fitting.Blocks
          Mean = fitting.Model.Mean
          Priors = BoundedPrior.ofModel fitting.Model fitting.Data.Dimension fitting.Scale warped
          Floors = floors
          Regression = regression
          Checkpoint = fitting.Checkpoint }

    let floors (fitting: FitProblem) : float[] = Array.create fitting.Data.Xs.Length fitting.Floor

[<RequireQualifiedAccess>]
module internal Estimate =
    let logNoise (noise: FittedNoise) : float[] = NoiseRegression.atSites noise.Regression noise.Coefficients

    let isWarped (estimate: Estimate) : bool = not (Kernel.warps estimate.Kernel).IsEmpty

    /// Whether the coefficients are found jointly with the kernel, and not by a method of their own.
    let isJoint (fitting: FitProblem) (noise: FittedNoise) : bool =
        match noise.Model with
        | NoiseModel.Basis _ -> fitting.Model.Parameters.LogNoise.IsEmpty
        | other -> other = NoiseModel.Latent

    /// The objective and the setting that an estimate is a point of.
    let problem (fitting: FitProblem) (estimate: Estimate) : Objective * Hyperparameters =
        let (noise, warped) = (estimate.Noise, isWarped estimate)
        let setting = { Kernel = estimate.Kernel; Variance = estimate.Variance; Coefficients = noise.Coefficients }

        let held (stated: float option) (g: float) =
            match stated with
            | Some variance when noise.Model = NoiseModel.Known -> max variance fitting.Floor
            | _ -> fitting.Floor + Noise.boundedExp g

        if isJoint fitting noise then
            FitProblem.objective fitting warped (FitProblem.floors fitting) (Some noise.Regression), setting
        else
            FitProblem.objective fitting warped (Array.map2 held fitting.Stated (logNoise noise)) None,
            { setting with Coefficients = [||] }

    let ofMode (fitting: FitProblem) (noise: FittedNoise) (optimum: PosteriorMode) : Estimate =
        { Kernel = optimum.Setting.Kernel
          Variance = optimum.Setting.Variance
          Noise = if isJoint fitting noise then { noise with Coefficients = optimum.Setting.Coefficients } else noise
          LeftOut = optimum.LeftOut |> Array.map (fun site -> { site with Floor = fitting.Floor }) }

    /// Climbs from an estimate whose noise, warp or blocks have changed.
    let climb
        (fitting: FitProblem)
        (iterations: int)
        (tolerance: float)
        (curvature: Stokrig.Numerics.Matrix option)
        (start: Estimate)
        : Estimate =
        let (objective, setting) = problem fitting start
        let known = if start.LeftOut.Length = 0 then None else Some start.LeftOut

        PosteriorMode.tryClimb objective iterations tolerance curvature known setting
        |> PosteriorMode.require setting
        |> ofMode fitting start.Noise

    /// For each site, the log density of its runs when it is left out of both the mean and the noise.
    let heldOut (noise: FittedNoise) (leftOut: LeftOutSite[]) : float[] =
        let fitted = logNoise noise

        NoiseRegression.heldOut noise.Regression leftOut fitted
        |> Array.mapi (fun i (mean, variance) -> LeftOutSite.predictive leftOut[i] mean variance fitted[i])
