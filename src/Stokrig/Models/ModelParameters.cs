using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Parameters that a fit holds fixed, and that designs and plans assume.</summary>
public sealed record ModelParameters
{
    /// <summary>
    /// On inputs scaled to [0,1]: one for each input that varies, or one to share. Empty if not given.
    /// </summary>
    public IReadOnlyList<double> Lengthscales { get; init => field = Frozen(value); } = Frozen<double>([]);

    /// <summary>The process variance, in response units squared.</summary>
    public double? Variance { get; init; }

    /// <summary>The coefficients of the log noise variance, intercept first. Empty if not given.</summary>
    public IReadOnlyList<double> LogNoise { get; init => field = Frozen(value); } = Frozen<double>([]);

    internal bool IsComplete => Core.ParametersModule.isComplete(ToCore());

    internal static ModelParameters From(Core.Parameters parameters) => new()
    {
        Lengthscales = parameters.Lengthscales,
        Variance = parameters.Variance.ToNullable(),
        LogNoise = parameters.LogNoise,
    };

    internal Core.Parameters ToCore() => new(Lengthscales.ToCoreList(), Variance.ToOption(), LogNoise.ToCoreList());
}
