namespace Stokrig.Core

/// How a fit predicts each site that is left out, beside other fits of the same runs.
[<NoComparison; NoEquality>]
type internal FamilyScore =
    {
        /// Lower is better. A difference of 0.01 a site is about 1% of the CRPS.
        Losses: float[]
        /// The site's mean less the predicted mean, over a scale that the fits share.
        Errors: float[]
        /// The standard deviation claimed for the predicted mean, over the same scale.
        Deviations: float[]
    }

/// The densities of discrete and continuous families are not comparable, and a density rewards ties without limit. So
/// each site's responses are cut into a few cells, the same for every fit, and a fit is scored on its chances of those.
/// The loss is the average of two proper scores: the ranked probability score, which is the CRPS on that grid and
/// looks to the centre, and the log score, which looks to the shape and the tails.
[<RequireQualifiedAccess>]
module internal FamilyScore =
    let private probabilities: float[] =
        [| 0.001; 0.01; 0.05; 0.15; 0.27; 0.39; 0.5; 0.61; 0.73; 0.85; 0.95; 0.99; 0.999 |]

    /// The edges of a site's cells: evenly taken from the quantiles of all the fits, so they do not depend on its runs.
    let private edges (quantiles: float[][]) : float[] =
        let all = Array.concat quantiles |> Array.sort
        Array.init 15 (fun k -> all[k * (all.Length - 1) / 14]) |> Array.distinct

    /// The ranked probability score and the log score of a site's runs, for each run.
    let private score (cuts: float[]) (sample: Sample) (distribution: Predictive) : float * float =
        let runs = float (Sample.count sample)
        let predicted = Array.map (Predictive.cdf distribution) cuts

        let observed =
            cuts |> Array.map (fun cut -> Sample.sumBy (fun y -> if y <= cut then 1.0 else 0.0) sample / runs)

        let cells (below: float[]) =
            Array.concat [ [| 0.0 |]; below; [| 1.0 |] ] |> Array.pairwise |> Array.map (fun (a, b) -> max 0.0 (b - a))

        let ranked (k: int) =
            let width = (cuts[min (k + 1) (cuts.Length - 1)] - cuts[max (k - 1) 0]) / 2.0
            width * (pown (predicted[k] - observed[k]) 2 + observed[k] * (1.0 - observed[k]))

        // The floor on a chance keeps one wild run from deciding.
        Array.init cuts.Length ranked |> Array.sum,
        Array.map2 (fun share chance -> -share * log (chance + 1e-4)) (cells observed) (cells predicted) |> Array.sum

    /// The scores of some fits of the same runs.
    let compare (fits: FittedResponse[]) : FamilyScore[] =
        let (judged, distributions) = Array.map FittedResponse.heldOut fits |> Array.unzip
        let samples = Option.get (Runs.trySamples judged[0])

        let (widths, scores) =
            Threads.init samples.Length (fun i ->
                let quantiles = distributions |> Array.map (fun own -> Predictive.roughQuantiles probabilities own[i])
                let cuts = edges quantiles
                let widths = quantiles |> Array.map (fun own -> own[9] - own[3]) |> Array.sort
                widths[widths.Length / 2], distributions |> Array.map (fun own -> score cuts samples[i] own[i]))
            |> Array.unzip

        // A normal's CRPS is 0.27 of the width of its central 70%. Mixing in the average width keeps both the widest
        // sites and the narrowest from deciding alone.
        let least = if fits[0].Range.IsWhole then 1.0 else 1e-200
        let typical = max least (Array.average widths)
        let scales = widths |> Array.map (fun width -> 0.27 * (2.0 * width + typical) / 3.0)

        Array.init fits.Length (fun k ->
            let moments = Posterior.momentsOf distributions[k]

            { Losses =
                Array.map2
                    (fun (each: (float * float)[]) scale -> (fst each[k] / scale + snd each[k]) / 2.0)
                    scores
                    scales
              Errors = Array.map2 (/) (FittedResponse.errors judged[k] moments) scales
              Deviations = Array.map2 (fun (p: Prediction) scale -> sqrt p.MeanVariance / scale) moments scales })
