namespace Stokrig.Core

/// Factors on the latent scale that make a fit's variances match its errors at held-out sites.
type internal Widening = { OfMean: float; OfNoise: float }

[<RequireQualifiedAccess>]
module internal Widening =
    let none: Widening = { OfMean = 1.0; OfNoise = 1.0 }

    let apply (widening: Widening) (latent: Prediction) : Prediction =
        { latent with
            MeanVariance = widening.OfMean * latent.MeanVariance
            NoiseVariance = widening.OfNoise * latent.NoiseVariance }
