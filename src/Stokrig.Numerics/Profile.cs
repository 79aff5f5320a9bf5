namespace Stokrig.Numerics;

internal enum ProfileKind
{
    Gaussian,
    Exponential,
    Custom,
    Blend,
}

/// <summary>A function f of distance with f(0) = 1, and how it combines the coordinates of a pair of points.</summary>
internal sealed class Profile
{
    private Profile(ProfileKind kind, bool isProduct, Func<double, double> value, Func<double, double> slope) =>
        (Kind, IsProduct, Value, Slope) = (kind, isProduct, value, slope);

    /// <summary>exp(-r²/2), whose product and Euclidean forms agree.</summary>
    public static Profile Gaussian { get; } =
        new(ProfileKind.Gaussian, false, r => Math.Exp(-r * r / 2), r => -r * Math.Exp(-r * r / 2)) { Rate = 1 };

    public ProfileKind Kind { get; }

    /// <summary>True for the product of f over coordinates, false for f of the Euclidean distance.</summary>
    public bool IsProduct { get; }

    public Func<double, double> Value { get; }

    public Func<double, double> Slope { get; }

    public double Rate { get; private init; }

    public double Linear { get; private init; }

    public double Quadratic { get; private init; }

    /// <summary>The smooth part of a blend.</summary>
    public Profile? Smooth { get; private init; }

    /// <summary>The factors of a blend, ending with that of any further coordinates. Any other has itself.</summary>
    public Profile[] Factors => field ??= Smooth is null ? [this] : [.. Axes.Select(FactorOf), Smooth];

    private BlendAxis[] Axes { get; init; } = [];

    /// <summary>(1 + linear s + quadratic s²) exp(-s), with s = rate r.</summary>
    public static Profile Exponential(double rate, double linear, double quadratic, bool isProduct)
    {
        double Value(double s) => (1 + (s * (linear + (s * quadratic)))) * Math.Exp(-s);
        double Slope(double s) => (linear - 1 + (s * ((2 * quadratic) - linear - (s * quadratic)))) * Math.Exp(-s);
        return new(ProfileKind.Exponential, isProduct, r => Value(rate * r), r => rate * Slope(rate * r))
        {
            Rate = rate,
            Linear = linear,
            Quadratic = quadratic,
        };
    }

    /// <summary>Any other function, evaluated a pair at a time.</summary>
    public static Profile Custom(Func<double, double> value, Func<double, double> slope, bool isProduct) =>
        new(ProfileKind.Custom, isProduct, value, slope);

    /// <summary>
    /// The product over coordinates of 1 - w + w((1 - ρ) f(r) + ρ exp(-rate r)), at r = distance / √w. The smooth f is
    /// Gaussian, whose rate is 1, or exponential. Coordinates beyond those given have f alone. Its own
    /// <see cref="Value"/> is the least correlation at a distance, along an axis or the diagonal.
    /// </summary>
    public static Profile Blend(Profile smooth, BlendAxis[] axes)
    {
        double Least(double r) => Math.Min(
            axes.Min(axis => axis.Value(smooth, r)),
            axes.Aggregate(1.0, (product, axis) => product * axis.Value(smooth, r / Math.Sqrt(axes.Length))));
        return new(ProfileKind.Blend, true, Least, _ => throw new NotSupportedException("A blend has no one slope."))
        {
            Smooth = smooth,
            Axes = axes,
        };
    }

    public BlendAxis Axis(int j) => j < Axes.Length ? Axes[j] : new(1, 0);

    /// <summary>The factor of a product along one coordinate.</summary>
    public Profile Along(int j) => Factors[Math.Min(j, Factors.Length - 1)];

    /// <summary>The rows of a gradient: one a coordinate, and for a blend then one for each w, and each ρ.</summary>
    public int GradientRows(int dimension) => Smooth is null ? dimension : 3 * dimension;

    private Profile FactorOf(BlendAxis axis) => Custom(r => axis.Value(Smooth!, r), r => axis.Slope(Smooth!, r), true);
}

/// <summary>The weight w and the roughness ρ of one coordinate in <see cref="Profile.Blend"/>.</summary>
internal readonly record struct BlendAxis(double Weight, double Roughness)
{
    public double Stretch { get; } = 1 / Math.Sqrt(Weight);

    public double Value(Profile smooth, double distance)
    {
        var r = distance * Stretch;
        return 1 - Weight + (Weight * (((1 - Roughness) * smooth.Value(r)) + (Roughness * Math.Exp(-smooth.Rate * r))));
    }

    public double Slope(Profile smooth, double distance)
    {
        var r = distance * Stretch;
        return (((1 - Roughness) * smooth.Slope(r)) - (Roughness * smooth.Rate * Math.Exp(-smooth.Rate * r))) / Stretch;
    }
}
