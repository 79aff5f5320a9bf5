namespace Stokrig.Numerics;

internal enum ProfileKind
{
    Gaussian,
    Exponential,
    Custom,
}

/// <summary>A function f of distance with f(0) = 1, and how it combines the coordinates of a pair of points.</summary>
internal sealed class Profile
{
    private Profile(ProfileKind kind, bool isProduct, Func<double, double> value, Func<double, double> slope) =>
        (Kind, IsProduct, Value, Slope) = (kind, isProduct, value, slope);

    /// <summary>exp(-r²/2), whose product and Euclidean forms agree.</summary>
    public static Profile Gaussian { get; } =
        new(ProfileKind.Gaussian, false, r => Math.Exp(-r * r / 2), r => -r * Math.Exp(-r * r / 2));

    public ProfileKind Kind { get; }

    /// <summary>True for the product of f over coordinates, false for f of the Euclidean distance.</summary>
    public bool IsProduct { get; }

    public Func<double, double> Value { get; }

    public Func<double, double> Slope { get; }

    public double Rate { get; private init; }

    public double Linear { get; private init; }

    public double Quadratic { get; private init; }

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
}
