namespace Stokrig.Core

/// A fitted model: a posterior, with what is needed to refit it.
[<NoComparison; NoEquality>]
type Emulator =
    internal
        {
            Model: Model
            /// The family that was asked for, which may be `auto`.
            Asked: Family
            /// The solver that was asked for, which may be `auto`.
            Solver: Solver
            Posterior: Posterior
            Summary: FitSummary
            /// The sites that have gained runs since the parameters were estimated.
            Changed: Set<int>
            /// Its cross-validation, if the fit made one and nothing has changed since.
            HeldOut: HeldOutSite[] option
        }

/// Fitting, predicting and updating.
[<RequireQualifiedAccess>]
module Emulator =
    /// The fewest sites that a model can be fitted to.
    let sitesNeeded (model: Model) (space: Space) : int = FitProblem.sitesNeeded model (Space.dimension space)

    /// Refuses a model that no runs in this space could be fitted with.
    let internal checkModel (model: Model) (space: Space) : unit =
        let dimension = Space.dimension space
        GaussianProcess.checkSpace model.Mean space
        BoundedPrior.ofModel model false dimension 1.0 (FitProblem.kernelAt model dimension 1.0) |> ignore

        if
            Correlation.isBlend model.Correlation && not (Model.leavesKernelFree { model with Priors = Priors.weak })
        then
            Guard.refuse
                $"Kernel '{model.Correlation}' learns the shape of each input's effect, so it takes no radial form, shared lengthscale, given lengthscales or variance."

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

    /// Refuses runs that a named family cannot have given.
    let internal checkRuns (family: Family) (site: Site) (sample: Sample option) : unit =
        match family.Kind, sample with
        | FamilyKind.Auto, _
        | FamilyKind.Normal, _ -> ()
        | _, Some own -> Array.iter (Family.checkResponse family site.Point) own.Values
        | _, None -> Guard.refuse $"Family '{family.Name}' needs the response of each run, not a summary of them."

    /// The fit keeps condensed samples, and the emulator every run.
    let private assemble (specification: Specification) (runs: Runs) (fitted: FittedResponse) : Emulator =
        let (model, asked) = (Specification.model specification, Specification.family specification)

        { Model = model
          Asked = asked
          Solver = Specification.solver specification
          Posterior = { FittedResponse.posterior fitted with Runs = runs }
          Summary = FitSummary.create model asked runs fitted
          Changed = Set.empty
          HeldOut = None }

    /// What was asked for.
    let specification (emulator: Emulator) : Specification =
        Specification.ofModel emulator.Model
        |> Specification.withFamily emulator.Asked
        |> Specification.withSolver emulator.Solver

    let private widened (widening: Widening) (emulator: Emulator) : Emulator =
        { emulator with Posterior = { emulator.Posterior with Widening = widening } }

    let private isCalibrated (emulator: Emulator) : bool =
        Specification.isOpen emulator.Model && not (Runs.isConstant emulator.Posterior.Runs)

    /// Above this many sites, the choices owe too little to any fifth of them to be worth making again in each fold.
    [<Literal>]
    let private MostSitesToRechoose = 100

    /// Cross-validates, and gives the widening that this calls for. The held-out sites are widened as the emulator is.
    let internal crossFit (emulator: Emulator) : Widening * HeldOutSite[] =
        let (asked, runs) = (specification emulator, Runs.condensed emulator.Posterior.Runs)

        let fit (others: Runs) =
            if (Runs.units runs).Length > MostSitesToRechoose then
                Selection.tryRefit false asked Set.empty others emulator.Posterior
            else
                None
            |> Option.defaultWith (fun () -> Selection.choose asked others)
            |> FittedResponse.posterior

        let held =
            if Estimation.isLarge emulator.Solver runs then
                Withheld.predict emulator.Posterior
            else
                CrossFit.predict (sitesNeeded emulator.Model (Runs.space runs)) fit runs

        if isCalibrated emulator then CrossFit.calibrate runs held else Widening.none, held

    /// A fit without its cross-validation, for work in progress.
    let internal fitUnchecked (specification: Specification) (runs: Runs) : Emulator =
        let (model, family) = (Specification.model specification, Specification.family specification)
        check model runs
        Specification.check specification

        if Specification.solver specification = Solver.exact then
            ExactSolver.checkSize (Runs.units runs).Length

        Array.iter2 (checkRuns family) (Runs.siteArray runs) (Runs.samples runs)
        let emulator = Selection.choose specification (Runs.condensed runs) |> assemble specification runs
        if isCalibrated emulator then widened (CrossFit.unchecked runs) emulator else emulator

    /// Fits from several starts, choosing whatever the specification leaves open. Unless it names a noise model or
    /// gives a prior or a variance, the fit is cross-validated and its variances widened to match. The result is
    /// deterministic.
    let fitSpecification (specification: Specification) (runs: Runs) : Emulator =
        let emulator = fitUnchecked specification runs

        if isCalibrated emulator then
            let (widening, held) = crossFit emulator
            { widened widening emulator with HeldOut = Some held }
        else
            emulator

    /// Fits a model from several starts, choosing the family and whatever the model leaves to `Auto`. The result is
    /// deterministic.
    let fit (model: Model) (runs: Runs) : Emulator = fitSpecification (Specification.ofModel model) runs

    /// `fit`, calling `checkpoint` often, from any thread. It may raise an exception to stop the work.
    let fitWith (checkpoint: unit -> unit) (model: Model) (runs: Runs) : Emulator =
        Progress.stoppable checkpoint (fun () -> fit model runs)

    /// The solver in use; never `auto`. It has the number of neighbours, unless close sites are pooled into so few
    /// cells that every prediction uses them all.
    let solver (emulator: Emulator) : Solver = Posterior.solver emulator.Posterior

    /// The family in use; never `auto`.
    let family (emulator: Emulator) : Family = FitSummary.family emulator.Asked emulator.Posterior.Parts

    /// Estimates the parameters again, from their present values and under the same choices (Binois et al. §4.2).
    let refit (emulator: Emulator) : Emulator =
        let runs = emulator.Posterior.Runs

        match
            Selection.tryRefit true (specification emulator) emulator.Changed (Runs.condensed runs) emulator.Posterior
        with
        | None -> fitSpecification (specification emulator) runs
        | Some fitted ->
            let next = assemble (specification emulator) runs fitted |> widened emulator.Posterior.Widening

            { next with
                Summary =
                    { next.Summary with Reason = emulator.Summary.Reason; Candidates = emulator.Summary.Candidates } }

    /// `refit`, calling `checkpoint` as `fitWith` does.
    let refitWith (checkpoint: unit -> unit) (emulator: Emulator) : Emulator =
        Progress.stoppable checkpoint (fun () -> refit emulator)

    /// Chooses the kernel, the noise model and the warp of a normal emulator afresh, and keeps its family. Any
    /// other is refitted.
    let internal rechoose (emulator: Emulator) : Emulator =
        let posterior = emulator.Posterior

        match Posterior.tryNormal posterior with
        | Some part when not (Unestimated.isToken part posterior.Runs) ->
            let normal =
                fitUnchecked
                    (Specification.withFamily Family.normal (specification emulator))
                    (Runs.sorted posterior.Runs)

            { normal with
                Asked = emulator.Asked
                Posterior = { normal.Posterior with Range = posterior.Range } }
        | _ -> refit emulator

    let internal addSample (site: Site) (sample: Sample option) (emulator: Emulator) : Emulator =
        Site.check site
        checkRuns emulator.Asked site sample

        match Posterior.tryAdd site sample emulator.Posterior with
        | Some(posterior, i) ->
            { emulator with Posterior = posterior; Changed = emulator.Changed.Add i; HeldOut = None }
        | None -> fst (Runs.addSample site sample emulator.Posterior.Runs) |> fitSpecification (specification emulator)

    /// Adds the runs of a site in O(n²), keeping the parameters. If they rule out the family that `auto` chose, as a 2
    /// rules out `binary`, the emulator is fitted afresh.
    let addSite (site: Site) (emulator: Emulator) : Emulator = addSample site (Sample.tryOfSite site) emulator

    /// Adds one run in O(n²), keeping the parameters, as `addSite` does.
    let add (point: float[]) (response: float) (emulator: Emulator) : Emulator =
        addSite (Site.ofRun point response) emulator

    /// Predicts at one point.
    let predict (point: float[]) (emulator: Emulator) : Prediction = Posterior.predict point emulator.Posterior

    /// The whole distribution of a new run at one point.
    let distribution (point: float[]) (emulator: Emulator) : Predictive =
        (Posterior.distributions [| point |] emulator.Posterior)[0]

    /// Its posterior, from which all prediction and design follow.
    let posterior (emulator: Emulator) : Posterior = emulator.Posterior

    /// The model that was asked for.
    let model (emulator: Emulator) : Model = emulator.Model

    /// What the fit chose, and its warnings.
    let summary (emulator: Emulator) : FitSummary = emulator.Summary
