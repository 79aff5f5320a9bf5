namespace Stokrig;

/// <summary>The values by which misleading runs can be found again in their table.</summary>
internal sealed class RunAudit(Runs runs)
{
    /// <summary>Values that stand for "missing", each with its input's index. The response comes last.</summary>
    public (int Column, double Value)[] Placeholders { get; } =
        [.. Core.Audit.placeholders(runs.Value).Select(found => found.ToValueTuple())];

    /// <summary>The responses of runs that repeat the inputs and the seed of another.</summary>
    public HashSet<double> SameSeed { get; } = [.. Core.Audit.sameSeed(runs.Value)];

    /// <summary>The responses of runs without seeds that repeat another too exactly for chance.</summary>
    public HashSet<double> Copies { get; } = [.. Core.Audit.copies(runs.Value)];

    /// <summary>Responses very far from all the others.</summary>
    public double[] Wild { get; } = [.. Core.Audit.wild(runs.Value)];

    /// <summary>Whether any replicates differ.</summary>
    public bool HasScatter => Core.RunsModule.siteArray(runs.Value).Any(site => site.Squares > 0);

    public bool IsClean => Placeholders.Length + SameSeed.Count + Copies.Count + Wild.Length == 0;
}
