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
    let sitesNeeded (model: Model) (space: Space) : int = FitSteps.sitesNeeded model (Space.dimension space)

    /// Refuses a model that no runs in this space could be fitted with.
    let internal checkModel (model: Model) (space: Space) : unit =
        let dimension = Space.dimension space
        GaussianProcess.checkSpace model.Mean space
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

    /// Refuses runs that a named family cannot have given.
    let internal checkRuns (family: Family) (site: Site) (sample: Sample option) : unit =
        match family.Kind, sample with
        | FamilyKind.Auto, _
        | FamilyKind.Normal, _ -> ()
        | _, Some own -> Array.iter (Family.checkResponse family site.Point) own.Values
        | _, None -> Guard.refuse $"Family '{family.Name}' needs the response of each run, not a summary of them."

    /// The fit keeps condensed samples, and the emulator every run.
    let private assemble (specification: Specification) (runs: Runs) (choice: FamilyChoice) : Emulator =
        let (model, asked) = (Specification.model specification, Specification.family specification)

        { Model = model
          Asked = asked
          Solver = Specification.solver specification
          Posterior = { FittedResponse.posterior choice.Fitted with Runs = runs }
          Summary = FitSummary.create model asked runs choice
          Changed = Set.empty
          HeldOut = None }

    /// What was asked for.
    let specification (emulator: Emulator) : Specification =
        Specification.ofModel emulator.Model
        |> Specification.withFamily emulator.Asked
        |> Specification.withSolver emulator.Solver

    /// Whether so many sites are fitted by `LargeFit`.
    let private isLarge (solver: Solver) (runs: Runs) : bool =
        (Runs.units runs).Length > LargeFit.Fewest && Solver.isLocal (Runs.units runs).Length solver

    /// An ordinary fit, by neighbours if they were asked for.
    let private solvedBy (solver: Solver) (fitted: FittedResponse) : FittedResponse =
        let approximate (fit: FittedPart) =
            { fit with
                Part = { fit.Part with Latent = LatentPosterior.approximate (Solver.count solver) fit.Part.Latent } }

        if solver.Method.IsNeighbours then
            { fitted with Fits = Parts.map approximate fitted.Fits }
        else
            fitted

    /// Fits runs whose samples are condensed.
    let private estimate (specification: Specification) (runs: Runs) : FamilyChoice =
        let (model, family, solver) =
            (Specification.model specification, Specification.family specification, Specification.solver specification)

        let unestimated (range: ResponseRange) (part: Part) (warnings: string list) =
            { Fitted = SinglePartFit.ofPart range runs (NormalFit.unestimated part warnings); Reason = "" }

        if
            Parameters.isComplete model.Parameters
            && model.Warping <> Warping.On
            && (family = Family.auto || family = Family.normal)
        then
            // With nothing to estimate, the exact solver is quick enough for as many sites as it takes.
            let own = if solver = Solver.auto then Solver.exact else solver
            unestimated ResponseRange.any (NormalFit.assumed own (GaussianProcess.assume (Runs.space runs) model) runs) []
        elif Runs.isConstant runs then
            let level = (Runs.siteArray runs).[0].Mean
            let count = Runs.count runs

            // The rule of three: the 95% limit on the chance of what none of n runs has shown.
            let caveat =
                if (level = 0.0 || level = 1.0) && count > 3L then
                    $" If it marks an event, another outcome may still have a chance of up to {3.0 / float count:G2}."
                else
                    ""

            let warning = $"The response is {level} in every run, so the emulator is that constant.{caveat}"
            // The token variance must not carry a limit past the constant.
            unestimated { ResponseRange.any with Least = level; Greatest = level } (NormalFit.constant model runs) [
                warning
            ]
        elif isLarge solver runs then
            LargeFit.fit model family solver runs
        else
            let choice = ResponseFit.fit model family runs
            { choice with Fitted = solvedBy solver choice.Fitted }

    let private widened (widening: Widening) (emulator: Emulator) : Emulator =
        { emulator with Posterior = { emulator.Posterior with Widening = widening } }

    let private isCalibrated (emulator: Emulator) : bool =
        Specification.isOpen emulator.Model && not (Runs.isConstant emulator.Posterior.Runs)

    /// Above this many sites, one choice among a few families flatters too little to be worth making again in each
    /// fold.
    [<Literal>]
    let private MostSitesToRechoose = 100

    /// Cross-validates, and gives the widening that this calls for. The held-out sites are widened as the emulator is.
    let internal crossFit (emulator: Emulator) : Widening * HeldOutSite[] =
        let (model, runs) = (emulator.Model, Runs.condensed emulator.Posterior.Runs)

        let fit (others: Runs) =
            let keepsFamily =
                (Runs.units runs).Length > MostSitesToRechoose && not (Parameters.isComplete model.Parameters)

            (if keepsFamily then ResponseFit.trySameFamily model others emulator.Posterior else None)
            |> Option.map (solvedBy emulator.Solver)
            |> Option.defaultWith (fun () -> (estimate (specification emulator) others).Fitted)
            |> FittedResponse.posterior

        let held =
            if isLarge emulator.Solver runs then
                Withheld.predict emulator.Posterior
            else
                CrossFit.predict (sitesNeeded model (Runs.space runs)) fit runs

        if isCalibrated emulator then CrossFit.calibrate runs held else Widening.none, held

    /// A fit without its cross-validation, for work in progress.
    let internal fitUnchecked (specification: Specification) (runs: Runs) : Emulator =
        let (model, family) = (Specification.model specification, Specification.family specification)
        check model runs
        Specification.check specification

        if Specification.solver specification = Solver.exact then
            ExactSolver.checkSize (Runs.units runs).Length

        Array.iter2 (checkRuns family) (Runs.siteArray runs) (Runs.samples runs)
        let emulator = estimate specification (Runs.condensed runs) |> assemble specification runs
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
        let (model, runs) = (emulator.Model, emulator.Posterior.Runs)

        let condensed = Runs.condensed runs

        let refitted =
            if not (isLarge emulator.Solver runs) then
                ResponseFit.tryRefit model emulator.Changed condensed emulator.Posterior
                |> Option.map (solvedBy emulator.Solver)
            elif not (Parameters.isComplete model.Parameters) then
                LargeFit.tryRefit model emulator.Solver condensed emulator.Posterior
            else
                None

        match refitted with
        | None -> fitSpecification (specification emulator) runs
        | Some fitted ->
            let next =
                assemble (specification emulator) runs { Fitted = fitted; Reason = "" }
                |> widened emulator.Posterior.Widening

            { next with
                Summary =
                    { next.Summary with Reason = emulator.Summary.Reason; Candidates = emulator.Summary.Candidates } }

    /// `refit`, calling `checkpoint` as `fitWith` does.
    let refitWith (checkpoint: unit -> unit) (emulator: Emulator) : Emulator =
        Progress.stoppable checkpoint (fun () -> refit emulator)

    /// Chooses the noise model and the warp of a normal emulator afresh, and keeps its family. Any other is refitted.
    let internal rechoose (emulator: Emulator) : Emulator =
        let posterior = emulator.Posterior

        match Posterior.tryNormal posterior with
        | Some part when not (NormalFit.isToken part posterior.Runs) ->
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
