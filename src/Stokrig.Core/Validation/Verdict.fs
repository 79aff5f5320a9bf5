namespace Stokrig.Core

/// What validation finds. More findings may be added.
type Finding =
    /// It predicts better than the average, and its errors are of the size that it expects.
    | Sound = 0
    /// The same, but its errors are smaller than it expects.
    | Cautious = 1
    /// Its limits, for a run or for the mean, are too narrow: everywhere, on one side, or in one region.
    | Overconfident = 2
    /// It predicts little or no better than the average response.
    | Uninformative = 3
    /// There are too few separate sites to tell.
    | TooFewSites = 4

/// A finding, the words for it, and what to do next.
type internal Verdict = { Finding: Finding; Statement: string; Advice: string }

/// Judging an emulator by checked sites. A fault counts when it is both beyond chance and large enough to matter.
[<RequireQualifiedAccess>]
module internal Verdict =
    /// Fewer runs than this can miss a whole kind of outcome.
    [<Literal>]
    let private FewestRuns = 20.0

    let private percent (share: float) : string = $"{100.0 * share:F0}%%"

    let missed (sites: CheckedSite[]) : Sampling.Share = Sampling.share CheckedSite.outside CheckedSite.runs sites

    /// The share of the site means outside their own 95% limits, which allow for the noise that is left in them.
    let missedMeans (sites: CheckedSite[]) : Sampling.Share =
        Sampling.share (fun site -> if abs site.Standardised > 1.96 then 1.0 else 0.0) (fun _ -> 1.0) sites

    /// The average response, with each site weighted by `weight`.
    let private average (weight: CheckedSite -> float) (sites: CheckedSite[]) : float =
        let origin = sites[0].Site.Mean

        origin
        + (sites |> Array.sumBy (fun site -> weight site * (site.Site.Mean - origin))) / Array.sumBy weight sites

    /// The mean squared error of the runs over their variance, and its standard error.
    let unexplained (sites: CheckedSite[]) : float * float =
        let spread = CheckedSite.squaresAbout (average CheckedSite.runs sites)
        let error (site: CheckedSite) = CheckedSite.squaresAbout site.Moments.Mean site

        if Array.sumBy spread sites > 0.0 then Sampling.ratio error spread sites
        elif Array.sumBy error sites > 0.0 then 1.0, 0.0
        else 0.0, 0.0

    /// The share of the variance of the site means that is explained, and whether that is beyond chance. Where noise
    /// leaves only a small share to explain, as with rare events, the predictions must follow the site means by three
    /// standard errors of what unrelated ones would.
    let private skill (sites: CheckedSite[]) : float * bool =
        let centre = average (fun _ -> 1.0) sites
        let spread (site: CheckedSite) = pown (site.Site.Mean - centre) 2
        let (left, error) = Sampling.ratio (fun site -> pown (CheckedSite.error site) 2) spread sites
        let gain = if fst (unexplained sites) = 0.0 then 1.0 else 1.0 - left

        let correlation =
            MathNet.Numerics.Statistics.Correlation.Pearson(
                sites |> Array.map _.Site.Mean,
                sites |> Array.map _.Moments.Mean
            )

        let groups = float (Array.distinctBy _.Group sites).Length
        gain, gain >= 0.5 || (gain >= 0.1 && gain > 1.3 * error) || (gain > 0.0 && correlation * sqrt groups > 3.0)

    let private exceeds (expected: float) (tolerable: float) (chance: float) (found: Sampling.Share) : bool =
        found.Share > tolerable && Sampling.chanceOf expected found < chance

    /// The worst fault in any region, in words. A shared error of the mean adds up over a region, where noise averages
    /// out.
    let private regionalFault (space: Space) (sites: CheckedSite[]) : string option =
        let regions = Regions.create space sites
        let allowed = 0.01 / float (max 1 regions.Length)

        [ for region in regions do
              let found = missed region.Sites

              if exceeds 0.05 0.15 allowed found then
                  Sampling.chanceOf 0.05 found,
                  $"{region.Where}, its 95%% intervals hold only {percent (1.0 - found.Share)} of the runs"

              let errors = Sampling.byGroup CheckedSite.error region.Sites
              let claimed = region.Sites |> Array.sumBy (fun site -> sqrt site.Moments.MeanVariance)

              let noise =
                  max
                      (Dense.dot errors errors - pown (Array.sum errors) 2 / float errors.Length)
                      (region.Sites |> Array.sumBy (fun site -> site.Moments.NoiseVariance / CheckedSite.runs site))

              let chance =
                  2.0 * Special.normalCdf (-abs(Array.sum errors) / sqrt (max 1e-300 (claimed * claimed + noise)))

              if chance < allowed then
                  let side = if Array.sum errors > 0.0 then "low" else "high"

                  chance,
                  $"{region.Where}, its mean is too {side} by about {abs (Array.sum errors) / float region.Sites.Length:G2}" ]
        |> List.sortBy fst
        |> List.tryHead
        |> Option.map snd

    /// How the limits are too narrow, and what to try, if they are. Nothing that is in use is advised.
    let private fault (posterior: Posterior) (sites: CheckedSite[]) : (string * string) option =
        let part = Posterior.leading posterior
        let correlation = Kernel.correlation part.Latent.Process.Kernel
        let isRough = correlation = Correlation.matern32 || correlation = Correlation.matern12
        let forMean = if isRough then "Add sites." else "Add sites, or try the rougher kernel matern32."
        let takesLatent = posterior.Parts.IsSingle && not part.Observation.IsLaw && part.NoiseProcess.IsNone
        let forNoise = if takesLatent then "Add replicates, or try latent noise." else "Add sites and replicates."

        let isMostlyNoise =
            (sites |> Array.filter (fun site -> site.Moments.NoiseVariance > site.Moments.MeanVariance)).Length * 2 >
                sites.Length

        let tail (count: CheckedSite -> float) = Sampling.share count CheckedSite.runs sites
        let (all, means, below, above) = (missed sites, missedMeans sites, tail _.Below, tail _.Above)

        let forTail =
            if (Posterior.tryNormal posterior).IsSome then
                "Add sites or, if the runs are skewed, try another family."
            else
                "Add sites, or try another family."

        let isLopsided (heavy: Sampling.Share) (light: Sampling.Share) =
            exceeds 0.025 0.055 0.005 heavy && heavy.Share > 3.0 * light.Share

        if isLopsided above below then
            Some($"{percent above.Share} of the runs lie above its upper limit, where 2.5%% should", forTail)
        elif isLopsided below above then
            Some($"{percent below.Share} of the runs lie below its lower limit, where 2.5%% should", forTail)
        elif exceeds 0.05 0.08 0.04 all then
            let isOfMean = not isMostlyNoise || means.Share > 1.5 * all.Share
            Some("its intervals are too narrow", if isOfMean then forMean else forNoise)
        elif exceeds 0.05 0.12 0.01 means then
            Some(
                $"its limits for the mean are too narrow, and hold only {percent (1.0 - means.Share)} of the site means",
                forMean
            )
        else
            regionalFault (Posterior.space posterior) sites
            |> Option.map (fun words -> words, "Add sites and replicates there.")

    let create (posterior: Posterior) (sites: CheckedSite[]) : Verdict =
        let (groups, all, explained) =
            ((Array.distinctBy _.Group sites).Length, missed sites, 1.0 - fst (unexplained sites))

        let (scatter, error) = Sampling.ratio _.Scores CheckedSite.runs sites
        let (fewest, most) = Sampling.limits 1.96 all
        let isNoisy = sites |> Array.exists (fun site -> site.Moments.NoiseVariance > 0.1 * site.Moments.MeanVariance)

        let (gain, isProven) = skill sites

        let tooFew =
            let what = if groups < sites.Length then $"{groups} separate groups of nearby sites" else $"{groups} sites"

            Finding.TooFewSites,
            $"The emulator is unproven: {what} are too few to tell whether it can be trusted.",
            "Add sites, spread over the ranges, before relying on it."

        let (finding, opening, advice) =
            match fault posterior sites with
            | _ when groups >= Folds.FewestGroups && not isProven && gain < 0.1 ->
                Finding.Uninformative,
                "The emulator is uninformative: it predicts little or no better than the average response.",
                $"""Add sites{if isNoisy then " or replicates" else ""}, narrow the ranges, or check that these inputs matter."""
            | Some(words, remedy) -> Finding.Overconfident, $"The emulator is overconfident: {words}.", remedy
            | None when
                groups < Folds.FewestGroups
                || Array.sumBy CheckedSite.runs sites < FewestRuns
                || not isProven
                || snd (Sampling.limits 1.645 all) > 0.2
                ->
                tooFew
            | None when all.Share < 0.03 && scatter < 0.6 && scatter + 2.0 * error < 1.0 ->
                Finding.Cautious,
                "The emulator is cautious: its errors are smaller than it expects.",
                "It can be used, and its limits are on the wide side."
            | None -> Finding.Sound, "The emulator is sound: its errors are of the size that it expects.", ""

        { Finding = finding
          Statement =
            $"{opening} It explains {100.0 * max 0.0 explained:F1}%% of the variance of the runs, and its 95%% intervals hold \
              {100.0 * (1.0 - all.Share):F1}%% of them (plausibly {percent (1.0 - most)} to {percent (1.0 - fewest)})."
          Advice = advice }
