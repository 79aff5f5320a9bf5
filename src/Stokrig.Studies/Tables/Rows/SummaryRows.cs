using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// Finds rows that sum up the runs above them. They have no number in a column that numbers the others, and either say
/// what they are there or hold the means of those runs.
/// </summary>
internal static partial class SummaryRows
{
    public static HashSet<int> Of(Table table)
    {
        var columns = table.Sample.Columns;
        var counter = columns.FindIndex(column => Bookkeeping.MayCount(column.Name) && column.Numbers is not []
            && column.Numbers.Length < column.Cells.Length && Bookkeeping.IsCounter(column));
        if (counter < 0)
        {
            return [];
        }

        var (named, unnumbered, block) = (new HashSet<int>(), new Dictionary<int, bool?>(), new List<HeldCell[]>());
        foreach (var (row, cells, _) in table.Rows(table.SampledColumns))
        {
            if (cells[counter].Value is not null)
            {
                block.Add(cells);
                continue;
            }

            _ = Word().IsMatch(cells[counter].Text) ? named.Add(row) : unnumbered.TryAdd(row, HoldsMeans(cells, block));
            block.Clear();
        }

        // One row may hold the means by chance, but not all.
        return unnumbered.ContainsValue(true) && !unnumbered.ContainsValue(false)
            ? [.. named, .. unnumbered.Keys]
            : named;
    }

    /// <summary>Null if the runs agree in all that the row holds.</summary>
    private static bool? HoldsMeans(HeldCell[] cells, List<HeldCell[]> runs)
    {
        bool? holds = runs is [] ? false : null;
        for (var k = 0; k < cells.Length && holds != false; k++)
        {
            double[] values = [.. runs.Select(run => run[k].Value).OfType<double>()];
            if (cells[k].Value is { } own && values is not [] && values.Max() - values.Min() is var range)
            {
                var gap = Math.Abs(own - values.Average());
                holds = range > 0 ? gap <= 0.02 * range : own == values[0] ? holds : false;
            }
        }

        return holds;
    }

    [GeneratedRegex(
        @"^(mean|average|avg|total|sum|median|min(imum)?|max(imum)?|sd|std|st(d|andard)?\.? ?dev(iation)?)[.:]?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Word();
}
