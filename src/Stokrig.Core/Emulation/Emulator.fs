namespace Stokrig.Core

/// What a fit chose, why, and what to beware of.
[<NoComparison>]
type FitSummary =
    {
        /// The noise model in use; never `Auto`.
        Noise: NoiseModel
        /// The reasons for each automatic choice, in words. Empty if there were none to make.
        Reason: string
        /// The models that were weighed.
        Candidates: Candidate list
        /// Things to know before trusting it.
        Warnings: string list
    }

/// A fitted model: a posterior, with what is needed to refit it.
[<NoComparison; NoEquality>]
type Emulator =
    internal
        {
            Model: Model
            Posterior: Posterior
            Summary: FitSummary
            NoiseProcess: NoiseProcess option
            /// The sites that have gained runs since the parameters were estimated.
            Changed: Set<int>
        }

/// Fitting, predicting and updating.
[<RequireQualifiedAccess>]
module Emulator =
    /// The fewest sites that a model can be fitted to.
    let sitesNeeded (model: Model) (space: Space) : int =
        let (given, dimension) = (model.Parameters, Space.dimension space)
        let trend = Mean.size dimension model.Mean

        if not (Parameters.isComplete given) then
            List.max [
                3
                trend + 2
                (if given.Lengthscales.IsEmpty && not model.SharedLengthscale then dimension + 1 else 0)
            ]
        else
            max 1 trend

    /// Refuses a model that no runs in this space could be fitted with.
    let internal checkModel (model: Model) (space: Space) : unit =
        let dimension = Space.dimension space
        Guard.between "The number of inputs that vary" 1 100 dimension
        FitSteps.kernelAt model dimension 1.0 |> ignore
        BoundedPrior.ofModel model dimension 1.0 false |> ignore
        model.Parameters.Variance |> Option.iter (Guard.positive "The process variance")

        match model.Noise, model.Parameters.LogNoise with
        | NoiseModel.Basis basis, [] ->
            Priors.spread "log_noise coefficients" (Basis.size dimension basis) model.Priors.LogNoise |> ignore
        | _, [] -> ()
        | _, given -> Noise.ofBasis dimension (Model.basisOf dimension given.Length model) given |> ignore

    let internal check (model: Model) (runs: Runs) : unit =
        let (sites, needed) = ((Runs.units runs).Length, sitesNeeded model (Runs.space runs))

        if sites < needed then
            Guard.refuse $"Too few sites: the runs are at {sites}, and this model needs at least {needed}."

        checkModel model (Runs.space runs)

    /// An emulator from its stored parts.
    let internal restore
        (model: Model)
        (runs: Runs)
        (gp: GaussianProcess)
        (noise: NoiseProcess option)
        (summary: FitSummary)
        (changed: Set<int>)
        : Emulator =
        { Model = model
          Posterior = Posterior.create (summary.Noise = NoiseModel.Known) gp runs
          Summary = summary
          NoiseProcess = noise
          Changed = changed }

    let private assemble
        (model: Model)
        (runs: Runs)
        (gp: GaussianProcess)
        (noise: NoiseProcess option)
        (summary: FitSummary)
        : Emulator =
        let ignored =
            [ if not (model.Noise.IsBasis || model.Priors.LogNoise |> List.forall _.IsFlat) then
                  "The priors on log_noise were not used: they need a named noise model with coefficients, such as log-linear." ]

        restore
            model
            runs
            gp
            noise
            { summary with Warnings = FitWarnings.ofInputs runs @ summary.Warnings @ ignored }
            Set.empty

    let private ofEstimate
        (fitting: FitProblem)
        (runs: Runs)
        (candidates: Candidate list)
        (reason: string)
        (rough: Estimate)
        : Emulator =
        let estimate = FitSteps.finish fitting rough
        let space = Runs.space runs

        { Noise = estimate.Noise.Model
          Reason = reason
          Candidates = candidates
          Warnings = FitWarnings.ofEstimate fitting space estimate }
        |> assemble fitting.Model runs (VarianceInflation.processOf fitting space estimate) estimate.Noise.Process

    /// Whether every run gave the same response, to the last few bits.
    let internal isConstant (runs: Runs) : bool =
        let level = abs (Runs.siteArray runs).[0].Mean
        SiteData.scale (SiteData.ofRuns Mean.Constant runs) <= max 1e-200 (pown (4e-16 * level) 2)

    /// With nothing to learn from, the variances are token ones that leave designs space-filling.
    let private constant (model: Model) (runs: Runs) : Emulator =
        let (space, level) = (Runs.space runs, (Runs.siteArray runs).[0].Mean)
        let (dimension, token) = (Space.dimension space, pown (1e-12 * max (abs level) 1e-6) 2)

        let gp =
            { Space = space
              Kernel = FitSteps.kernelAt model dimension (BoundedPrior.typicalLengthscale dimension / 2.0)
              Variance = token
              Mean = Mean.Constant
              Noise = Noise.ofBasis dimension Basis.constant [ log (1e-6 * token) ] }

        { Noise = NoiseModel.Basis Basis.constant
          Reason = ""
          Candidates = []
          Warnings = [ $"The response is {level} in every run, so the emulator is that constant." ] }
        |> assemble model runs gp None

    /// Fits a model, calling `checkpoint` often, from any thread. It may raise an exception to stop the work.
    let fitWith (checkpoint: unit -> unit) (model: Model) (runs: Runs) : Emulator =
        check model runs
        let given = model.Parameters

        if Parameters.isComplete given && model.Warping <> Warping.On then
            let gp = GaussianProcess.assume (Runs.space runs) model
            let basis = Model.basisOf (Space.dimension gp.Space) given.LogNoise.Length model
            assemble model runs gp None { Noise = NoiseModel.Basis basis; Reason = ""; Candidates = []; Warnings = [] }
        elif isConstant runs then
            constant model runs
        else
            let fitting = FitProblem.create checkpoint model runs
            let (estimate, candidates, reason) = ModelSelection.choose fitting
            ofEstimate fitting runs candidates reason estimate

    /// Fits a model from several starts, choosing whatever it leaves to `Auto`. The result is deterministic.
    let fit (model: Model) (runs: Runs) : Emulator = fitWith ignore model runs

    /// The emulator as a point of its own objective, with its noise surface projected onto that model's coefficients.
    let internal toEstimate (fitting: FitProblem) (emulator: Emulator) : Estimate =
        let gp = emulator.Posterior.Process

        let (regression, coefficients) =
            match emulator.NoiseProcess with
            | None ->
                let (basis, coefficients) = Option.get (Noise.tryCoefficients gp.Noise)
                FitProblem.basis fitting basis, Array.ofList coefficients
            | Some noise ->
                let regression = NoiseProcess.regression (FitProblem.level fitting) fitting.Data noise
                regression, NoiseRegression.project regression 1e3 (Array.map (Noise.exponent gp.Noise) fitting.Data.Xs)

        { Kernel = gp.Kernel
          Variance = gp.Variance
          Noise =
            { Model = emulator.Summary.Noise
              Process = emulator.NoiseProcess
              Regression = regression
              Coefficients = coefficients }
          LeftOut = [||] }

    /// `refit`, calling `checkpoint` as `fitWith` does.
    let refitWith (checkpoint: unit -> unit) (emulator: Emulator) : Emulator =
        let (model, runs) = (emulator.Model, emulator.Posterior.Runs)
        let fitting = FitProblem.create checkpoint model runs

        // Parameters from a constant response, or given ones, say nothing of where the optimum now is.
        if
            isConstant runs
            || emulator.Posterior.Process.Variance < 1e-7 * fitting.Scale
            || not model.Parameters.LogNoise.IsEmpty
        then
            fitWith checkpoint model runs
        else
            let current = Estimate.climb fitting 0 0.0 None (toEstimate fitting emulator)

            let noise =
                match current.Noise.Model, current.Noise.Process with
                | NoiseModel.Latent, Some latent ->
                    let start = NoiseFit.blend current.Noise current.LeftOut emulator.Changed
                    NoiseFit.latentUnder fitting latent current.LeftOut start
                | _ -> current.Noise

            let warm = { current with Noise = noise }
            let next = { warm with Noise = FitSteps.propose fitting noise.Model warm }

            (if fitting.Blocks.Length = 1 then next else FitSteps.settle fitting warm next.Noise)
            |> ofEstimate fitting runs emulator.Summary.Candidates emulator.Summary.Reason

    /// Estimates the parameters again, from their present values and under the same choices (Binois et al. §4.2).
    let refit (emulator: Emulator) : Emulator = refitWith ignore emulator

    /// Adds the runs of a site in O(n²), keeping the parameters.
    let addSite (site: Site) (emulator: Emulator) : Emulator =
        let (runs, i) = Runs.add site emulator.Posterior.Runs

        { emulator with
            Posterior = Posterior.update runs i emulator.Posterior
            Changed = emulator.Changed.Add i }

    /// Adds one run in O(n²), keeping the parameters.
    let add (point: float[]) (response: float) (emulator: Emulator) : Emulator =
        addSite (Site.ofRun point response) emulator

    /// Predicts at one point.
    let predict (point: float[]) (emulator: Emulator) : Prediction = Posterior.predict point emulator.Posterior

    /// Its posterior, from which all prediction and design follow.
    let posterior (emulator: Emulator) : Posterior = emulator.Posterior

    /// The model that was asked for.
    let model (emulator: Emulator) : Model = emulator.Model

    /// What the fit chose, and its warnings.
    let summary (emulator: Emulator) : FitSummary = emulator.Summary
