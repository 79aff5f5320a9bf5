namespace Stokrig.Studies;

/// <summary>
/// The leading columns that a sweep has set, as the pattern of their values shows: their settings are run equally
/// often, or are numbered by a replicate counter, or one of them is crossed with the others.
/// </summary>
/// <param name="Columns">The columns.</param>
/// <param name="Settings">The rows, grouped by them.</param>
/// <param name="IsComplete">Whether they account for every row, so that any other column is likely an output.</param>
internal sealed record Sweep(List<SampleColumn> Columns, Grouping Settings, bool IsComplete)
{
    private const int FewestSettings = 6;

    private readonly Lazy<List<Grouping>> crossed = new(() => [.. Crossed(Columns, Settings.Rows)]);

    /// <param name="columns">The columns that may be inputs, in order.</param>
    /// <param name="counters">The counters, seeds and times, which tell the rows of one setting apart.</param>
    /// <param name="rows">The number of rows.</param>
    public static Sweep Of(List<SampleColumn> columns, List<SampleColumn> counters, int rows)
    {
        var replicate = Grouping.Of(rows, counters.Where(counter => counter.Values.Recurs));
        var settings = Grouping.Of(rows, []);
        var (length, found, isNumbered) = (0, settings, false);
        for (var k = 1; k <= columns.Count && !settings.IsUnique; k++)
        {
            settings = settings.And(columns[k - 1].Values);
            var numbers = !isNumbered && settings.Recurs && replicate.Recurs
                && replicate.Count <= settings.Sizes.Max() && settings.And(replicate).IsUnique;

            // An output that seldom varies splits a few settings and leaves the rest as they were.
            var repeats = settings.IsBalanced && settings.Usual is { Size: > 1 } usual
                && (usual.Share >= found.Usual.Share || usual.Size < found.Usual.Size);
            if (numbers || settings.Count == found.Count
                || (!isNumbered && (repeats || (settings.IsUnique && Crossed(columns[..k], rows).Any()))))
            {
                (length, found, isNumbered) = (k, settings, isNumbered || numbers);
            }
        }

        var isFactorial = found.Count >= FewestSettings && found.IsBalanced && found.Sizes.Max() == found.Usual.Size
            && columns[..length].Count(column => column.Varies) > 1;
        return new(columns[..length], found, isNumbered || isFactorial);
    }

    /// <summary>
    /// Whether another column is laid out like these: it is crossed with them; or it keeps its value across one that is
    /// crossed with the rest, as the inputs of a design that is run under each policy do; or it has just as many values
    /// as one of them, as in Saltelli's scheme.
    /// </summary>
    public bool Resembles(SampleColumn column) => Settings.Crosses(column.Values)
        || crossed.Value.Any(others => others.Determines(column.Values))
        || (column.Values is { IsUnique: false } and ({ IsBalanced: true } or { Count: >= 10 })
            && Columns.Any(own => own.Values.Count == column.Values.Count));

    /// <summary>For each column that is crossed with the others, their settings.</summary>
    private static IEnumerable<Grouping> Crossed(List<SampleColumn> columns, int rows) =>
        from one in columns
        where one.Values is { IsBalanced: true, Recurs: true }
        let others = Grouping.Of(rows, columns.Except([one]))
        where others.Crosses(one.Values)
        select others;
}
