using static Stokrig.Interop;
using Families = Stokrig.Core.FamilyModule;

namespace Stokrig;

/// <summary>The kind of distribution that the runs at one point follow.</summary>
public sealed record Family
{
    internal Family(Core.Family family) => Value = family;

    /// <summary>Chosen from the runs. It is <see cref="Normal"/> unless another is clearly better.</summary>
    public static Family Auto { get; } = new(Families.auto);

    /// <summary>Normal noise, with any value possible.</summary>
    public static Family Normal { get; } = new(Families.normal);

    /// <summary>Student's t, for symmetric noise with outliers.</summary>
    public static Family Student { get; } = new(Families.student);

    /// <summary>A response of at least 0 whose root or logarithm is normal, or that is gamma.</summary>
    public static Family Positive { get; } = new(Families.positive);

    /// <summary>Whole numbers from 0: negative binomial, which includes Poisson.</summary>
    public static Family Count { get; } = new(Families.count);

    /// <summary>0 or 1.</summary>
    public static Family Binary { get; } = new(Families.binary);

    /// <summary>A share from 0 to 1, or a percentage, from a beta distribution.</summary>
    public static Family Proportion { get; } = new(Families.proportion);

    /// <summary>Excess zeros or two modes: the chance of the upper mode, and a model for each mode.</summary>
    public static Family TwoPart { get; } = new(Families.twoPart);

    /// <summary>Noise with two overlapping modes about the mean, which no threshold divides.</summary>
    public static Family NormalMixture { get; } = new(Families.normalMixture);

    /// <summary>Its name, which <see cref="Parse"/> accepts if it is built in.</summary>
    public string Name => Value.Name;

    internal Core.Family Value { get; }

    /// <summary>
    /// The user's own family, from thread-safe functions of a latent value and a positive dispersion, both of which the
    /// fit learns. The latent value should be of the order of 1, as a logarithm or a logit is.
    /// </summary>
    /// <param name="name">What model files and messages call it.</param>
    /// <param name="mean">The expected response at a latent value. It must rise.</param>
    /// <param name="variance">The variance of a run, from the latent value and the dispersion.</param>
    /// <param name="logDensity">The log density or probability, from those two and a response.</param>
    /// <param name="cdf">The chance that a run is at most a response, from the same three.</param>
    /// <param name="min">The least possible response.</param>
    /// <param name="max">The greatest possible response.</param>
    /// <param name="isWhole">Whether the responses are whole numbers.</param>
    public static Family Custom(
        string name,
        Func<double, double> mean,
        Func<double, double, double> variance,
        Func<double, double, double, double> logDensity,
        Func<double, double, double, double> cdf,
        double min = double.NegativeInfinity,
        double max = double.PositiveInfinity,
        bool isWhole = false)
    {
        var own = new Distribution(Required(mean), Required(variance), Required(logDensity), Required(cdf));
        return new(Families.custom(Required(name), min, max, isWhole, own));
    }

    /// <summary>The built-in family of a name such as "count".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static Family Parse(string name) => new(Families.parse(Required(name)));

    /// <inheritdoc/>
    public override string ToString() => Name;

    private sealed class Distribution(
        Func<double, double> mean,
        Func<double, double, double> variance,
        Func<double, double, double, double> logDensity,
        Func<double, double, double, double> cdf) : Core.IRunDistribution
    {
        public double Mean(double latent) => mean(latent);

        public double Variance(double latent, double dispersion) => variance(latent, dispersion);

        public double LogDensity(double latent, double dispersion, double response) =>
            logDensity(latent, dispersion, response);

        public double Cdf(double latent, double dispersion, double response) => cdf(latent, dispersion, response);
    }
}
