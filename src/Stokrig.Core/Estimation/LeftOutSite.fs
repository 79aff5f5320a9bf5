namespace Stokrig.Core

open MathNet.Numerics

/// What one site says about its own log noise variance g, given the prediction of its mean from all the others.
[<Struct>]
type internal LeftOutSite =
    {
        Count: float
        Squares: float
        /// The site's mean less that prediction.
        Error: float
        /// The variance of that prediction.
        ErrorVariance: float
        /// The noise variance is this plus exp g.
        Floor: float
    }

[<RequireQualifiedAccess>]
module internal LeftOutSite =
    /// The log density of the site's runs without its 2π, its slope in g, and the information about g.
    let weigh (site: LeftOutSite) (g: float) : struct (float * float * float) =
        let (a, excess) = (site.Count, Noise.boundedExp g)
        let r = site.Floor + excess
        let v = site.ErrorVariance + r / a
        let (share, misfit) = (r / (a * v), site.Error * site.Error / v)

        struct (-((a - 1.0) * log r + site.Squares / r + log (a * v) + misfit) / 2.0,
                excess / r * (site.Squares / r - (a - 1.0) + share * (misfit - 1.0)) / 2.0,
                excess / r * (a - 1.0 + share * share) / 2.0)

    /// A normal stand-in about g: the value that a scoring step moves toward, and its variance. The step is capped
    /// because a chi-square's tail is far heavier than a normal's.
    let linearise (site: LeftOutSite) (g: float) : float * float =
        let struct (_, slope, information) = weigh site g
        let variance = 1.0 / max information 1e-3
        let cap = max 1.0 (4.0 * sqrt variance)
        g + System.Math.Clamp(slope * variance, -cap, cap), variance

    /// An unbiased estimate of a log variance from a mean square with so many degrees of freedom, and its variance
    /// (thesis (4.15), (4.16)).
    let correctedLog (meanSquare: float) (freedom: float) : float * float =
        let half = freedom / 2.0

        log meanSquare - SpecialFunctions.DiGamma half + log half, Special.trigamma half

    /// The mean square of the site's runs about the prediction from the others.
    let meanSquare (site: LeftOutSite) : float = site.Squares / site.Count + site.Error * site.Error
