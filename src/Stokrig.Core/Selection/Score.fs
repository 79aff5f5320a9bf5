namespace Stokrig.Core

/// How a candidate predicts each site that is left out, beside other candidates for the same runs.
[<NoComparison; NoEquality>]
type internal Score =
    {
        /// In nats, for each run. Higher is better, and 0.01 is about 1% of the CRPS.
        Points: float[]
        /// The site's mean less the predicted mean, over a scale that the candidates share.
        Errors: float[]
        /// The standard deviation claimed for the predicted mean, over the same scale.
        Deviations: float[]
        /// The average share of the variance of a run that is the uncertainty of the mean.
        MeanShare: float
    }

/// The one score that every choice is made by.
///
/// The densities of discrete and continuous families are not comparable, and a density rewards ties without limit. So
/// each site's responses are cut into a few cells, the same for every candidate, which is scored on its chances of
/// those. The score is the average of two proper ones (Gneiting and Raftery 2007): the ranked probability score, which
/// is the CRPS on that grid and looks to the centre, and the log score, which looks to the shape and the tails.
[<RequireQualifiedAccess>]
module internal Score =
    let private probabilities: float[] =
        [| 0.001; 0.01; 0.05; 0.15; 0.27; 0.39; 0.5; 0.61; 0.73; 0.85; 0.95; 0.99; 0.999 |]

    /// Added to the chance of a cell, so that one wild run cannot decide.
    [<Literal>]
    let private LeastChance = 1e-4

    /// The edges of a site's cells: evenly taken from the quantiles of all the candidates, and so free of its runs.
    /// They keep to the reach of the middle candidate, or a wild one would stretch a cell and decide for the rest.
    let private edges (quantiles: float[][]) : float[] =
        let (lows, highs) =
            (Array.map Array.min quantiles |> Array.sortDescending, Array.map Array.max quantiles |> Array.sort)

        let (low, high) = (lows[lows.Length / 2], highs[highs.Length / 2])
        let all = Array.concat quantiles |> Array.map (max low >> min high)
        System.Array.Sort all
        Array.init 15 (fun k -> all[k * (all.Length - 1) / 14]) |> Array.distinct

    /// The share of a site's runs that are at most a level. A summary stands for normal runs.
    let private shareBelow (site: Site) (sample: Sample option) (level: float) : float =
        match sample with
        | Some runs -> Sample.sumBy (fun y -> if y <= level then 1.0 else 0.0) runs / float site.Count
        | None -> Special.normalCdf ((level - site.Mean) / sqrt (max 1e-300 (site.Squares / float site.Count)))

    /// The ranked probability score and the log score, as losses, given the share of the runs up to each edge.
    let private losses (cuts: float[]) (observed: float[]) (distribution: Predictive) : float * float =
        let predicted = Array.map (Predictive.cdf distribution) cuts

        let cell (below: float[]) (k: int) =
            (if k < cuts.Length then below[k] else 1.0) - (if k > 0 then below[k - 1] else 0.0)

        let ranked (k: int) =
            let width = (cuts[min (k + 1) (cuts.Length - 1)] - cuts[max (k - 1) 0]) / 2.0
            width * (pown (predicted[k] - observed[k]) 2 + observed[k] * (1.0 - observed[k]))

        Array.sum (Array.init cuts.Length ranked),
        Array.sum (
            Array.init (cuts.Length + 1) (fun k -> -cell observed k * log (max 0.0 (cell predicted k) + LeastChance))
        )

    /// The scores of candidates, given what each predicts at every site without it.
    let compare (runs: Runs) (candidates: Predictive[][]) : Score[] =
        let sites = Runs.siteArray runs

        let atSite (i: int) =
            let each = candidates |> Array.map (fun distributions -> distributions[i])
            let quantiles = each |> Array.map (Predictive.roughQuantiles probabilities)
            let cuts = edges quantiles
            let widths = quantiles |> Array.map (fun points -> points[9] - points[3]) |> Array.sort

            widths[widths.Length / 2],
            Array.map (losses cuts (Array.map (shareBelow sites[i] (Runs.samples runs).[i]) cuts)) each,
            Array.map Predictive.moments each

        let (widths, lost, moments) = Threads.initChunked 64 sites.Length atSite |> Array.unzip3

        // A normal's CRPS is 0.27 of the width of its central 70%. Mixing in the average width keeps both the widest
        // sites and the narrowest from deciding alone.
        let typical = max (if candidates[0].[0].Possible.IsWhole then 1.0 else 1e-100) (Array.average widths)

        let scaled (term: int -> float) =
            widths |> Array.mapi (fun i width -> term i / (0.27 * (2.0 * width + typical) / 3.0))

        Array.init candidates.Length (fun k ->
            { Points =
                scaled (fun i -> fst lost[i].[k]) |> Array.mapi (fun i ranked -> -(ranked + snd lost[i].[k]) / 2.0)
              Errors = scaled (fun i -> sites[i].Mean - moments[i].[k].Mean)
              Deviations = scaled (fun i -> sqrt moments[i].[k].MeanVariance)
              MeanShare =
                moments
                |> Array.averageBy (fun each ->
                    each[k].MeanVariance / max 1e-300 (each[k].MeanVariance + each[k].NoiseVariance)) })

    /// The sum of the first's terms less the second's, and the standard error of that sum.
    let lead (first: float[]) (second: float[]) : float * float =
        let gaps = Dense.plusScaled -1.0 second first
        let mean = Array.average gaps
        Array.sum gaps, sqrt (gaps |> Array.sumBy (fun gap -> (gap - mean) * (gap - mean)))

    /// The sum of some errors, in standard errors.
    let bias (errors: float[]) : float = Array.sum errors / max 1e-300 (sqrt (Dense.dot errors errors))

    /// Whether their average is beyond what the standard deviations claimed for the mean allow.
    let isBiasMaterial (errors: float[]) (deviations: float[]) : bool =
        abs (Array.sum errors) > 1.2 * Array.sum deviations
