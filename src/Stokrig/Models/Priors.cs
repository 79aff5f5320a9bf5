using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Priors on the parameters. Where none is given, a fit uses a weak one scaled to the data.</summary>
public sealed record Priors
{
    /// <summary>No priors: maximum likelihood, restricted when a mean is estimated.</summary>
    public static Priors Flat { get; } = From(Core.PriorsModule.flat);

    /// <summary>One for each lengthscale, or one that each of them follows independently.</summary>
    public IReadOnlyList<Prior> Lengthscales { get; init => field = Frozen(value); } = Frozen<Prior>([]);

    /// <summary>For the process variance.</summary>
    public Prior? Variance { get; init; }

    /// <summary>One for each log-noise coefficient, or one that each of them follows independently.</summary>
    public IReadOnlyList<Prior> LogNoise { get; init => field = Frozen(value); } = Frozen<Prior>([]);

    internal static Priors From(Core.Priors priors) => new()
    {
        Lengthscales = [.. priors.Lengthscales.Select(prior => new Prior(prior))],
        Variance = priors.Variance is { } variance ? new Prior(variance.Value) : null,
        LogNoise = [.. priors.LogNoise.Select(prior => new Prior(prior))],
    };

    internal Core.Priors ToCore() => new(
        Lengthscales.Select(prior => Required(prior).Value).ToCoreList(),
        Variance is null ? null : new(Variance.Value),
        LogNoise.Select(prior => Required(prior).Value).ToCoreList());
}
