namespace Stokrig.Core

/// The distribution of one run given the latent value f at its site, for a family that is not normal on any scale.
/// Functions take the dispersion first, then the runs, then f, so that what does not depend on f is computed once.
[<NoComparison; ReferenceEquality>]
type internal RunLaw =
    {
        Name: string
        /// What a model file needs, besides the name, to make it again.
        Numbers: float[]
        Range: ResponseRange
        /// The log dispersion expected before the runs are seen. None if the law has no dispersion.
        LogDispersion: float option
        /// The log likelihood of a site's runs.
        LogLikelihood: float -> Sample -> float -> float
        /// Its derivative in f.
        Slope: float -> Sample -> float -> float
        /// The Fisher information of one run about f.
        Information: float -> float -> float
        /// The expected response, which rises with f.
        Mean: float -> float
        Variance: float -> float -> float
        /// The chance that a run is at most y, given the dispersion, y and f.
        Cdf: float -> float -> float -> float
        /// A finite f under which a response is typical.
        Link: float -> float
        /// Where `Mean` bends most, and over what distance in f.
        Bend: (float * float) option
        /// The greatest rate at which the log of the run's mean square grows with f.
        Growth: float
        /// Whether the likelihood may fail to be log-concave in f.
        HasHeavyTails: bool
    }
