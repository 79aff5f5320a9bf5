namespace Stokrig.Core

/// One update of each noise model from the sites' evidence, with the mean's predictions held.
[<RequireQualifiedAccess>]
module internal NoiseFit =
    let private isWarped (fitting: Fitting) : bool = fitting.Model.Warping <> Warping.Off

    let private basis (fitting: Fitting) (own: Basis) (evidence: Evidence[]) (logNoise: float[]) : FittedNoise =
        let regression = Fitting.basis fitting own

        { Model = NoiseModel.Basis own
          Process = None
          Regression = regression
          Coefficients = Regression.fit regression evidence logNoise }

    /// The most probable latent variables under a given noise process.
    let latentUnder (fitting: Fitting) (noise: NoiseProcess) (evidence: Evidence[]) (logNoise: float[]) : FittedNoise =
        let regression = NoiseProcess.regression (Fitting.level fitting) fitting.Data noise

        { Model = NoiseModel.Latent
          Process = Some noise
          Regression = regression
          Coefficients = Regression.fit regression evidence logNoise }

    /// The noise process is estimated with the latent variables integrated out, by linearising about their mode.
    /// Maximising over both at once, as Binois et al. do, has no finite optimum.
    let private latent
        (fitting: Fitting)
        (previous: NoiseProcess option)
        (evidence: Evidence[])
        (logNoise: float[])
        : FittedNoise =
        let improve (noise: NoiseProcess) (current: float[]) =
            let estimates = Array.map2 Evidence.linearise evidence current

            let (found, _) =
                NoiseProcess.estimate fitting.Checkpoint (isWarped fitting) None fitting.Data.Xs estimates noise

            latentUnder fitting found evidence current

        match previous with
        | Some noise -> improve noise logNoise
        | None ->
            let noise = NoiseProcess.initial fitting.Data.Dimension
            improve noise (Estimate.logNoise (latentUnder fitting noise evidence logNoise))

    /// Regresses estimates of the log noise on the noise process. The surface is the mean of the log-normal that
    /// results, exp(μ + σ²/2) (thesis §4.3.3), where σ² takes in a share of the nugget.
    let private smoothed
        (fitting: Fitting)
        (model: NoiseModel)
        (previous: NoiseProcess option)
        (nugget: float option)
        (nuggetShare: float)
        (estimates: (float * float) option[])
        : FittedNoise =
        let data = fitting.Data

        let seen =
            Array.zip data.Xs estimates
            |> Array.choose (fun (x, estimate) -> estimate |> Option.map (fun found -> x, found))

        let start = defaultArg previous (NoiseProcess.initial data.Dimension)

        let (noise, extra) =
            Array.unzip seen ||> NoiseProcess.estimate fitting.Checkpoint (isWarped fitting) nugget <| start

        let level = seen |> Array.averageBy (snd >> fst)
        let regression = NoiseProcess.regression level data noise
        let weights = estimates |> Array.map (Option.fold (fun _ (_, variance) -> 1.0 / (variance + extra)) 0.0)
        let factor = Regression.curvature regression weights

        let targets =
            (estimates, Regression.variances regression factor)
            ||> Array.map2 (fun estimate variance ->
                Option.fold (fun _ -> fst) level estimate + (variance + nuggetShare * extra) / 2.0)

        { Model = model
          Process = Some noise
          Regression = regression
          Coefficients = Regression.smooth regression factor level weights targets }

    /// The log of half the expected squared gap between a run and a draw from the leave-one-out prediction
    /// (thesis (4.10), (4.13), (4.14)).
    let private kerstingEstimate (site: Evidence) (g: float) : float =
        log (site.Floor + (Evidence.meanSquare site + site.Spread + Noise.boundedExp g) / 2.0)

    /// For a single run whose noise is known, that estimate is log((χ²₁ + 1)/2) too high, which has this mean.
    [<Literal>]
    let SingleRunBias = -0.1597

    /// Replicated sites give corrected log sample variances. Single runs give Kersting's estimate, with the largest
    /// variance of any replicated site, as thesis §4.4.2 suggests.
    let private coupledEstimates (evidence: Evidence[]) (logNoise: float[]) : (float * float) option[] =
        let replicated =
            evidence
            |> Array.map (fun site ->
                if site.Count > 1.0 then
                    Some(Evidence.correctedLog (max site.Floor (site.Squares / (site.Count - 1.0))) (site.Count - 1.0))
                else
                    None)

        let widest = replicated |> Array.choose id |> Array.fold (fun most (_, variance) -> max most variance) 1e-3

        replicated
        |> Array.mapi (fun i own ->
            own |> Option.orElse (Some(kerstingEstimate evidence[i] logNoise[i] - SingleRunBias, widest)))

    let known (fitting: Fitting) (previous: NoiseProcess option) : FittedNoise =
        if Array.forall Option.isNone fitting.Stated then
            Guard.refuse "Noise model 'known' needs a variance with each site, and these runs have none."

        fitting.Stated
        |> Array.map (Option.map (fun variance -> log (max variance fitting.Floor), 1e-4))
        |> smoothed fitting NoiseModel.Known previous (Some 0.01) 0.0

    let update
        (fitting: Fitting)
        (model: NoiseModel)
        (previous: NoiseProcess option)
        (evidence: Evidence[])
        (logNoise: float[])
        : FittedNoise =
        match model with
        | NoiseModel.Basis own -> basis fitting own evidence logNoise
        | NoiseModel.Auto
        | NoiseModel.Latent -> latent fitting previous evidence logNoise
        | NoiseModel.Kersting ->
            Array.map2 (fun site g -> Some(kerstingEstimate site g, 1e-3)) evidence logNoise
            |> smoothed fitting model previous (Some 0.25) 1.0
        | NoiseModel.Coupled -> coupledEstimates evidence logNoise |> smoothed fitting model previous (Some 0.05) 0.0
        | NoiseModel.Known -> known fitting previous

    /// The warm start of Binois et al. §4.2: at each site with new runs, the noise process's prediction without that
    /// site and the site's own corrected estimate are combined by their precisions.
    let blend (noise: FittedNoise) (evidence: Evidence[]) (changed: Set<int>) : float[] =
        let logNoise = Estimate.logNoise noise

        Regression.heldOut noise.Regression evidence logNoise
        |> Array.mapi (fun i (_, variance) ->
            if changed.Contains i then
                let site = evidence[i]
                let (own, spread) = Evidence.correctedLog (site.Floor + Evidence.meanSquare site) site.Count
                (logNoise[i] / variance + own / spread) / (1.0 / variance + 1.0 / spread)
            else
                logNoise[i])
