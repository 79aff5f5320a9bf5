namespace Stokrig.Studies;

/// <summary>
/// Which row of one table goes with which of another: by the columns that identify runs in both, or failing that by
/// position. Whatever else they share must then agree, so that no run gets another's results.
/// </summary>
internal sealed class Pairing
{
    private readonly Table left, right;
    private readonly List<HeldRow> lefts, rights;
    private readonly List<(HeldRow Left, HeldRow Right)> pairs;
    private readonly bool isNumberedByLeft = true;

    public Pairing(Table left, Table right)
    {
        (this.left, this.right, lefts, rights) = (left, right, All(left), All(right));
        var shared = left.Columns.Where(name => right.Find(name) is not null).Select(Link).ToList();
        var key = FindKey(shared);
        pairs = key is null ? ByPosition(shared) : By(key, out isNumberedByLeft);
        Note = $"{left.Path} and {right.Path} are joined by {(key is null ? "position" : Listed(key))}. Rows are "
            + $"numbered as in {(isNumberedByLeft ? left : right).Path}.";
        OwnKey = key is [var only] ? right.Source.Layout.Names[only.Right] : null;
        shared.ForEach(CheckAgreement);
    }

    public string Note { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>The right table's name for a key of one column.</summary>
    public string? OwnKey { get; }

    public IEnumerable<(int Row, HeldRow Left, HeldRow Right)> Pairs() =>
        pairs.Select(pair => ((isNumberedByLeft ? pair.Left : pair.Right).Row, pair.Left, pair.Right));

    private static List<HeldRow> All(Table table) =>
        [.. table.Rows([.. Enumerable.Range(0, table.Source.Layout.Names.Length)])];

    private static string Listed(List<Column> key) =>
        key is [{ Name: "" }] ? "their index" : ColumnRoles.Listed([.. key.Select(column => column.Name)]);

    private static Func<HeldRow, string> KeyOf(IEnumerable<int> columns) =>
        row => string.Join(", ", columns.Select(k => row.Cells[k].Key));

    private static bool IsUnique(List<HeldRow> rows, IEnumerable<int> columns) =>
        rows.DistinctBy(KeyOf(columns)).Count() == rows.Count;

    /// <summary>The first column that numbers a table's rows: a counter, or else an unnamed index.</summary>
    private static int? OwnCounter(Table table, List<HeldRow> rows) => table.Source.Layout.Names.Index()
        .Where(each => each.Item == "" ? each.Index == 0 : Bookkeeping.MayCount(each.Item))
        .OrderBy(each => each.Item == "")
        .Select(each => (int?)each.Index)
        .FirstOrDefault(k => IsUnique(rows, [k!.Value]));

    private Column Link(string name) => new(name, left.IndexOf(name), right.IndexOf(name));

    private List<Column>? FindKey(List<Column> shared)
    {
        var counters = shared.FindAll(column => Bookkeeping.MayCount(column.Name) || Bookkeeping.IsSeed(column.Name));
        var key = new[] { counters, shared }.FirstOrDefault(columns => columns is not []
            && (IsUnique(lefts, columns.Select(c => c.Left)) || IsUnique(rights, columns.Select(c => c.Right))));
        if (key is not null || (OwnCounter(left, lefts), OwnCounter(right, rights)) is not ({ } mine, { } theirs))
        {
            return key;
        }

        // Counters of different names are one if they hold the same numbers. If not, both must be in order.
        if (lefts.Select(KeyOf([mine])).ToHashSet().SetEquals(rights.Select(KeyOf([theirs]))))
        {
            return [new(left.Source.Layout.Names[mine], mine, theirs)];
        }

        var offsets = lefts.Zip(rights, (a, b) => a.Cells[mine].Value - b.Cells[theirs].Value);
        return offsets.Distinct().Count() == 1 ? null : throw new InvalidDataException(
            $"{left.Path} and {right.Path} both number their rows, but differently. Give them a run column of one "
            + "name.");
    }

    private List<(HeldRow, HeldRow)> ByPosition(List<Column> shared) => lefts.Count == rights.Count
        ? [.. lefts.Zip(rights)]
        : throw new InvalidDataException(
            $"{left.Path} has {lefts.Count} rows and {right.Path} has {rights.Count}, so they cannot be joined by "
            + "position. Give both a run column"
            + (shared is [] ? "." : $": {Listed(shared)} does not tell the rows of either apart."));

    private List<(HeldRow, HeldRow)> By(List<Column> key, out bool isLeftLonger)
    {
        var (ofLeft, ofRight) = (KeyOf(key.Select(c => c.Left)), KeyOf(key.Select(c => c.Right)));
        isLeftLonger = IsUnique(rights, key.Select(c => c.Right));
        List<(HeldRow Left, HeldRow Right)> found = isLeftLonger
            ? [.. lefts.Join(rights, ofLeft, ofRight, (a, b) => (a, b))]
            : [.. rights.Join(lefts, ofRight, ofLeft, (b, a) => (a, b))];
        if (found is [])
        {
            throw new InvalidDataException(
                $"No row of {left.Path} has the same {Listed(key)} as one of {right.Path}. To stack tables, give them "
                + "the same columns.");
        }

        void Report(Table table, Table other, List<HeldRow> rows, IEnumerable<HeldRow> paired)
        {
            if (rows.Select(row => row.Row).Except(paired.Select(row => row.Row)).ToList() is [_, ..] lone)
            {
                Warnings.Add($"{table.Path}, {RowList.Of(lone).ToLowerInvariant()}: left out, as no row of "
                    + $"{other.Path} has the same {Listed(key)}.");
            }
        }

        Report(left, right, lefts, found.Select(pair => pair.Left));
        Report(right, left, rights, found.Select(pair => pair.Right));
        return found;
    }

    private void CheckAgreement(Column column)
    {
        foreach (var (a, b) in pairs)
        {
            // One table may give fewer digits.
            var (mine, theirs) = (a.Cells[column.Left], b.Cells[column.Right]);
            if (mine.Key != theirs.Key && !((mine.Value, theirs.Value) is ({ } x, { } y)
                && !(double.IsInteger(x) && double.IsInteger(y)) && Math.Abs(x - y) <= 1e-5 * Math.Abs(x)))
            {
                throw new InvalidDataException(
                    $"{a.Place(column.Left)} and {b.Place(column.Right)} would be one run, but differ in "
                    + $"'{column.Name}' ('{Cell.Excerpt(mine.Text)}' and '{Cell.Excerpt(theirs.Text)}'). If the two "
                    + "columns mean different things, rename one; to stack tables, give them the same columns.");
            }
        }
    }

    private sealed record Column(string Name, int Left, int Right);
}
