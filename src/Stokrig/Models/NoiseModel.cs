using Microsoft.FSharp.Core;
using static Stokrig.Interop;
using Bases = Stokrig.Core.BasisModule;

namespace Stokrig;

/// <summary>How the variance of a run depends on the inputs.</summary>
public sealed record NoiseModel
{
    internal NoiseModel(Core.NoiseModel noise) => Value = noise;

    private NoiseModel(Core.Basis basis)
        : this(Core.NoiseModel.NewBasis(basis))
    {
    }

    /// <summary>Chosen by the score of left-out sites, the simpler model winning ties.</summary>
    public static NoiseModel Auto { get; } = new(Core.NoiseModel.Auto);

    /// <summary>The same variance everywhere.</summary>
    public static NoiseModel Constant { get; } = new(Bases.constant);

    /// <summary>A log variance that is linear in the unit inputs.</summary>
    public static NoiseModel LogLinear { get; } = new(Bases.logLinear);

    /// <summary>Latent log variances under a second Gaussian process, as in hetGP.</summary>
    public static NoiseModel Latent { get; } = new(Core.NoiseModel.Latent);

    /// <summary>
    /// A second process on bias-corrected log sample variances, for any mix of single and replicated runs.
    /// </summary>
    public static NoiseModel Coupled { get; } = new(Core.NoiseModel.Coupled);

    /// <summary>A second process on leave-one-out residuals.</summary>
    public static NoiseModel Kersting { get; } = new(Core.NoiseModel.Kersting);

    /// <summary>The variances given with the sites, taken as exact and interpolated elsewhere.</summary>
    public static NoiseModel Known { get; } = new(Core.NoiseModel.Known);

    /// <summary>Its name, which <see cref="Parse"/> accepts if it is built in.</summary>
    public string Name => Core.NoiseModelModule.name(Value);

    internal Core.NoiseModel Value { get; }

    /// <summary>A log variance that is a polynomial of a total degree in the unit inputs.</summary>
    public static NoiseModel Polynomial(int degree = 2) => new(Bases.polynomial(degree));

    /// <summary>A log variance that is a sum of Gaussian bumps about evenly spread knots.</summary>
    public static NoiseModel RadialBasis(int? knots = null) => new(Bases.radial(knots.ToOption()));

    /// <summary>A log variance that interpolates values at evenly spread knots.</summary>
    public static NoiseModel LatentKernel(int? knots = null) => new(Bases.latentKernel(knots.ToOption()));

    /// <summary>A log variance that is an intercept plus a weighted sum of the user's own terms.</summary>
    /// <param name="name">What model files and messages call it.</param>
    /// <param name="terms">A thread-safe function from a point scaled to [0,1] to the terms there.</param>
    public static NoiseModel Custom(string name, Func<IReadOnlyList<double>, IReadOnlyList<double>> terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        return new(Bases.custom(Required(name), FuncConvert.FromFunc((double[] x) => Vector(terms(x)))));
    }

    /// <summary>The built-in noise model of a name such as "latent" or "polynomial(3)".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static NoiseModel Parse(string name) => new(Core.NoiseModelModule.parse(Required(name)));

    /// <inheritdoc/>
    public override string ToString() => Name;
}
