using Microsoft.FSharp.Core;
using static Stokrig.Core.CorrelationModule;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A family of correlations: a function of r = distance / lengthscale that is 1 at r = 0.</summary>
public sealed record Kernel
{
    internal Kernel(Core.Correlation correlation) => Value = correlation;

    /// <summary>
    /// Chosen by the fit. It is <see cref="Matern52"/> where its parameters are given, or no other is clearly better.
    /// </summary>
    public static Kernel Auto { get; } = new(auto);

    /// <summary>(1 - ρ) exp(-r²/2) + ρ exp(-r). A fit learns the roughness ρ of each input.</summary>
    public static Kernel SmoothRough { get; } = new(smoothRough);

    /// <summary>exp(-r²/2).</summary>
    public static Kernel Gaussian { get; } = new(gaussian);

    /// <summary>exp(-r).</summary>
    public static Kernel Matern12 { get; } = new(matern12);

    /// <summary>(1 + √3 r) exp(-√3 r).</summary>
    public static Kernel Matern32 { get; } = new(matern32);

    /// <summary>(1 + √5 r + 5r²/3) exp(-√5 r).</summary>
    public static Kernel Matern52 { get; } = new(matern52);

    /// <summary>Its name, which <see cref="Parse"/> accepts if it is built in.</summary>
    public string Name => name(Value);

    internal Core.Correlation Value { get; }

    /// <summary>
    /// The ANOVA product ∏(1 - wᵢ + wᵢkᵢ) of <see cref="Gaussian"/>, <see cref="SmoothRough"/> or a half-integer
    /// Matérn. A fit learns each weight. Small weights make the response a sum of effects of single inputs.
    /// </summary>
    public static Kernel Anova(Kernel factor) => new(anova(Required(factor).Value));

    /// <summary>The Matérn kernel of an order from 0.1 to 25.</summary>
    public static Kernel Matern(double order) => new(matern(order));

    /// <summary>(1 + r²/2α)^-α, for a positive α.</summary>
    public static Kernel RationalQuadratic(double alpha) => new(rationalQuadratic(alpha));

    /// <summary>exp(-r^p), for a power p above 0 and at most 2.</summary>
    public static Kernel PowerExponential(double power) => new(powerExponential(power));

    /// <summary>The user's own kernel.</summary>
    /// <param name="name">What model files and messages call it.</param>
    /// <param name="value">A positive definite, thread-safe function of r that is 1 at 0.</param>
    /// <param name="slope">Its derivative; found numerically if omitted.</param>
    public static Kernel Custom(string name, Func<double, double> value, Func<double, double>? slope = null)
    {
        var function = FuncConvert.FromFunc(Required(value));
        return new(slope is null
            ? custom(Required(name), function)
            : customWithSlope(Required(name), function, FuncConvert.FromFunc(slope)));
    }

    /// <summary>The built-in kernel of a name such as "matern52" or "rational-quadratic(2)".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static Kernel Parse(string name) => new(parse(Required(name)));

    /// <inheritdoc/>
    public override string ToString() => Name;
}
