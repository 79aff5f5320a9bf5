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

    /// Each site's distribution when it is left out.
    let heldOut (fitted: FittedResponse) : Predictive[] =
        let fits = Parts.toArray fitted.Fits

        posterior fitted
        |> Posterior.withoutEachSite (fun k part ->
            if fits[k].HeldOut.Length > 0 then fits[k].HeldOut else LatentPosterior.leaveOneOut part.Latent)

    /// Each site's mean less its prediction.
    let errors (fitted: FittedResponse) (predictions: Prediction[]) : float[] =
        Array.map2 (fun (site: Site) (p: Prediction) -> site.Mean - p.Mean) (Runs.siteArray fitted.Runs) predictions
