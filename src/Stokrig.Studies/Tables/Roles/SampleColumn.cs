using MathNet.Numerics.Statistics;

namespace Stokrig.Studies;

/// <summary>The cells of one column in a <see cref="TableSample"/>.</summary>
internal sealed class SampleColumn(string name, HeldCell[] cells)
{
    private bool? isEven;

    public string Name => name;

    public HeldCell[] Cells => cells;

    /// <summary>The rows, grouped by their number or else their text.</summary>
    public Grouping Values => field ??= Grouping.Of(cells.Length, row =>
        cells[row].Value is { } number && Math.Abs(number) < 1e15 ? (number, "") : (0.0, cells[row].Text + " "));

    public double[] Numbers => field ??= [.. cells.Select(cell => cell.Value).OfType<double>()];

    public bool Varies => Values.Count > 1;

    public bool IsEmpty => cells.All(cell => cell.Value is null && Cell.IsMissing(cell.Text));

    /// <summary>Whether it holds words, and no number.</summary>
    public bool IsText => !cells.Any(cell => cell.Value is not null || Cell.IsNumber(cell.Text)) && !IsEmpty;

    /// <summary>Whether none of its numbers has a fraction.</summary>
    public bool IsWhole => Numbers.All(double.IsInteger);

    /// <summary>Whether its numbers count up from 0 or 1 with few gaps, each about as often as the first.</summary>
    public bool CountsUp =>
        Numbers.CountBy(value => value).OrderBy(each => each.Key).ToList() is [{ Key: 0 or 1 } first, ..] counts
        && IsWhole && 0.8 * (counts[^1].Key - first.Key) <= counts.Count - 1
        && counts.SkipLast(1).All(each => each.Value <= 2 * first.Value && 2 * each.Value >= first.Value);

    /// <summary>Whether it has ten numbers or more, which rise from row to row and mostly by 1.</summary>
    public bool NumbersRows => Numbers.Length >= 10 && Numbers.Zip(Numbers.Skip(1), (a, b) => b - a) is var steps
        && steps.All(step => step >= 1) && steps.Count(step => step == 1) >= 0.8 * Numbers.Length;

    /// <summary>Whether it has five numbers or more, which go from row to row in equal steps.</summary>
    public bool IsStepped => Numbers is [var first, var second, _, _, _, ..] && first != second && Numbers
        .Zip(Numbers.Skip(1), (a, b) => (b - a) / (second - first)).All(ratio => Math.Abs(ratio - 1) < 0.01);

    /// <summary>
    /// Whether its values are spread as a design spreads them: a few values about equally often, or many evenly over
    /// their range on a plain or a log scale.
    /// </summary>
    public bool IsEven => isEven ??= (Values.Recurs && (IsText || Values.Count <= 12) && HasEvenCounts())
        || (Values.Count > 4 && Numbers.Length > 4
            && (IsUniform(Numbers) || (Numbers.Min() > 0 && IsUniform(Array.ConvertAll(Numbers, Math.Log)))));

    /// <summary>The ranks of its numbers, with the median for a gap. Words rank as they first appear.</summary>
    public double[] Ranks => field ??= ArrayStatistics.RanksInplace(Numbers is []
        ? Array.ConvertAll(Values.Groups, group => (double)group)
        : Filled(Numbers.Length == cells.Length ? 0 : Numbers.Median()));

    public SampleColumn Only(int[] rows) => new(name, Array.ConvertAll(rows, row => cells[row]));

    // The range of a uniform sample is about 3.5 deviations, and that of a bell-shaped one more. The second test is
    // Kolmogorov's. Each fails a uniform sample about once in 500 times or less.
    private static bool IsUniform(double[] values)
    {
        double[] sorted = [.. values.Order()];
        var (n, range) = (sorted.Length, sorted[^1] - sorted[0]);
        return range <= (3.5 + (3.5 / Math.Sqrt(n))) * sorted.StandardDeviation()
            && sorted.Select((value, k) => Math.Abs(((value - sorted[0]) / range) - ((k + 0.5) / n))).Max()
                <= (1.95 / Math.Sqrt(n)) + (1.0 / sorted.Distinct().Count());
    }

    private bool HasEvenCounts() => (double)Values.Rows / Values.Count is var mean
        && Values.Sizes.All(size => Math.Abs(size - mean) <= 3 * Math.Sqrt(mean));

    private double[] Filled(double gap) => Array.ConvertAll(cells, cell => cell.Value ?? gap);
}
