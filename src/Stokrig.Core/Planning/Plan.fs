namespace Stokrig.Core

/// Planning the number of runs (Harari et al.), with or without noise.
[<RequireQualifiedAccess>]
module Plan =
    /// A target of 0.05 and, under a prior, the 95% point of 10,000 draws.
    let standard: PlanOptions = { Target = None; Runs = None; Replicates = None; Samples = 10_000; Confidence = 0.95 }

    /// The learning curves rest on the spectrum of a kernel over a box.
    let private checkNumeric (space: Space) : unit =
        for span in Space.spans space |> Array.filter (fun span -> span.LevelCount > 0) do
            Guard.refuse
                $"A plan needs numeric inputs, but '{span.Input.Name}' is categorical. Plan for one level without it, \
                  and allow up to that many runs for each of its {span.LevelCount} levels."

    let private check (options: PlanOptions) : unit =
        for target in Option.toList options.Target do
            if not (target >= 1e-5 && target < 1.0) then
                Guard.refuse $"A target RAUV must be at least 0.00001 and below 1, but is {target}."

        Option.iter (Guard.between "The number of runs" 1 LearningCurve.MostRuns) options.Runs

        Option.iter
            (Guard.between "The number of replicates" 1 (min 100_000 (defaultArg options.Runs 100_000)))
            options.Replicates

        Guard.between "The number of draws from the prior" 1 100_000 options.Samples

        if not (options.Confidence > 0.0 && options.Confidence <= 1.0) then
            Guard.refuse $"The confidence must be above 0 and at most 1, but is {options.Confidence}."

    /// The process that a model's parameters describe. Without log-noise coefficients it has no noise, and then needs
    /// no variance either.
    let assume (space: Space) (model: Model) : GaussianProcess =
        checkNumeric space
        let given = model.Parameters

        if given.LogNoise.IsEmpty then
            let variance = defaultArg given.Variance 1.0
            Guard.positive "The process variance" variance
            let silent = { given with Variance = Some variance; LogNoise = [ log variance - 100.0 ] }
            GaussianProcess.assume space { model with Noise = NoiseModel.Auto; Parameters = silent }
        else
            GaussianProcess.assume space model

    /// `inResponseUnits` says that the target was not a RAUV, so the two need no telling apart.
    let private fromFit
        (inResponseUnits: bool)
        (options: PlanOptions)
        (stream: RandomStream)
        (posterior: Posterior)
        : PlanResult =
        check options
        checkNumeric (Posterior.space posterior)

        if Runs.isConstant posterior.Runs then
            Guard.refuse "The response is constant, so the model says nothing of how many runs are needed."

        let gp = Posterior.prior posterior
        let scale = Option.map2 (Questions.shortest options gp) options.Target options.Runs
        let plan = Questions.answer options stream scale gp

        let caution =
            $"These lengthscales were fitted to {(Runs.siteArray posterior.Runs).Length} sites. A small pilot makes a \
              response look smoother than it is, and so asks for too few runs. Check the model on held-out runs."

        let approximation =
            [ if (Posterior.tryNormal posterior).IsNone then
                  "The runs are not normal, so this plan is for the nearest model with constant normal noise, and is only a rough guide."
              if ExpectedError.isNoiseFree posterior then
                  "With so little noise the error depends on how smooth the response is, which a pilot shows only roughly. \
                   It may come out at twice this, or at a fifth of it: check the emulator after the runs." ]

        let (deviation, sites) = (ExpectedError.responseDeviation posterior, ExpectedError.sitesOf plan)
        let share = ExpectedError.ofPlan posterior plan / deviation

        let mismatch =
            [ if not inResponseUnits && share > 2.0 * plan.Rauv && options.Runs.IsNone then
                  $"RAUV is relative to the process standard deviation, {sqrt gp.Variance:G3}, but the response's own is {deviation:G3}. \
                    Expect an error of {100.0 * share:G3}%% of that, not {100.0 * plan.Rauv:G2}%%. Give the target as a share or an error instead."
              if sites < ExpectedError.fewestSites posterior then
                  $"{sites} sites are too few to learn how the response varies, so the error may be larger still. Use at least {ExpectedError.fewestSites posterior}." ]

        { plan with Warnings = caution :: approximation @ mismatch @ plan.Warnings }

    /// Plans with the parameters of a fit, for a root mean squared error of the mean in response units, as
    /// `ExpectedError` reckons it. The options give neither a target nor a budget.
    let forError (error: float) (options: PlanOptions) (stream: RandomStream) (posterior: Posterior) : PlanResult =
        Guard.positive "A target error" error
        checkNumeric (Posterior.space posterior)

        if options.Target.IsSome || options.Runs.IsSome then
            Guard.refuse "A target error or share cannot be given with a target RAUV or a budget."

        let (scale, fewest) = (sqrt (Posterior.prior posterior).Variance, ExpectedError.fewestSites posterior)

        let factor = ExpectedError.factor posterior

        // The factor falls as the sites rise, so a plan made for fewer sites than it has keeps its promise.
        let assuming (sites: int) =
            let rauv = error / (scale * factor sites)

            if rauv < 1e-5 then
                Guard.refuse
                    $"An error of {error:G3} is out of reach: it is a RAUV of {rauv:G3}, and a plan stops at 0.00001."

            fromFit true { options with Target = Some(min 0.99 rauv) } stream posterior

        let hopeful = assuming System.Int32.MaxValue
        let (low, pilot) = (max fewest (ExpectedError.sitesOf hopeful), (Runs.siteArray posterior.Runs).Length)

        let rec narrow (failing: int) (meeting: PlanResult) (tries: int) =
            let middle = int (sqrt (float failing * float (min pilot (ExpectedError.sitesOf meeting))))

            if tries = 0 || middle <= failing then
                meeting
            else
                let trial = assuming middle
                if ExpectedError.sitesOf trial >= middle then narrow middle trial (tries - 1) else meeting

        let plan = if low >= pilot then hopeful else narrow low (assuming low) 2

        match plan.Design with
        | Some design when design.Sites < fewest ->
            let spread (each: int) =
                fromFit true { options with Runs = Some(fewest * each); Replicates = Some each } stream posterior

            let fewer =
                spread (defaultArg options.Replicates ((design.Sites * design.Replicates + fewest - 1) / fewest))

            if ExpectedError.ofPlan posterior fewer <= error then fewer else spread design.Replicates
        | _ -> plan

    /// Plans with the parameters of a fit. The plan counts runs from the start of the study.
    let ofFit (options: PlanOptions) (stream: RandomStream) (posterior: Posterior) : PlanResult =
        fromFit false options stream posterior

    /// Plans with a model's lengthscales or, if it gives none, over its priors on them. Given both a target and a
    /// budget it needs neither.
    let ofModel (options: PlanOptions) (stream: RandomStream) (space: Space) (model: Model) : PlanResult =
        check options
        let hasScales = not model.Parameters.Lengthscales.IsEmpty
        let hasPriors = model.Priors.Lengthscales |> List.exists ((<>) Prior.Flat)

        let gp =
            assume
                space
                (if hasScales then
                     model
                 else
                     { model with Parameters = { model.Parameters with Lengthscales = [ 1.0 ] } })

        Spectrum.check (Space.dimension space) gp.Kernel
        let scale = Option.map2 (Questions.shortest options gp) options.Target options.Runs
        let answer = Questions.answer options stream scale

        let robust () =
            let noise = Sizing.noiseLevels gp

            let (draws, raised) =
                RobustPlan.draw model (Space.dimension space) options.Samples (RandomStream.child 2 stream)

            let measure =
                options.Runs
                |> Option.map (Questions.accuracy options noise)
                |> Option.defaultValue (Questions.cost options noise)

            let (scales, measures) = RobustPlan.critical model.Correlation options.Confidence measure draws
            let plan = answer (Questions.withScales scales gp)

            { plan with
                Samples = List.ofArray measures
                Warnings =
                    [ if raised > 0.0 then
                          $"{100.0 * raised:G2}%% of the draws had a lengthscale below {AxisSpectrum.Shortest}, \
                            which was raised to that."
                      yield! plan.Warnings ] }

        let plan =
            match scale with
            | _ when hasScales -> answer gp
            | _ when hasPriors -> robust ()
            | Some shared -> answer (Questions.withScales [ shared ] gp)
            | None ->
                Guard.refuse
                    "A plan needs assumed lengthscales, or priors on them. Given both a target and a number of runs, it \
                     finds the shortest lengthscale that they can learn."

        { plan with
            Rmse = if model.Parameters.Variance.IsSome then plan.Rmse else None
            Warnings =
                [ if hasScales && hasPriors then
                      "The lengthscales are given, so their priors are not used."
                  if model.Parameters.LogNoise.IsEmpty && not model.Priors.LogNoise.IsEmpty then
                      "A plan does not draw from priors on the noise. Give log_noise and variance instead."
                  yield! plan.Warnings ] }

    /// `ofModel`, telling `report` how many steps are done out of how many, or 0 of 0 if that is not known. It may
    /// raise an exception to stop the work.
    let ofModelWith
        (report: int -> int -> unit)
        (options: PlanOptions)
        (stream: RandomStream)
        (space: Space)
        (model: Model)
        : PlanResult =
        Progress.reporting report (fun () -> ofModel options stream space model)

    /// `ofFit`, calling `report` as `ofModelWith` does.
    let ofFitWith
        (report: int -> int -> unit)
        (options: PlanOptions)
        (stream: RandomStream)
        (posterior: Posterior)
        : PlanResult =
        Progress.reporting report (fun () -> ofFit options stream posterior)
