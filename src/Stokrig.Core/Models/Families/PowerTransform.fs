namespace Stokrig.Core

/// A positive response whose root or logarithm is normal: z = (y/Scale)^(1/Root), or log(y/Scale) if Root is 0. Under a
/// root, every z below 0 is a response of 0.
type internal PowerTransform = { Root: int; Scale: float }

[<RequireQualifiedAccess>]
module internal PowerTransform =
    let create (root: int) (scale: float) : PowerTransform =
        Guard.between "The root of a power transform" 0 8 root
        Guard.positive "The scale of a power transform" scale
        { Root = root; Scale = scale }

    let describe (transform: PowerTransform) : string =
        match transform.Root with
        | 0 -> "logarithm"
        | 1 -> "plain value"
        | 2 -> "square root"
        | 3 -> "cube root"
        | root -> $"{root}th root"

    let range (transform: PowerTransform) : ResponseRange =
        { ResponseRange.any with Least = if transform.Root = 0 then System.Double.Epsilon else 0.0 }

    let apply (transform: PowerTransform) (y: float) : float =
        if transform.Root = 0 then
            log y - log transform.Scale
        else
            (y / transform.Scale) ** (1.0 / float transform.Root)

    /// exp, kept where its square is finite.
    let private grow (z: float) : float = exp (min z 200.0)

    let invert (transform: PowerTransform) (z: float) : float =
        transform.Scale * (if transform.Root = 0 then grow z else pown (max z 0.0) transform.Root)

    /// log dz/dy. At y = 0, where a root's slope is infinite, it is the average slope up to `least`.
    let logSlope (transform: PowerTransform) (least: float) (y: float) : float =
        if transform.Root = 0 then -log y
        elif y > 0.0 then log (apply transform y / (float transform.Root * y))
        else log (apply transform least / least)

    /// E max(z, 0)ᵏ for z ~ N(μ, σ²), by the recurrence Mₖ = μMₖ₋₁ + (k - 1)σ²Mₖ₋₂.
    let private partialMoment (order: int) (mean: float) (variance: float) : float =
        let deviation = sqrt variance

        if mean < -6.0 * deviation then
            0.0
        elif deviation = 0.0 then
            pown mean order
        else
            let mutable earlier = Special.normalCdf (mean / deviation)
            let mutable moment = mean * earlier + deviation * Special.normalDensity (mean / deviation)

            for k in 2..order do
                let next = mean * moment + float (k - 1) * variance * earlier
                earlier <- moment
                moment <- next

            max 0.0 moment

    /// The expected response when z has this mean and variance.
    let mean (transform: PowerTransform) (variance: float) (centre: float) : float =
        transform.Scale
        * (if transform.Root = 0 then
               grow (centre + variance / 2.0)
           else
               partialMoment transform.Root centre variance)

    /// The variance of the response when z has this mean and variance.
    let variance (transform: PowerTransform) (variance: float) (centre: float) : float =
        let (expected, root) = (mean transform variance centre, float transform.Root)

        if transform.Root = 0 then
            expected * expected * (if variance < 1e-6 then variance else exp (min variance 20.0) - 1.0)
        elif variance < 1e-8 * centre * centre then
            // The difference of moments would cancel, and the slope is all that matters.
            pown (root * expected / centre) 2 * variance
        else
            max 0.0 (pown transform.Scale 2 * partialMoment (2 * transform.Root) centre variance - expected * expected)
