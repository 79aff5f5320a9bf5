using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A belief about one parameter, on its natural scale. Invalid numbers raise an argument exception.</summary>
public sealed record Prior
{
    internal Prior(Core.Prior prior)
    {
        Core.PriorModule.check(prior);
        Value = prior;
    }

    /// <summary>No preference: flat on the logarithm of a positive parameter and on a coefficient itself.</summary>
    public static Prior Flat { get; } = new(Core.Prior.Flat);

    internal Core.Prior Value { get; }

    /// <summary>Normal, with a mean and a standard deviation.</summary>
    public static Prior Normal(double mean, double deviation) => new(Core.Prior.NewNormal(mean, deviation));

    /// <summary>The logarithm is normal about the logarithm of the median.</summary>
    public static Prior LogNormal(double median, double logDeviation) =>
        new(Core.Prior.NewLogNormal(median, logDeviation));

    /// <summary>Gamma, with mean shape / rate.</summary>
    public static Prior Gamma(double shape, double rate) => new(Core.Prior.NewGamma(shape, rate));

    /// <summary>Uniform.</summary>
    public static Prior Uniform(double min, double max) => new(Core.Prior.NewUniform(min, max));

    /// <summary>The logarithm is uniform.</summary>
    public static Prior LogUniform(double min, double max) => new(Core.Prior.NewLogUniform(min, max));

    /// <summary>Equally likely values. Designs and plans average over them; a fit passes over this prior.</summary>
    public static Prior Discrete(params IEnumerable<double> values) =>
        new(Core.Prior.NewDiscrete(Required(values).ToCoreList()));

    /// <summary>The prior of a family's name and its numbers, such as "log-normal" with 0.3 and 1.</summary>
    /// <param name="family">flat, normal, log-normal, gamma, uniform, log-uniform or discrete.</param>
    /// <param name="numbers">The arguments of that family's method, in order.</param>
    public static Prior Create(string family, params IReadOnlyList<double> numbers) =>
        (Required(family), Required(numbers)) switch
        {
            ("flat", []) => Flat,
            ("normal", [var mean, var deviation]) => Normal(mean, deviation),
            ("log-normal", [var median, var deviation]) => LogNormal(median, deviation),
            ("gamma", [var shape, var rate]) => Gamma(shape, rate),
            ("uniform", [var min, var max]) => Uniform(min, max),
            ("log-uniform", [var min, var max]) => LogUniform(min, max),
            ("discrete", _) => Discrete(numbers),
            _ => throw new ArgumentException(
                $"There is no '{family}' prior of {numbers.Count} numbers. The priors are normal, log-normal, gamma, "
                + "uniform and log-uniform, of two numbers each; discrete, of any number; and flat, of none."),
        };

    /// <summary>Its family and numbers, such as "normal [0, 1]".</summary>
    public override string ToString() =>
        Describe() is (var family, [_, ..] numbers) ? $"{family} {Frozen(numbers)}" : "flat";

    /// <summary>The arguments from which <see cref="Create"/> makes this prior.</summary>
    internal (string Family, double[] Numbers) Describe() => Value switch
    {
        Core.Prior.Normal normal => ("normal", [normal.mean, normal.deviation]),
        Core.Prior.LogNormal logNormal => ("log-normal", [logNormal.median, logNormal.logDeviation]),
        Core.Prior.Gamma gamma => ("gamma", [gamma.shape, gamma.rate]),
        Core.Prior.Uniform uniform => ("uniform", [uniform.least, uniform.greatest]),
        Core.Prior.LogUniform logUniform => ("log-uniform", [logUniform.least, logUniform.greatest]),
        Core.Prior.Discrete discrete => ("discrete", [.. discrete.values]),
        _ => ("flat", []),
    };
}
