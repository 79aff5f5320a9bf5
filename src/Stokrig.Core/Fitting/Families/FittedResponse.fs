namespace Stokrig.Core

/// A response as a fit leaves it.
[<NoComparison; NoEquality>]
type internal FittedResponse = { Runs: Runs; Fits: Parts<FittedPart>; Range: ResponseRange }

[<RequireQualifiedAccess>]
module internal FittedResponse =
    let posterior (fitted: FittedResponse) : Posterior =
        { Runs = fitted.Runs
          Parts = fitted.Fits |> Parts.map _.Part
          Range = fitted.Range
          Widening = Widening.none }

    /// The part of a fit that has only one.
    let only (fitted: FittedResponse) : FittedPart = Array.exactlyOne (Parts.toArray fitted.Fits)

    /// The sites of `Posterior.judged`, and the distribution of each when it is left out.
    let heldOut (fitted: FittedResponse) : Runs * Predictive[] =
        let (fits, whole) = (Parts.toArray fitted.Fits, posterior fitted)
        let indices = Posterior.judged whole

        let own (k: int) (part: Part) (sites: int[]) =
            if fits[k].HeldOut.Length > 0 then
                Indices.pick sites fits[k].HeldOut
            else
                LatentPosterior.leaveOut sites part.Latent

        Runs.subset indices fitted.Runs, Posterior.withoutSites own indices whole

    /// Each site's mean less its prediction.
    let errors (runs: Runs) (predictions: Prediction[]) : float[] =
        Array.map2 (fun (site: Site) (p: Prediction) -> site.Mean - p.Mean) (Runs.siteArray runs) predictions

    /// The mean squared error of each site's runs about its prediction.
    let squaredErrors (runs: Runs) (predictions: Prediction[]) : float[] =
        (Runs.siteArray runs, errors runs predictions)
        ||> Array.map2 (fun site error -> site.Squares / float site.Count + pown error 2)
