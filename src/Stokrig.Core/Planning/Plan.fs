namespace Stokrig.Core

/// Planning the number of runs (Harari et al.), with or without noise.
[<RequireQualifiedAccess>]
module Plan =
    /// A target of 0.05 and, under a prior, the 95% point of 10,000 draws.
    let standard: PlanOptions = { Target = None; Runs = None; Replicates = None; Samples = 10_000; Confidence = 0.95 }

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
        let given = model.Parameters

        if given.LogNoise.IsEmpty then
            let variance = defaultArg given.Variance 1.0
            Guard.positive "The process variance" variance
            let silent = { given with Variance = Some variance; LogNoise = [ log variance - 100.0 ] }
            GaussianProcess.assume space { model with Noise = NoiseModel.Auto; Parameters = silent }
        else
            GaussianProcess.assume space model

    /// `ofFit`, calling `report` as `ofModelWith` does.
    let ofFitWith
        (report: int -> int -> unit)
        (options: PlanOptions)
        (stream: RandomStream)
        (posterior: Posterior)
        : PlanResult =
        check options

        if NormalFit.isConstant posterior.Runs then
            Guard.refuse "The response is constant, so the model says nothing of how many runs are needed."

        let (checkpoint, gp) = ((fun () -> report 0 0), Posterior.prior posterior)
        let scale = Option.map2 (Questions.shortest checkpoint options gp) options.Target options.Runs
        let plan = Questions.answer checkpoint options stream scale gp

        let caution =
            $"These lengthscales were fitted to {(Runs.siteArray posterior.Runs).Length} sites. A small pilot makes a \
              response look smoother than it is, and so asks for too few runs. Check the model on held-out runs."

        let approximation =
            [ if (Posterior.tryNormal posterior).IsNone then
                  "The runs are not normal, so this plan is for the nearest model with constant normal noise, and is only a rough guide." ]

        { plan with Warnings = caution :: approximation @ plan.Warnings }

    /// Plans with the parameters of a fit. The plan counts runs from the start of the study.
    let ofFit (options: PlanOptions) (stream: RandomStream) (posterior: Posterior) : PlanResult =
        ofFitWith Progress.silent options stream posterior

    /// `ofModel`, telling `report` how many steps are done out of how many, or 0 of 0 if that is not known. It may
    /// raise an exception to stop the work.
    let ofModelWith
        (report: int -> int -> unit)
        (options: PlanOptions)
        (stream: RandomStream)
        (space: Space)
        (model: Model)
        : PlanResult =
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
        let checkpoint () = report 0 0
        let scale = Option.map2 (Questions.shortest checkpoint options gp) options.Target options.Runs
        let answer = Questions.answer checkpoint options stream scale

        let robust () =
            let noise = Sizing.noiseLevels gp

            let (draws, raised) =
                RobustPlan.draw model (Space.dimension space) options.Samples (RandomStream.child 2 stream)

            let measure =
                options.Runs
                |> Option.map (Questions.accuracy options noise)
                |> Option.defaultValue (Questions.cost options noise)

            let (scales, measures) = RobustPlan.critical report model.Correlation options.Confidence measure draws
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

    /// Plans with a model's lengthscales or, if it gives none, over its priors on them. Given both a target and a
    /// budget it needs neither.
    let ofModel (options: PlanOptions) (stream: RandomStream) (space: Space) (model: Model) : PlanResult =
        ofModelWith Progress.silent options stream space model
