namespace Stokrig.Core

/// How far the runs are from normal about a fit.
[<NoComparison; NoEquality>]
type internal ResidualShape =
    {
        /// Each standardised residual, with its number of runs.
        Residuals: (float * float)[]
        /// The number of residuals behind the moments.
        Size: float
        /// The third and fourth moments of the standardised residuals, with each residual capped.
        Skewness: float
        Kurtosis: float
        /// The share of the runs that give the most common response, with every site weighted alike. A response that is
        /// neither the least nor the greatest counts half, as it is more likely rounding than a state of the simulator.
        Ties: float
    }

[<RequireQualifiedAccess>]
module internal ResidualShape =
    let private ties (runs: Runs) : float =
        // Each response, with the share of its site's runs that gave it, and their number.
        let seen =
            [| for site, sample in Array.zip (Runs.siteArray runs) (Runs.samples runs) do
                   match sample with
                   | Some own -> for y, count in Sample.weighted own -> y, float count / float site.Count, float count
                   | None when site.Squares = 0.0 -> yield site.Mean, 1.0, float site.Count
                   | None -> () |]
            |> Array.groupBy (fun (y, _, _) -> y)

        let (least, greatest) =
            seen |> Array.fold (fun (low, high) (y, _) -> min low y, max high y) (infinity, -infinity)

        // One site whose replicates agree is no tie between sites.
        let weigh (y: float, same: (float * float * float)[]) =
            let share = same |> Array.sumBy (fun (_, own, _) -> own)

            if share <= 1.0 || (same |> Array.sumBy (fun (_, _, count) -> count)) < 3.0 then 0.0
            elif y = least || y = greatest then share
            else share / 2.0

        (seen |> Array.fold (fun most each -> max most (weigh each)) 0.0) / float (Runs.siteArray runs).Length

    /// From condensed runs and each site's prediction without it. At a site of four runs or more, a run is measured
    /// against the others there, with the predicted noise counting as eight more.
    let create (runs: Runs) (predictions: Prediction[]) : ResidualShape =
        let standardise (site: Site) (p: Prediction) (y: float) =
            let (a, deviation) = (float site.Count, y - site.Mean)

            if a >= 4.0 then
                let others = max 0.0 (site.Squares - deviation * deviation * a / (a - 1.0))
                deviation / sqrt ((others + 8.0 * p.NoiseVariance) / (a + 6.0) * (1.0 - 1.0 / a))
            else
                (y - p.Mean) / sqrt (p.MeanVariance + p.NoiseVariance)

        let residuals =
            [| for site, sample, p in Array.zip3 (Runs.siteArray runs) (Runs.samples runs) predictions do
                   if p.NoiseVariance > 0.0 && (site.Count < 4 || site.Squares > 0.0) then
                       for y, count in sample |> Option.fold (fun _ -> Sample.weighted) [||] ->
                           System.Math.Clamp(standardise site p y, -8.0, 8.0), float count |]

        let size = Array.sumBy snd residuals

        let average (term: float -> float) =
            (residuals |> Array.sumBy (fun (z, count) -> count * term z)) / max 1.0 size

        let centre = average id
        let deviation = max 1e-100 (sqrt (average (fun z -> pown (z - centre) 2)))

        let moment (order: int) (cap: float) =
            average (fun z -> pown (System.Math.Clamp((z - centre) / deviation, -cap, cap)) order)

        { Residuals = residuals
          Size = size
          Skewness = moment 3 3.0
          Kurtosis = moment 4 5.0
          Ties = ties runs }

    let isTied (shape: ResidualShape) : bool = shape.Ties >= 0.15

    /// Both large enough to matter and 2.5 standard errors from a normal's.
    let isSkewed (shape: ResidualShape) : bool = abs shape.Skewness > max 0.35 (2.5 * sqrt (5.0 / shape.Size))

    /// By so many standard errors.
    let hasHeavyTails (errors: float) (shape: ResidualShape) : bool =
        shape.Kurtosis > 3.0 + max 1.0 (errors * sqrt (24.0 / shape.Size))

    let rejectsNormal (shape: ResidualShape) : bool = isTied shape || isSkewed shape || hasHeavyTails 3.0 shape

    /// Flatter than a normal, as two modes are.
    let isFlat (shape: ResidualShape) : bool =
        shape.Size > 0.0 && shape.Kurtosis < 3.0 - max 0.8 (3.0 * sqrt (12.0 / shape.Size))

    /// Unlike a normal in any of those ways.
    let isOdd (shape: ResidualShape) : bool = rejectsNormal shape || isFlat shape
