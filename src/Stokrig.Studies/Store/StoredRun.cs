using System.Globalization;

namespace Stokrig.Studies;

/// <summary>How far a run has come.</summary>
public enum RunStatus
{
    /// <summary>Proposed, and not yet finished.</summary>
    Pending,

    /// <summary>Finished with a response.</summary>
    Done,

    /// <summary>Given up after its retries.</summary>
    Failed,
}

/// <summary>One run of a store, as it stood when it was asked for.</summary>
public sealed record StoredRun
{
    internal StoredRun(IEnumerable<double> point) => Point = Interop.Frozen(point);

    /// <summary>Its number, from 1, in the order of proposal.</summary>
    public int Id { get; internal init; }

    /// <summary>Its point, in the user's units.</summary>
    public IReadOnlyList<double> Point { get; }

    /// <summary>The seed of its latest attempt, which is positive and below 2³¹; null if it was imported.</summary>
    public long? Seed { get; internal init; }

    /// <summary>How far it has come.</summary>
    public RunStatus Status { get; internal init; }

    /// <summary>Its response, or the first of several, if it is done and gave it.</summary>
    public double? Response => Responses.Count > 0 ? Responses[0] : null;

    /// <summary>
    /// Each of the study's responses, with null for one that it did not give. Empty until it is done.
    /// </summary>
    public IReadOnlyList<double?> Responses { get; internal init; } = Interop.Frozen<double?>([]);

    /// <summary>How many attempts at it have ended.</summary>
    public int Attempts { get; internal init; }

    /// <summary>Why its latest failed attempt failed, with the end of the program's error output.</summary>
    public string? Error { get; internal init; }

    internal int? Horizon { get; init; }

    internal double? Imspe { get; init; }

    /// <summary>Where Slurm has it, between submission and the end of the attempt.</summary>
    internal SlurmTask? Task { get; init; }

    internal string PointText => Text(Point.Select(x => (double?)x));

    internal static string Text(IEnumerable<double?> values) =>
        string.Join(", ", values.Select(x => x?.ToString(CultureInfo.InvariantCulture) ?? "null"));
}
