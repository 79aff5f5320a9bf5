namespace Stokrig;

/// <summary>The runs at one point.</summary>
public sealed class Site
{
    internal Site(Core.Site site)
    {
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
}
