namespace Stokrig.Core

/// One noise model that a fit weighed.
type Candidate =
    {
        /// The name of its noise model.
        Noise: string
        /// Whether its inputs were warped.
        IsWarped: bool
        /// Twice the log density of left-out runs, for each run and without the 2π. Higher is better. The parameters
        /// have seen every site, so it ranks models and does not measure their accuracy.
        Score: float
        /// Whether it trailed so far that its kernel was never refitted.
        WasDropped: bool
    }

/// What there is to choose about one part, in the order that it is told.
[<RequireQualifiedAccess>]
type internal Topic =
    | Kernel
    | Noise
    | Warp
    | Weighting

/// One part as a fit leaves it.
[<NoComparison; NoEquality>]
type internal FittedPart =
    {
        Part: Lazy<Part>
        /// None if there was nothing to estimate.
        Estimate: Estimate option
        /// The last reason for each choice, in words.
        Reasons: Map<Topic, string>
        Candidates: Candidate list
    }

/// A response as a fit leaves it.
[<NoComparison; NoEquality>]
type internal FittedResponse =
    {
        Runs: Runs
        Fits: Parts<FittedPart>
        Range: ResponseRange
        /// Why it has its family. Empty if that was named.
        Reason: string
    }

[<RequireQualifiedAccess>]
module internal FittedPart =
    let unestimated (part: Part) : FittedPart =
        { Part = Lazy<_>.CreateFromValue part; Estimate = None; Reasons = Map.empty; Candidates = [] }

    let withEstimate (estimate: Estimate) (fit: FittedPart) : FittedPart =
        { fit with Part = lazy (Estimation.toPart estimate); Estimate = Some estimate }

    let ofEstimate (estimate: Estimate) : FittedPart =
        { Part = lazy (Estimation.toPart estimate)
          Estimate = Some estimate
          Reasons = Map.empty
          Candidates = [] }

[<RequireQualifiedAccess>]
module internal FittedResponse =
    /// A response of one part, within a range.
    let single (range: ResponseRange) (runs: Runs) (observation: Observation) (fit: FittedPart) : FittedResponse =
        let possible = Observation.range observation

        { Runs = runs
          Fits = Parts.Single fit
          // A logarithm never gives 0, but that is no reason to print a limit of 5e-324.
          Range =
            ResponseRange.intersect
                range
                (if possible.Least = System.Double.Epsilon then { possible with Least = 0.0 } else possible)
          Reason = "" }

    /// The estimate of a response that has one part.
    let estimate (fitted: FittedResponse) : Estimate =
        Option.get (Array.exactlyOne (Parts.toArray fitted.Fits)).Estimate

    let mapParts (change: FittedPart -> FittedPart) (fitted: FittedResponse) : FittedResponse =
        let changed = Threads.map change (Parts.toArray fitted.Fits)
        { fitted with Fits = fitted.Fits |> Parts.mapi (fun k _ -> changed[k]) }

    let posterior (fitted: FittedResponse) : Posterior =
        { Runs = fitted.Runs
          Parts = fitted.Fits |> Parts.map _.Part.Value
          Range = fitted.Range
          Widening = Widening.none }

    /// The sites that the noise rests on, and the distribution of each when it is left out.
    let heldOut (fitted: FittedResponse) : Runs * Predictive[] =
        match fitted.Fits with
        | Parts.Single { Estimate = Some estimate } ->
            let problem = estimate.Problem
            problem.Runs, Predictive.ofLatents problem.Observation fitted.Range problem.Runs (Estimate.heldOut estimate)
        | fits ->
            let whole = posterior fitted

            let leaveOut (k: int) (part: Part) (sites: int[]) =
                match (Parts.toArray fits).[k].Estimate with
                | Some estimate when estimate.Problem.Whole.IsNone -> Indices.pick sites (Estimate.heldOut estimate)
                | _ -> LatentPosterior.leaveOutQuickly sites part.Latent

            let indices = Posterior.noiseSites whole
            Runs.subset indices fitted.Runs, Posterior.withoutSites leaveOut indices whole

    /// Each site's mean less its prediction.
    let errors (runs: Runs) (predictions: Prediction[]) : float[] =
        Array.map2 (fun (site: Site) (p: Prediction) -> site.Mean - p.Mean) (Runs.siteArray runs) predictions

    /// The mean squared error of each site's runs about its prediction.
    let squaredErrors (runs: Runs) (predictions: Prediction[]) : float[] =
        (Runs.siteArray runs, errors runs predictions)
        ||> Array.map2 (fun site error -> site.Squares / float site.Count + pown error 2)
