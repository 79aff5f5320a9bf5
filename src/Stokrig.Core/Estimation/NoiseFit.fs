namespace Stokrig.Core

/// One update of each noise model from the left-out sites, with the mean's predictions held.
[<RequireQualifiedAccess>]
module internal NoiseFit =
    let private isWarped (problem: FitProblem) : bool = problem.Model.Warping <> Warping.Off

    let private basis (problem: FitProblem) (own: Basis) (leftOut: LeftOutSite[]) (logNoise: float[]) : FittedNoise =
        let regression = FitProblem.basis problem own

        { Model = NoiseModel.Basis own
          Process = None
          Regression = regression
          Coefficients = NoiseRegression.fit regression leftOut logNoise }

    /// The most probable latent variables under a given noise process.
    let private latentUnder
        (problem: FitProblem)
        (noise: NoiseProcess)
        (leftOut: LeftOutSite[])
        (logNoise: float[])
        : FittedNoise =
        let regression = NoiseProcess.regression problem.Level problem.Data noise

        { Model = NoiseModel.Latent
          Process = Some noise
          Regression = regression
          Coefficients = NoiseRegression.fit regression leftOut logNoise }

    /// The noise process is estimated with the latent variables integrated out, by linearising about their mode.
    /// Maximising over both at once, as Binois et al. do, has no finite optimum.
    let private latent
        (problem: FitProblem)
        (previous: NoiseProcess option)
        (leftOut: LeftOutSite[])
        (logNoise: float[])
        : FittedNoise =
        let improve (noise: NoiseProcess) (current: float[]) =
            let estimates = Array.map2 LeftOutSite.linearise leftOut current

            let (found, _) = NoiseProcess.estimate (isWarped problem) None problem.Data.Xs estimates noise

            latentUnder problem found leftOut current

        match previous with
        | Some noise -> improve noise logNoise
        | None ->
            let noise = NoiseProcess.initial problem.Data.Dimension
            improve noise (FittedNoise.atSites (latentUnder problem noise leftOut logNoise))

    /// The nugget of the noise process: the variance common to all estimates of the log noise, beyond their own.
    type private Nugget =
        {
            /// Where its search starts.
            Start: float
            /// The share of it that is real variation of the noise between sites, and not error of estimation.
            RealShare: float
        }

    /// Regresses estimates of the log noise on the noise process. The surface is the mean of the log-normal that
    /// results, exp(μ + σ²/2) (thesis §4.3.3), where σ² takes in a share of the nugget.
    let private smoothed
        (problem: FitProblem)
        (model: NoiseModel)
        (previous: NoiseProcess option)
        (nugget: Nugget)
        (estimates: (float * float) option[])
        : FittedNoise =
        let data = problem.Data

        let seen =
            Array.zip data.Xs estimates
            |> Array.choose (fun (x, estimate) -> estimate |> Option.map (fun found -> x, found))

        let start = defaultArg previous (NoiseProcess.initial data.Dimension)

        let (noise, extra) = Array.unzip seen ||> NoiseProcess.estimate (isWarped problem) (Some nugget.Start) <| start

        let level = seen |> Array.averageBy (snd >> fst)
        let regression = NoiseProcess.regression level data noise
        let weights = estimates |> Array.map (Option.fold (fun _ (_, variance) -> 1.0 / (variance + extra)) 0.0)
        let factor = NoiseRegression.curvature regression weights

        let targets =
            (estimates, NoiseRegression.variances regression factor)
            ||> Array.map2 (fun estimate variance ->
                Option.fold (fun _ -> fst) level estimate + (variance + nugget.RealShare * extra) / 2.0)

        { Model = model
          Process = Some noise
          Regression = regression
          Coefficients = NoiseRegression.smooth regression factor level weights targets }

    /// The log of half the expected squared gap between a run and a draw from the leave-one-out prediction
    /// (thesis (4.10), (4.13), (4.14)).
    let private kerstingEstimate (site: LeftOutSite) (g: float) : float =
        log (site.Floor + (LeftOutSite.meanSquare site + site.ErrorVariance + Noise.boundedExp g) / 2.0)

    /// For a single run whose noise is known, that estimate is log((χ²₁ + 1)/2) too high, which has this mean.
    [<Literal>]
    let SingleRunBias = -0.1597

    /// Replicated sites give corrected log sample variances. Single runs give Kersting's estimate, with the largest
    /// variance of any replicated site, as thesis §4.4.2 suggests.
    let private coupledEstimates (leftOut: LeftOutSite[]) (logNoise: float[]) : (float * float) option[] =
        let replicated =
            leftOut
            |> Array.map (fun site ->
                if site.Count > 1.0 then
                    Some(
                        LeftOutSite.correctedLog
                            (max site.Floor (site.Squares / (site.Count - 1.0)))
                            (site.Count - 1.0)
                    )
                else
                    None)

        let widest = replicated |> Array.choose id |> Array.fold (fun most (_, variance) -> max most variance) 1e-3

        replicated
        |> Array.mapi (fun i own ->
            own |> Option.orElse (Some(kerstingEstimate leftOut[i] logNoise[i] - SingleRunBias, widest)))

    let known (problem: FitProblem) (previous: NoiseProcess option) : FittedNoise =
        if Array.forall Option.isNone (FitProblem.stated problem) then
            Guard.refuse "Noise model 'known' needs a variance with each site, and these runs have none."

        FitProblem.stated problem
        |> Array.map (Option.map (fun variance -> log (max variance problem.Floor), 1e-4))
        |> smoothed problem NoiseModel.Known previous { Start = 0.01; RealShare = 0.0 }

    let update
        (problem: FitProblem)
        (model: NoiseModel)
        (previous: NoiseProcess option)
        (leftOut: LeftOutSite[])
        (logNoise: float[])
        : FittedNoise =
        match model with
        | NoiseModel.Basis own -> basis problem own leftOut logNoise
        | NoiseModel.Auto
        | NoiseModel.Latent -> latent problem previous leftOut logNoise
        | NoiseModel.Kersting ->
            Array.map2 (fun site g -> Some(kerstingEstimate site g, 1e-3)) leftOut logNoise
            |> smoothed problem model previous { Start = 0.25; RealShare = 1.0 }
        | NoiseModel.Coupled ->
            coupledEstimates leftOut logNoise |> smoothed problem model previous { Start = 0.05; RealShare = 0.0 }
        | NoiseModel.Known -> known problem previous

    /// The warm start of Binois et al. §4.2: at each site with new runs, the noise process's prediction without that
    /// site and the site's own corrected estimate are combined by their precisions.
    let blend (problem: FitProblem) (noise: FittedNoise) (leftOut: LeftOutSite[]) (changed: Set<int>) : FittedNoise =
        let logNoise = FittedNoise.atSites noise

        let combine (i: int) (_: float, variance: float) =
            if changed.Contains i then
                let site = leftOut[i]
                let (seen, doubt) = LeftOutSite.correctedLog (site.Floor + LeftOutSite.meanSquare site) site.Count
                (logNoise[i] / variance + seen / doubt) / (1.0 / variance + 1.0 / doubt)
            else
                logNoise[i]

        match noise.Process with
        | Some latent when noise.Model.IsLatent && not changed.IsEmpty ->
            NoiseRegression.heldOut noise.Regression leftOut logNoise
            |> Array.mapi combine
            |> latentUnder problem latent leftOut
        | _ -> noise

    /// Whether the runs are far likelier under the noise that they would choose than under the one that the user's
    /// priors lead to: the likelihood ratio is beyond its 99.9% point.
    let contradictsPrior (estimate: Estimate) : bool =
        let (problem, model) = (estimate.Problem, estimate.Problem.Model)

        match estimate.Noise.Model with
        | NoiseModel.Basis named when
            model.Parameters.LogNoise.IsEmpty && model.Priors.LogNoise |> List.exists (_.IsFlat >> not)
            ->
            let held = FittedNoise.atSites estimate.Noise
            let free = basis { problem with Model = { model with Priors = Priors.weak } } named estimate.LeftOut held

            let fit (logNoise: float[]) =
                (estimate.LeftOut, logNoise)
                ||> Array.map2 (fun site g ->
                    let struct (value, _, _) = LeftOutSite.weigh site g
                    value)
                |> Array.sum

            let gain = fit (FittedNoise.atSites free) - fit held
            gain > 0.0 && Special.gammaCdf (float free.Coefficients.Length / 2.0) gain > 0.999
        | _ -> false
