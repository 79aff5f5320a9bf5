namespace Stokrig.Core

/// The runs of one part, and what every candidate for them shares. Samples are condensed.
[<NoComparison; NoEquality>]
type internal FitProblem =
    {
        Model: Model
        Observation: Observation
        Runs: Runs
        /// The same on the latent scale, unless they follow a law.
        Observed: Runs
        Data: SiteData
        /// The variance of the latent values. Starts, bounds and weak priors are relative to it.
        Scale: float
        /// The log of the noise variance, or of the dispersion, that is expected before the runs are seen.
        Level: float
        Floor: float
        /// Whether the noise, or the dispersion, is left to the runs. It is not if it is given, or if they show none.
        LearnsNoise: bool
        /// Where the coordinates of the levels start; none unless each lengthscale is free.
        Maps: LevelMap[]
        /// Above 0, a site is weighted by its noise as the other sites predict it, moved this share of the way to the
        /// average. Its own runs then cannot buy it weight.
        Shrinkage: float
        /// Several blocks make the likelihood a cheap composite; one makes it exact.
        Blocks: int[][]
        /// The part of many sites that these are a sample of. Its kernel is held, and only the noise is in question.
        Whole: Part option
    }

[<RequireQualifiedAccess>]
module internal FitProblem =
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

    /// The model's kernel with the lengthscales that are given, or else all at one value.
    let kernelAt (model: Model) (dimension: int) (lengthscale: float) : Kernel =
        let scales =
            match model.Parameters.Lengthscales with
            | [] -> List.replicate (if model.SharedLengthscale then 1 else dimension) lengthscale
            | given -> given

        let kernel = Kernel.create model.Correlation model.Form scales
        Kernel.check dimension kernel
        kernel

    /// A guess at the latent value of a response, kept within the central 90% of them: a few wild runs must not set the
    /// scale of the priors, nor the start.
    let tamedLink (law: RunLaw) (runs: Runs) : float -> float =
        let linked = Option.get (Runs.trySamples runs) |> Array.collect _.Values |> Array.map law.Link |> Array.sort
        let (low, high) = (linked[linked.Length / 20], linked[linked.Length - 1 - linked.Length / 20])
        fun y -> if low < high then System.Math.Clamp(law.Link y, low, high) else law.Link y

    let create (model: Model) (observation: Observation) (runs: Runs) : FitProblem =
        let observed = Observation.onLatentScale observation runs
        let data = SiteData.ofRuns model.Mean observed

        let (scale, level, floor) =
            match observation with
            | Observation.Law law ->
                let scale =
                    Option.get (Runs.trySamples runs)
                    |> Array.collect _.Values
                    |> Array.map (tamedLink law runs)
                    |> MathNet.Numerics.Statistics.ArrayStatistics.PopulationVariance
                    |> max 1e-200

                let level = if Student.isLaw law then log scale - 2.0 else defaultArg law.LogDispersion 0.0
                // Exact runs would drive the dispersion down until a site's likelihood is narrower than rounding.
                scale, level, 1e-11 * exp level
            | _ -> SiteData.scale data, log (SiteData.scale data) - 2.0, SiteData.floor data

        { Model = model
          Observation = observation
          Runs = runs
          Observed = observed
          Data = data
          Scale = scale
          Level = level
          Floor = if model.Parameters.LogNoise.IsEmpty then floor else 0.0
          LearnsNoise =
            match observation with
            | _ when not model.Parameters.LogNoise.IsEmpty -> false
            | Observation.Law law -> law.LogDispersion.IsSome
            | _ -> not (model.Noise.IsAuto && Runs.repeatsExactly runs)
          Maps =
            if model.Parameters.Lengthscales.IsEmpty && not model.SharedLengthscale then
                LevelMap.initial observed
            else
                [||]
          Shrinkage = 0.0
          Blocks = SiteData.neighbourhoods SiteData.BlockSize data
          Whole = None }

    /// The problem with all its sites in one block.
    let exact (problem: FitProblem) : FitProblem = { problem with Blocks = SiteData.whole problem.Data }

    /// The variances stated with the sites.
    let stated (problem: FitProblem) : float option[] = Runs.siteArray problem.Observed |> Array.map _.StatedVariance

    let basis (problem: FitProblem) (basis: Basis) : NoiseRegression =
        let priors (count: int) =
            if problem.Model.Noise = NoiseModel.Basis basis then
                Priors.spread "log_noise coefficients" count problem.Model.Priors.LogNoise
            else
                Array.create count None

        NoiseRegression.ofBasis problem.Level problem.Data.Dimension basis priors problem.Data.Xs

    /// The priors on the parameters that a kernel of this shape leaves free.
    let priors (problem: FitProblem) (kernel: Kernel) : KernelPriors =
        let isBinary = problem.Observation = Observation.Law Binary.law

        { BoundedPrior.ofModel problem.Model isBinary problem.Data.Dimension problem.Scale kernel with
            Maps = problem.Maps }

    /// The objective in which the noise is this regression, or else is held at the floors.
    let objective
        (problem: FitProblem)
        (kernel: Kernel)
        (floors: float[])
        (regression: NoiseRegression option)
        : Objective =
        { Data = problem.Data
          Factorisation = Factorisation.Blocks problem.Blocks
          Mean = problem.Model.Mean
          Priors = priors problem kernel
          Floors = floors
          Regression = regression }

    let floors (problem: FitProblem) : float[] = Array.create problem.Data.Xs.Length problem.Floor
