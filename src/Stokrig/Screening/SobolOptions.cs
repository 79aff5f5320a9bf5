namespace Stokrig;

/// <summary>The settings of Sobol' indices.</summary>
public sealed record SobolOptions
{
    /// <summary>
    /// The base samples, each of which costs the number of inputs plus two runs. A power of two is best. By default
    /// 256 for a simulator and 2,048 for a fitted model.
    /// </summary>
    public int? Samples { get; init; }

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;
}
