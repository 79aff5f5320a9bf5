namespace Stokrig.Core

/// One part as a fit leaves it.
[<NoComparison; NoEquality>]
type internal FittedPart =
    {
        Part: Part
        /// On the latent scale, each site's prediction when it is left out. Empty if nothing was estimated.
        HeldOut: Prediction[]
        /// The same for a fit of many sites, at those that its noise rests on.
        Sampled: (Runs * Prediction[]) option
        Candidates: Candidate list
        Reason: string
        Warnings: string list
    }

/// Fitting runs whose noise is taken to be normal.
///
/// A normal likelihood grows without bound where runs are equal, and favours low runs where the noise is skewed. A
/// noise surface that is free to vary can then pin the mean to a few runs and write the rest off as noise. So where
/// there are ties or skew, or where varying noise predicts the site means worse than constant noise does, the weights
/// of the sites are shrunk toward equal: see `FitProblem.Shrinkage`.
[<RequireQualifiedAccess>]
module internal NormalFit =
    let unestimated (part: Part) (warnings: string list) : FittedPart =
        { Part = part; HeldOut = [||]; Sampled = None; Candidates = []; Reason = ""; Warnings = warnings }

    /// A process whose noise is on a basis, conditioned as it stands.
    let assumed (solver: Solver) (gp: GaussianProcess) (runs: Runs) : Part =
        let noise = LatentPosterior.siteNoise false gp runs

        let latent =
            if Solver.isLocal noise.Length solver then
                LatentPosterior.byNeighbours (Solver.count solver) false gp runs noise
            else
                LatentPosterior.withNoise false gp runs noise

        { Part.ofLatent latent with
            NoiseModel = NoiseModel.Basis(fst (Option.get (Noise.tryCoefficients gp.Noise))) }

    /// A level with given variances, for runs that have nothing more to teach.
    let level (model: Model) (variance: float) (noise: float) (runs: Runs) : Part =
        let space = Runs.space runs
        let dimension = Space.dimension space

        assumed
            Solver.auto
            { Space = space
              Kernel = FitSteps.kernelAt model dimension (BoundedPrior.typicalLengthscale dimension / 2.0)
              Variance = variance
              Mean = Mean.Constant
              Noise = Noise.ofBasis dimension Basis.constant [ log noise ] }
            runs

    /// With nothing to learn from, the variances are token ones that leave designs space-filling.
    let constant (model: Model) (runs: Runs) : Part =
        let token = pown (1e-12 * max (abs (Runs.siteArray runs).[0].Mean) 1e-6) 2
        level model token (1e-6 * token) runs

    /// Whether a part was made when the response was constant, and so says nothing of these runs.
    let isToken (part: Part) (runs: Runs) : bool =
        Runs.isConstant runs
        || part.Latent.Process.Variance < 1e-7 * SiteData.scale (SiteData.ofRuns part.Latent.Process.Mean runs)

    let private condition
        (fitting: FitProblem)
        (runs: Runs)
        (estimate: Estimate, candidates: Candidate list, reason: string)
        : FittedPart =
        let space = Runs.space runs
        let gp = NoiseLift.processOf fitting space estimate
        let shrinkage = if Estimate.isJoint fitting estimate.Noise then 0.0 else fitting.Shrinkage

        let latent =
            if shrinkage = 0.0 then
                LatentPosterior.create (estimate.Noise.Model = NoiseModel.Known) gp runs
            else
                LatentPosterior.withNoise false gp runs (Estimate.siteNoise fitting estimate)

        { Part =
            { Observation = Observation.Normal
              Latent = latent
              NoiseModel = estimate.Noise.Model
              NoiseProcess = estimate.Noise.Process
              Shrinkage = shrinkage }
          HeldOut = Estimate.predictions fitting runs estimate
          Sampled = None
          Candidates = candidates
          Reason = reason
          Warnings = FitWarnings.ofEstimate fitting space estimate }

    let private finish
        (fitting: FitProblem)
        (runs: Runs)
        (rough: Estimate, candidates: Candidate list, reason: string)
        : FittedPart =
        condition fitting runs (FitSteps.finish fitting rough, candidates, reason)

    let varies (fitting: FitProblem) (estimate: Estimate) : bool =
        estimate.Noise.Model <> NoiseModel.Basis Basis.constant
        && estimate.Noise.Model <> NoiseModel.Known
        && fitting.Model.Parameters.LogNoise.IsEmpty

    /// Whether the errors at left-out sites are larger than those of a safe estimate, by more than a margin. A
    /// `doubt` of 1 allows 5% and a standard error.
    let private predictsWorse (doubt: float) (estimate: Estimate) (safe: Estimate) : bool =
        let squares (own: Estimate) = own.LeftOut |> Array.map (fun site -> site.Error * site.Error)
        let (gap, error) = PairedScores.lead (squares estimate) (squares safe)
        gap > doubt * (0.05 * Array.sum (squares safe) + error)

    let private leans (estimate: Estimate) : bool =
        Bias.isSystematic
            (estimate.LeftOut |> Array.map _.Error)
            (estimate.LeftOut |> Array.map (fun site -> sqrt site.ErrorVariance))

    /// The shrinkage that is tried first for ties, and for skew. If the mean is still off, it is raised.
    [<Literal>]
    let private ForTies = 0.3

    [<Literal>]
    let private ForSkew = 0.05

    /// The least shrinkage that the shape of the runs calls for, and why.
    let diagnoseShape (shape: ResidualShape) : (float * string) option =
        if ResidualShape.isTied shape then Some(ForTies, "many runs give the same value")
        elif ResidualShape.isSkewed shape then Some(ForSkew, "the noise is skewed")
        else None

    /// The same, and among few runs also for a skew that shows only in the tails.
    let private diagnose (fitting: FitProblem) (runs: Runs) (estimate: Estimate) : (float * string) option =
        let shape = ResidualShape.create runs (Estimate.predictions fitting runs estimate)

        match diagnoseShape shape with
        | None when
            ResidualShape.hasHeavyTails 2.0 shape && abs (Bias.score (estimate.LeftOut |> Array.map _.Error)) > 1.0
            ->
            Some(ForSkew, "the far runs lie mostly on one side")
        | found -> found

    /// Tied runs would also drive the surface itself to its floor, which is therefore raised.
    let shrunk (shrinkage: float) (estimate: Estimate) (fitting: FitProblem) : FitProblem =
        let typical = Estimate.logNoise estimate.Noise |> Array.averageBy Noise.boundedExp

        { fitting with
            Shrinkage = shrinkage
            Floor = if shrinkage >= ForTies then max fitting.Floor (0.01 * typical) else fitting.Floor }

    let explainShrinkage (reason: string) (cause: string) : string =
        $"{reason} Because {cause}, the mean weights the runs more evenly than their noise alone would.".TrimStart()

    /// Fits from several starts, choosing whatever the model leaves to `Auto`. The runs' samples are condensed.
    let fit (model: Model) (runs: Runs) : FittedPart =
        let plain = FitProblem.create model runs
        let first = FitSteps.start plain
        let (free, weighed, grounds) = ModelSelection.choose plain first

        // Held-out densities reward ties, so here the warp is chosen under constant noise.
        let safe =
            lazy
                (let (estimate, _, _) =
                    ModelSelection.choose
                        { plain with
                            Model =
                                { model with
                                    Noise = NoiseModel.Basis Basis.constant
                                    Priors = { model.Priors with LogNoise = [] } } }
                        first

                 estimate)

        let rec guard (cause: string) (shrinkage: float) =
            let fitting = shrunk shrinkage first plain

            // Skew alone biases a fit only gently, so the choices that were made stand.
            let (estimate, candidates, reason) =
                if shrinkage < ForTies then
                    FitSteps.settle fitting free free.Noise, weighed, grounds
                else
                    { safe.Value with
                        LeftOut = safe.Value.LeftOut |> Array.map (fun site -> { site with Floor = fitting.Floor }) }
                    |> ModelSelection.choose { fitting with Model = { model with Warping = Warping.Off } }

            if not (varies fitting estimate) then
                finish fitting runs (estimate, candidates, reason)
            elif shrinkage < 1.0 && (predictsWorse 0.0 estimate first || leans estimate) then
                guard cause (if shrinkage < ForTies then ForTies else 1.0)
            else
                finish fitting runs (estimate, candidates, explainShrinkage reason cause)

        match (if varies plain free then diagnose plain runs free else None) with
        // The misfit is then the prior's doing. The prior stands, and a warning names it.
        | _ when FitWarnings.contradictsNoisePrior plain free -> finish plain runs (free, weighed, grounds)
        | Some(shrinkage, cause) -> guard cause shrinkage
        | None when varies plain free && predictsWorse 1.0 free first ->
            guard "varying noise took up part of the signal" ForTies
        | None -> finish plain runs (free, weighed, grounds)

    /// With so many sites, the choice among a few noise models and a warp owes next to nothing to any fifth of them.
    [<Literal>]
    let private MostSitesToRechoose = 450

    /// A fresh fit for one fold of a cross-validation. With many sites it keeps the part's noise model and whether it
    /// is warped, but none of its parameters, and stops at the composite likelihood. It is then, if anything, a little
    /// worse than the fit that it judges.
    let fitFold (model: Model) (part: Part) (runs: Runs) : FittedPart =
        let isPlain = part.Shrinkage = 0.0 && part.NoiseModel <> NoiseModel.Known && model.Parameters.LogNoise.IsEmpty

        if (Runs.units runs).Length <= MostSitesToRechoose || not isPlain then
            fit model runs
        else
            let fitting = FitProblem.create model runs
            let first = FitSteps.start fitting

            let warped =
                if (Kernel.warps part.Latent.Process.Kernel).IsEmpty then first else FitSteps.warp fitting first

            condition
                fitting
                runs
                (FitSteps.settle fitting warped (FitSteps.propose fitting part.NoiseModel warped), [], "")

    /// A part as a point of its own objective, with its noise surface projected onto that model's coefficients.
    let toEstimate (fitting: FitProblem) (part: Part) : Estimate =
        let gp = part.Latent.Process

        let (regression, coefficients) =
            match part.NoiseProcess with
            | None ->
                let (basis, coefficients) = Option.get (Noise.tryCoefficients gp.Noise)
                FitProblem.basis fitting basis, Array.ofList coefficients
            | Some noise ->
                let regression = NoiseProcess.regression (FitProblem.level fitting) fitting.Data noise
                regression, NoiseRegression.project regression 1e3 (Array.map (Noise.exponent gp.Noise) fitting.Data.Xs)

        { Kernel = gp.Kernel
          Variance = gp.Variance
          Noise =
            { Model = part.NoiseModel
              Process = part.NoiseProcess
              Regression = regression
              Coefficients = coefficients }
          LeftOut = [||] }

    /// Estimates the parameters again from their present values, given the sites that have gained runs. None where
    /// those values say nothing of where the optimum now is: they came from a constant response, or were given.
    let tryRefit (model: Model) (changed: Set<int>) (runs: Runs) (part: Part) : FittedPart option =
        let plain = FitProblem.create model runs

        let advance (fitting: FitProblem) (current: Estimate) =
            let noise =
                match current.Noise.Model, current.Noise.Process with
                | NoiseModel.Latent, Some latent ->
                    NoiseFit.blend current.Noise current.LeftOut changed
                    |> NoiseFit.latentUnder fitting latent current.LeftOut
                | _ -> current.Noise

            let warm = { current with Noise = noise }
            let next = { warm with Noise = FitSteps.propose fitting noise.Model warm }

            // These two models reach their noise only by alternating with the kernel.
            let needsRounds = fitting.Blocks.Length > 1 || noise.Model.IsKersting || noise.Model.IsCoupled
            finish fitting runs ((if needsRounds then FitSteps.settle fitting warm next.Noise else next), [], "")

        if isToken part runs || not model.Parameters.LogNoise.IsEmpty then
            None
        else
            let stored = toEstimate plain part

            let evaluate (shrinkage: float) =
                let fitting = shrunk shrinkage stored plain
                fitting, Estimate.climb fitting 0 0.0 None stored

            let (fitting, current) = evaluate part.Shrinkage

            // The new runs may have brought ties or skew.
            match (if varies fitting current then diagnose fitting runs current else None) with
            | Some(needed, _) when needed > part.Shrinkage -> Some(evaluate needed ||> advance)
            | _ -> Some(advance fitting current)
