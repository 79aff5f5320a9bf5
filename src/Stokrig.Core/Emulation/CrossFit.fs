namespace Stokrig.Core

/// Cross-validation with a fit for every fold, and the widening that its errors call for.
///
/// Estimates that are plugged in as if known make a fit overconfident, by an amount that no formula gives. So the
/// variance of the latent mean and that of the noise each get a factor. Their posterior follows from the likelihood of
/// the held-out runs: replicates tell of the noise, and the errors of the site means tell of both.
[<RequireQualifiedAccess>]
module internal CrossFit =
    /// Predicts each fold from a fit to the other sites. A fold that cannot be fitted is passed over.
    let predict (needed: int) (fit: Runs -> Posterior) (runs: Runs) : HeldOutSite[] =
        let group = Folds.groups runs
        let folds = Folds.create needed group
        let advance = Progress.steps folds.Length

        let predictFold (fold: int[]) =
            let predicted =
                try
                    let others = Runs.subset (Array.init group.Length id |> Array.except fold) runs
                    fit others |> Posterior.atUnits (Indices.pick fold (Runs.units runs))
                with :? System.ArgumentException ->
                    [||]

            advance 1

            predicted
            |> Array.mapi (fun k distribution ->
                { Index = fold[k]; Group = group[fold[k]]; Distribution = distribution })

        Threads.map predictFold folds |> Array.concat |> Array.sortBy _.Index

    /// The logarithms of the factors at which the likelihood is computed. Splines fill in between.
    let private meanKnots: float[] = [| -0.7; 0.0; 0.7; 1.4; 2.2; 3.0; 4.0; 5.0 |]

    let private noiseKnots: float[] = [| -0.8; -0.4; 0.0; 0.4; 0.8; 1.3; 2.0 |]

    /// The log likelihood of a normal site, up to a constant.
    let private normalSite (site: Site) (latent: Prediction) : float =
        let (a, r) = (float site.Count, latent.NoiseVariance)
        let variance = latent.MeanVariance + r / a
        -(log variance + pown (site.Mean - latent.Mean) 2 / variance + (a - 1.0) * log r + site.Squares / r) / 2.0

    /// Bounds one site's say. A fall of over 4 from its best counts only by its logarithm, so that neither a wild run
    /// nor the many replicates of an odd site widen every interval.
    let private temper (table: float[]) : float[] =
        let peak = Array.max table

        table
        |> Array.map (fun height ->
            if peak - height <= 4.0 then height - peak else -4.0 * (1.0 + log ((peak - height) / 4.0)))

    /// The log likelihood of a site's runs as a function of the widening. Runs that a fit took to be impossible say
    /// nothing of it.
    let private likelihood (site: Site) (sample: Sample option) (distribution: Predictive) : Widening -> float =
        let ofPart (k: int) (part: Marginal) : (Prediction -> float) option =
            let seen =
                sample
                |> Option.bind (Parts.view distribution.Marginals k)
                |> Option.bind (Sample.tryFilter (ResponseRange.contains (Observation.range part.Observation)))

            match part.Observation with
            | _ when distribution.Possible.Least = distribution.Possible.Greatest -> None
            | Observation.Constant _ -> None
            | Observation.Normal when distribution.Marginals.IsSingle -> Some(normalSite site)
            | Observation.Normal -> seen |> Option.map (Sample.toSite [] >> normalSite)
            | Observation.Power transform ->
                seen |> Option.map (Sample.map (PowerTransform.apply transform) >> Sample.toSite [] >> normalSite)
            | Observation.Law law ->
                seen
                |> Option.map (fun own latent ->
                    (MomentMatching.tilt law latent.NoiseVariance own (MomentMatching.cavity latent)).LogMass)

        let parts = Parts.toArray distribution.Marginals
        let terms = Array.mapi ofPart parts

        fun widening ->
            Array.map2
                (fun (part: Marginal) -> Option.fold (fun _ term -> term (Widening.apply widening part.Latent)) 0.0)
                parts
                terms
            |> Array.sum

    /// Of the logarithm of each factor, about 0: a plug-in variance is seldom wrong by more than a factor of five.
    [<Literal>]
    let private PriorDeviation = 0.8

    /// The factors for a log likelihood on the knots, under normal priors on their logarithms. Each is raised for its
    /// own uncertainty: a variance whose logarithm has variance s² gives the 95% points of Student's t, which are those
    /// of a normal with exp(1.2 s²) times the variance. The mean's variance is never lowered, and the noise only a
    /// little.
    let private estimate (table: float[]) : Widening =
        let refine (knots: float[]) (step: float) = [| knots[0] .. step .. Array.last knots |]
        let (means, noises) = (refine meanKnots 0.1, refine noiseKnots 0.04)

        let spline (knots: float[]) (at: float[]) (values: float[]) =
            Array.map
                (MathNet.Numerics.Interpolation.CubicSpline.InterpolateNaturalSorted(knots, values)).Interpolate
                at

        let heights =
            Array.chunkBySize noiseKnots.Length table
            |> Array.map (spline noiseKnots noises)
            |> Array.transpose
            |> Array.mapi (fun j column ->
                spline meanKnots means column
                |> Array.mapi (fun i height ->
                    height - (pown (means[i] / PriorDeviation) 2 + pown (noises[j] / PriorDeviation) 2) / 2.0))

        let peak = heights |> Array.map Array.max |> Array.max
        let weights = heights |> Array.map (Array.map (fun height -> exp (height - peak)))

        let factor (logs: float[]) (marginal: float[]) =
            let centre = Dense.dot logs marginal / Array.sum marginal

            exp (
                centre
                + 1.2 * Dense.dot (logs |> Array.map (fun t -> pown (t - centre) 2)) marginal / Array.sum marginal
            )

        { OfMean = max 1.0 (factor means (Array.reduce (Dense.plusScaled 1.0) weights))
          OfNoise = max 0.85 (factor noises (Array.map Array.sum weights)) }

    /// The widening for a fit that has not been cross-validated: all that its runs say of their own noise, and nothing
    /// of the mean.
    let unchecked (runs: Runs) : Widening =
        estimate [|
            for _ in meanKnots do
                for t in noiseKnots -> -float(Runs.count runs) * (t + exp -t) / 2.0
        |]

    /// The widening for the whole fit, and the held-out sites each widened by what the other folds call for, so that
    /// they remain a fair test. The runs' samples are condensed.
    let calibrate (runs: Runs) (held: HeldOutSite[]) : Widening * HeldOutSite[] =
        let tabulate (site: HeldOutSite) =
            let at = likelihood (Runs.siteArray runs).[site.Index] (Runs.samples runs).[site.Index] site.Distribution

            let table =
                [| for s in meanKnots do
                       for t in noiseKnots -> at { OfMean = exp s; OfNoise = exp t } |]

            if Array.forall System.Double.IsFinite table then temper table else Array.zeroCreate table.Length

        // Where only some folds were fitted, their sites are dealt again.
        let ranks = held |> Array.map _.Group |> Array.distinct |> Array.sort
        let part (site: HeldOutSite) = System.Array.BinarySearch(ranks, site.Group) % Folds.Count
        let sums = Array.init Folds.Count (fun _ -> Array.zeroCreate (meanKnots.Length * noiseKnots.Length))
        Threads.map tabulate held |> Array.iter2 (fun site table -> Dense.accumulate 1.0 table sums[part site]) held
        let total = Array.reduce (Dense.plusScaled 1.0) sums

        // A few folds that each lack much of the design say little of the noise in a fit that has it all.
        let widening (table: float[]) =
            if ranks.Length < Folds.FewestGroups then
                { estimate table with OfNoise = (unchecked runs).OfNoise }
            else
                estimate table

        let others = sums |> Array.map (fun own -> widening (Dense.plusScaled -1.0 own total))

        widening total,
        held
        |> Array.map (fun site -> { site with Distribution = Predictive.widen others[part site] site.Distribution })
