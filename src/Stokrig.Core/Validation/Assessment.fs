namespace Stokrig.Core

/// How well an emulator predicts runs that it has not seen, with the sampling limits of each figure.
[<NoComparison; NoEquality>]
type Assessment = internal { Checked: CheckedSite[]; Judged: Verdict; Figures: Diagnostics; Basis: string }

/// Making and reading assessments. Limits are 95% ones, and count a group of nearby sites as one piece of evidence.
[<RequireQualifiedAccess>]
module Assessment =
    let private create (method: string) (verdict: Verdict) (sites: CheckedSite[]) (joint: JointErrors) : Assessment =
        { Checked = sites
          Judged = verdict
          Figures = Diagnostics.summarise verdict sites joint
          Basis = method }

    /// On test runs. Replicates among them cost nothing: the algebra is that of their sites.
    let onRuns (points: float[][]) (responses: float[]) (posterior: Posterior) : Assessment =
        if points.Length <> responses.Length || points.Length = 0 then
            Guard.refuse
                $"Validation needs test runs, each with a response, but has {points.Length} points and {responses.Length} responses."

        Array.iter Site.checkResponse responses
        let groups = Array.zip points responses |> Array.groupBy (fst >> List.ofArray) |> Array.sortBy fst
        let xs = groups |> Array.map (fun (point, _) -> Space.toUnit (Posterior.space posterior) (Array.ofList point))
        let distributions = Posterior.atUnits xs posterior

        let sites =
            Threads.init groups.Length (fun i ->
                let sample = Sample.ofValues (Array.map snd (snd groups[i]))
                CheckedSite.create i (Sample.toSite (fst groups[i]) sample) (Some sample) distributions[i])

        match Posterior.tryNormal posterior with
        | Some part -> JointCheck.atPoints part.Latent posterior.Widening.OfMean xs sites
        | None -> JointCheck.independent sites
        |> create "test" (Verdict.create posterior sites) sites

    let private check (runs: Runs) (held: HeldOutSite[]) : CheckedSite[] =
        held
        |> Threads.map (fun site ->
            CheckedSite.create
                site.Group
                (Runs.siteArray runs).[site.Index]
                (Runs.samples runs).[site.Index]
                site.Distribution)

    /// `amend` may change the verdict.
    let private closedForm (amend: Verdict -> Verdict) (posterior: Posterior) : Assessment =
        let count = (Runs.siteArray posterior.Runs).Length

        let terms =
            Mean.size (Space.dimension (Posterior.space posterior)) (Posterior.parts posterior).[0].Latent.Process.Mean

        let needed = max 2 (terms + 1)

        if count < needed then
            Guard.refuse $"Too few sites to leave one out: there are {count}, and {needed} are needed."

        let joint = Posterior.tryNormal posterior |> Option.bind (_.Latent >> SolverViews.tryLeaveOutJointly)

        let leaveOut (_: int) (part: Part) (indices: int[]) =
            match joint with
            | Some(predictions, _) -> predictions
            | None -> LatentPosterior.leaveOut indices part.Latent

        let judged = Posterior.judged posterior

        let sites =
            (judged, Folds.groups (Runs.subset judged posterior.Runs), Posterior.withoutSites leaveOut judged posterior)
            |||> Array.map3 (fun i group distribution -> { Index = i; Group = group; Distribution = distribution })
            |> check posterior.Runs

        match joint with
        | Some(_, precision) -> JointCheck.leftOut terms precision sites
        | None -> JointCheck.independent sites
        |> create "leave-one-site-out" (amend (Verdict.create posterior sites)) sites

    /// From predicting each site from all the others, in closed form. The parameters have seen every site, so this
    /// flatters the emulator: prefer `crossValidate`.
    let leaveOneOut (posterior: Posterior) : Assessment =
        posterior
        |> closedForm (fun verdict ->
            { verdict with
                Statement =
                    verdict.Statement + " The parameters have seen every site, so these figures may flatter it." })

    /// From five folds of sites, each predicted by a fit to the others. Nearby sites share a fold, and no more
    /// folds are fitted once about 200 sites are held out. It costs at most five fits, and nothing straight after a fit
    /// with the default noise, which has made it already. A fit of over 3,000 sites is instead judged on sites that it
    /// withheld, which needs no refit.
    let crossValidate (emulator: Emulator) : Assessment =
        let posterior = emulator.Posterior

        match emulator.HeldOut |> Option.defaultWith (fun () -> snd (Emulator.crossFit emulator)) with
        | [||] ->
            posterior
            |> closedForm (fun _ ->
                { Finding = Finding.TooFewSites
                  Statement = "The emulator is unproven: there are too few separate sites to hold any out."
                  Advice = "Add sites, spread over the ranges, before relying on it." })
        | held ->
            let sites = check posterior.Runs held
            create "folds" (Verdict.create posterior sites) sites (JointCheck.independent sites)

    /// The figures that have no limits, and the residuals.
    let diagnostics (assessment: Assessment) : Diagnostics = assessment.Figures

    /// "test", "folds" or "leave-one-site-out".
    let method (assessment: Assessment) : string = assessment.Basis

    /// What it finds.
    let finding (assessment: Assessment) : Finding = assessment.Judged.Finding

    let private complement (missed: Sampling.Share) : IntervalEstimate =
        let (least, most) = Sampling.limits 1.96 missed
        { Value = 1.0 - missed.Share; Lower = 1.0 - most; Upper = 1.0 - least }

    let private positive (assessment: Assessment) (figure: float * float) : IntervalEstimate =
        let (lower, upper) = Sampling.positiveLimits (Array.distinctBy _.Group assessment.Checked).Length figure
        { Value = fst figure; Lower = lower; Upper = upper }

    /// The share of the runs inside their 95% intervals.
    let coverage (assessment: Assessment) : IntervalEstimate = complement (Verdict.missed assessment.Checked)

    /// The share of the site means inside their 95% limits, which allow for the noise that is left in them.
    let meanCoverage (assessment: Assessment) : IntervalEstimate = complement (Verdict.missedMeans assessment.Checked)

    /// The shares of the runs below and above their 95% intervals.
    let tails (assessment: Assessment) : float * float =
        let share (count: CheckedSite -> float) = fst (Sampling.ratio count CheckedSite.runs assessment.Checked)
        share _.Below, share _.Above

    /// The share of the runs in each of some equal parts of their predicted distributions. A run at a value with a
    /// chance of its own is spread over that chance (Czado, Gneiting and Held 2009). Summaries of runs are left out.
    let internal histogram (bins: int) (assessment: Assessment) : float[] =
        let counts = Array.zeroCreate<float> bins

        for site in Indices.thin 1000 assessment.Checked do
            let below = Predictive.cdf site.Distribution

            for y, count in site.Given |> Option.fold (fun _ -> Sample.condense >> Sample.weighted) [||] do
                let least = min (1.0 - 1e-9) (below (System.Math.BitDecrement y))
                let width = max 1e-9 (below y - least)

                for k in 0 .. bins - 1 do
                    let overlap = min (least + width) (float (k + 1) / float bins) - max least (float k / float bins)
                    counts[k] <- counts[k] + float count * max 0.0 overlap / width

        if Array.sum counts > 0.0 then Dense.scaled (1.0 / Array.sum counts) counts else [||]

    /// The root mean squared error of a run.
    let rmse (assessment: Assessment) : IntervalEstimate =
        let (square, error) =
            Sampling.ratio
                (fun site -> CheckedSite.squaresAbout site.Moments.Mean site)
                CheckedSite.runs
                assessment.Checked

        positive assessment (sqrt square, error / (2.0 * max 1e-150 (sqrt square)))

    /// The mean squared error over the variance of the runs.
    let smse (assessment: Assessment) : IntervalEstimate = positive assessment (Verdict.unexplained assessment.Checked)

    /// The continuous ranked probability score of a run, in response units. Lower is better.
    let crps (assessment: Assessment) : IntervalEstimate =
        Threads.map (fun (site: CheckedSite) -> site.Crps.Value) assessment.Checked |> ignore
        positive assessment (Sampling.ratio _.Crps.Value CheckedSite.runs assessment.Checked)
