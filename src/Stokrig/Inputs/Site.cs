namespace Stokrig;

/// <summary>The runs at one point.</summary>
public sealed class Site
{
    private readonly Core.Sample? sample;

    internal Site(Core.Site site, Core.Sample? sample = null)
    {
        this.sample = sample is { Weights: [] } ? sample : null;
        (Point, Count, Mean) = (Interop.Frozen(site.Point), site.Count, site.Mean);
        Variance = site.Count > 1 ? site.Squares / (site.Count - 1) : site.StatedVariance.ToNullable();
    }

    /// <summary>The point.</summary>
    public IReadOnlyList<double> Point { get; }

    /// <summary>The number of runs.</summary>
    public int Count { get; }

    /// <summary>Their mean response.</summary>
    public double Mean { get; }

    /// <summary>Their sample variance. For a single run, the variance given with it, if any.</summary>
    public double? Variance { get; }

    /// <summary>
    /// The response of each run. It is empty where the runs came as a summary, and where a model file held over 128.
    /// </summary>
    public IReadOnlyList<double> Responses => field ??= Array.AsReadOnly(sample?.Values ?? []);

    /// <summary>The seed of each of those runs, or null where it is not known.</summary>
    public IReadOnlyList<long?> Seeds => field ??= Interop.Frozen(Enumerable.Range(0, Responses.Count).Select(k =>
        sample!.Seeds is [_, ..] seeds && seeds[k] != Core.SampleModule.NoSeed ? seeds[k] : (long?)null));

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Point), nameof(Count), nameof(Mean), nameof(Variance));
}
