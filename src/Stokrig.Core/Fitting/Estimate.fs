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
        /// The prior on a lengthscale that the model gives none.
        WeakLengthscale: BoundedPrior
        /// Where the coordinates of the levels start; none unless each lengthscale is free.
        Maps: LevelMap[]
        /// Above 0, a site is weighted by its noise as the other sites predict it, moved this share of the way to the
        /// average. Its own runs then cannot buy it weight.
        Shrinkage: float
        /// Several blocks make the likelihood a cheap composite; one makes it exact.
        Blocks: int[][]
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
    /// The problem with all its sites in one block.
    let whole (model: Model) (runs: Runs) : FitProblem =
        let data = SiteData.ofRuns model.Mean runs

        { Model = model
          Data = data
          Stated = Runs.siteArray runs |> Array.map _.StatedVariance
          Scale = SiteData.scale data
          Floor = if model.Parameters.LogNoise.IsEmpty then SiteData.floor data else 0.0
          WeakLengthscale = BoundedPrior.weakLengthscale data.Dimension
          Maps =
            if model.Parameters.Lengthscales.IsEmpty && not model.SharedLengthscale then
                LevelMap.initial runs
            else
                [||]
          Shrinkage = 0.0
          Blocks = SiteData.whole data }

    let create (model: Model) (runs: Runs) : FitProblem =
        let fitting = whole model runs
        { fitting with Blocks = SiteData.neighbourhoods fitting.Data }

    /// The log noise variance expected before the data are seen.
    let level (fitting: FitProblem) : float = log fitting.Scale - 2.0

    /// The regression on a basis, with its weak prior about an expected log noise.
    let basisAbout (expected: float) (fitting: FitProblem) (basis: Basis) : NoiseRegression =
        let priors (count: int) =
            match fitting.Model.Noise with
            | NoiseModel.Basis own when own = basis ->
                Priors.spread "log_noise coefficients" count fitting.Model.Priors.LogNoise
            | _ -> Array.create count None

        NoiseRegression.ofBasis expected fitting.Data.Dimension basis priors fitting.Data.Xs

    let basis (fitting: FitProblem) (basis: Basis) : NoiseRegression = basisAbout (level fitting) fitting basis

    /// The objective in which the noise is this regression, or else is held at the floors.
    let objective
        (fitting: FitProblem)
        (warped: bool)
        (floors: float[])
        (regression: NoiseRegression option)
        : Objective =
        { Data = fitting.Data
          Factorisation = Factorisation.Blocks fitting.Blocks
          Mean = fitting.Model.Mean
          Priors =
            { BoundedPrior.ofModelWith fitting.WeakLengthscale fitting.Model fitting.Data.Dimension fitting.Scale warped with
                Maps = fitting.Maps }
          Floors = floors
          Regression = regression }

    let floors (fitting: FitProblem) : float[] = Array.create fitting.Data.Xs.Length fitting.Floor

[<RequireQualifiedAccess>]
module internal Estimate =
    let logNoise (noise: FittedNoise) : float[] = NoiseRegression.atSites noise.Regression noise.Coefficients

    let isWarped (estimate: Estimate) : bool = not (Kernel.warps estimate.Kernel).IsEmpty

    /// Whether the coefficients are found jointly with the kernel, and not by a method of their own.
    let isJoint (fitting: FitProblem) (noise: FittedNoise) : bool =
        match noise.Model with
        | varying when fitting.Shrinkage > 0.0 && varying <> NoiseModel.Basis Basis.constant -> false
        | NoiseModel.Basis _ -> fitting.Model.Parameters.LogNoise.IsEmpty
        | other -> other = NoiseModel.Latent

    /// The noise variance at each site, as the other sites predict it. One Newton step gives that only roughly, so it
    /// is kept within a factor of 50 of the fitted variance.
    let heldOutNoise (fitting: FitProblem) (estimate: Estimate) : float[] =
        let fitted = logNoise estimate.Noise

        if estimate.LeftOut.Length = 0 || not fitting.Model.Parameters.LogNoise.IsEmpty then
            fitted
        else
            NoiseRegression.heldOut estimate.Noise.Regression estimate.LeftOut fitted
            |> Array.map2
                (fun g (mean, variance) -> System.Math.Clamp(mean + min 2.0 variance / 2.0, g - 4.0, g + 4.0))
                fitted
        |> Array.map (fun g -> fitting.Floor + Noise.boundedExp g)

    /// The variance that one run at each site is weighted by.
    let siteNoise (fitting: FitProblem) (estimate: Estimate) : float[] =
        let own (stated: float option) (g: float) =
            match stated with
            | Some variance when estimate.Noise.Model = NoiseModel.Known -> max variance fitting.Floor
            | _ -> fitting.Floor + Noise.boundedExp g

        let fitted = Array.map2 own fitting.Stated (logNoise estimate.Noise)

        if fitting.Shrinkage = 0.0 then
            fitted
        else
            let common = fitting.Shrinkage * Array.average fitted
            let shrunk = heldOutNoise fitting estimate |> Array.map (fun r -> (1.0 - fitting.Shrinkage) * r + common)

            // A surface fitted to runs that are not normal runs low. It is raised until the runs' squared errors are,
            // on average, what it expects.
            let shortfall (factor: float) =
                estimate.LeftOut
                |> Array.mapi (fun i site ->
                    1.0 - LeftOutSite.meanSquare site / (site.ErrorVariance + factor * shrunk[i]))
                |> Array.sum

            if shortfall 1.0 >= 0.0 then
                shrunk
            else
                Dense.scaled (exp (Roots.rising false 1e-3 0.0 0.5 (exp >> shortfall))) shrunk

    /// The objective and the setting that an estimate is a point of.
    let problem (fitting: FitProblem) (estimate: Estimate) : Objective * Hyperparameters =
        let (noise, warped) = (estimate.Noise, isWarped estimate)
        let setting = { Kernel = estimate.Kernel; Variance = estimate.Variance; Coefficients = noise.Coefficients }

        if isJoint fitting noise then
            FitProblem.objective fitting warped (FitProblem.floors fitting) (Some noise.Regression), setting
        else
            FitProblem.objective fitting warped (siteNoise fitting estimate) None, { setting with Coefficients = [||] }

    /// Each site's prediction when it is left out of both the mean and the noise.
    let predictions (fitting: FitProblem) (runs: Runs) (estimate: Estimate) : Prediction[] =
        (Runs.siteArray runs, estimate.LeftOut, heldOutNoise fitting estimate)
        |||> Array.map3 (fun site left noise ->
            { Mean = site.Mean - left.Error; MeanVariance = left.ErrorVariance; NoiseVariance = noise })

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
