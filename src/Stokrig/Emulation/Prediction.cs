using Distributions = Stokrig.Core.PredictiveModule;

namespace Stokrig;

/// <summary>
/// What is expected at one point. One that an emulator made carries the whole distribution of a run. One made from
/// three numbers, or by changing any of them, is normal.
/// </summary>
/// <param name="Mean">The expected response.</param>
/// <param name="MeanVariance">The uncertainty of that mean, which more runs reduce.</param>
/// <param name="NoiseVariance">The variance of one run about the true mean.</param>
public readonly record struct Prediction(double Mean, double MeanVariance, double NoiseVariance)
{
    /// <summary>The most points in a joint prediction.</summary>
    internal const int MostJoint = Core.Limits.MostDense;

    /// <summary>The lower end of the 95% interval for one new run.</summary>
    public double Lower => Distributions.limit(false, Distribution);

    /// <summary>The upper end of that interval.</summary>
    public double Upper => Distributions.limit(true, Distribution);

    /// <summary>The distribution, with the moments that it had.</summary>
    private Tuple<Core.Predictive, Core.Prediction>? Origin { get; init; }

    private Core.Prediction Moments => new(Mean, MeanVariance, NoiseVariance);

    private Core.Predictive Distribution =>
        Origin is var (whole, moments) && moments.Equals(Moments) ? whole : Distributions.ofMoments(Moments);

    /// <summary>The least response that one run is at or below with this probability.</summary>
    /// <exception cref="ArgumentException">The probability is not between 0 and 1.</exception>
    public double Quantile(double probability) => Distributions.quantile(probability, Distribution);

    /// <summary>The chance that one run is above a level.</summary>
    public double Exceeds(double level) => Distributions.exceeds(level, Distribution);

    /// <summary>The 95% interval for that chance, given the uncertainty of the mean and of the noise.</summary>
    public (double Lower, double Upper) ExceedsInterval(double level) =>
        Distributions.exceedsInterval(level, Distribution).ToValueTuple();

    /// <summary>The 95% interval for the expected response. It keeps within the response's bounds.</summary>
    public (double Lower, double Upper) MeanInterval() => Distributions.meanInterval(Distribution).ToValueTuple();

    /// <summary>Whether the three moments are equal.</summary>
    public bool Equals(Prediction other) =>
        (Mean, MeanVariance, NoiseVariance).Equals((other.Mean, other.MeanVariance, other.NoiseVariance));

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Mean, MeanVariance, NoiseVariance);

    internal static IReadOnlyList<Prediction> From(Core.Predictive[] distributions) =>
        Interop.Frozen(distributions.Zip(Core.PosteriorModule.momentsOf(distributions), From));

    internal static Prediction From(Core.Predictive distribution, Core.Prediction moments) =>
        new(moments.Mean, moments.MeanVariance, moments.NoiseVariance) { Origin = new(distribution, moments) };
}
