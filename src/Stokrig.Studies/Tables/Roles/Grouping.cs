namespace Stokrig.Studies;

/// <summary>Rows sorted into groups, as by the values of one column or of several.</summary>
internal sealed class Grouping
{
    private Grouping(int[] groups, int[] sizes) => (Groups, Sizes) = (groups, sizes);

    /// <summary>The group of each row, from 0.</summary>
    public int[] Groups { get; }

    /// <summary>The number of rows in each group.</summary>
    public int[] Sizes { get; }

    public int Count => Sizes.Length;

    public int Rows => Groups.Length;

    public bool IsUnique => Count == Rows;

    /// <summary>Whether there are several groups, of two rows or more on average.</summary>
    public bool Recurs => Count > 1 && 2 * Count <= Rows;

    /// <summary>The size of group that most rows are in, and the share of the rows that are.</summary>
    public (int Size, double Share) Usual => Sizes.AggregateBy(size => size, 0, (rows, size) => rows + size)
        .Select(each => (each.Key, Share: (double)each.Value / Rows)).DefaultIfEmpty().MaxBy(each => each.Share);

    /// <summary>Whether there are several groups of one size, but for some runs that are lacking.</summary>
    public bool IsBalanced => Count > 1 && Usual.Share >= 0.8;

    public static Grouping Of<T>(int rows, Func<int, T> key)
        where T : notnull
    {
        var (known, groups, sizes) = (new Dictionary<T, int>(), new int[rows], new List<int>());
        for (var row = 0; row < rows; row++)
        {
            var own = key(row);
            if (!known.TryGetValue(own, out groups[row]))
            {
                known[own] = groups[row] = sizes.Count;
                sizes.Add(0);
            }

            sizes[groups[row]]++;
        }

        return new(groups, [.. sizes]);
    }

    /// <summary>By the values of several columns together.</summary>
    public static Grouping Of(int rows, IEnumerable<SampleColumn> columns) =>
        columns.Aggregate(Of(rows, _ => 0), (sofar, column) => sofar.And(column.Values));

    public Grouping And(Grouping other) => IsUnique || other.Count == 1 ? this
        : Count == 1 ? other
        : Of(Rows, row => (Groups[row], other.Groups[row]));

    /// <summary>Whether the rows of each of its groups are in one group of the other.</summary>
    public bool Determines(Grouping other) => And(other).Count == Count;

    /// <summary>Whether nine tenths of the pairs of its groups and the other's occur, and equally often.</summary>
    public bool Crosses(Grouping other) => Count > 1 && other.Count > 1 && 0.9 * Count * other.Count <= Rows
        && And(other) is { IsBalanced: true } both && both.Count >= 0.9 * Count * other.Count;
}
