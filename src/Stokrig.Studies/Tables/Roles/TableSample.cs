namespace Stokrig.Studies;

/// <summary>The first 20,000 rows of a table, or fewer of a wide one, by which its columns are judged.</summary>
/// <param name="RowNumbers">The number of each row, as an editor shows it.</param>
/// <param name="Columns">The named columns, in order.</param>
/// <param name="IsWhole">Whether the table has no more rows.</param>
internal sealed record TableSample(int[] RowNumbers, List<SampleColumn> Columns, bool IsWhole)
{
    private const int MostRows = 20_000;
    private const int MostCells = 300_000;

    public int Rows => RowNumbers.Length;

    public SampleColumn this[string name] => Columns.Find(column => column.Name == name)!;

    public static TableSample Of(Table table)
    {
        string[] names = [.. table.Columns.Distinct()];
        var most = Math.Min(MostRows, MostCells / Math.Max(1, names.Length));
        var rows = table.Rows(table.SampledColumns).Take(most).ToList();
        return new(
            [.. rows.Select(row => row.Row)],
            [.. names.Select((name, k) => new SampleColumn(name, [.. rows.Select(row => row.Cells[k])]))],
            rows.Count < most);
    }

    /// <summary>The rows at some of its positions.</summary>
    public TableSample Only(Func<int, bool> keeps) =>
        Enumerable.Range(0, Rows).Where(keeps).ToArray() is var kept && kept.Length == Rows
            ? this
            : new([.. kept.Select(k => RowNumbers[k])], Columns.ConvertAll(column => column.Only(kept)), IsWhole);

    /// <summary>The rows, grouped by the values of some columns.</summary>
    public Grouping By(IEnumerable<string> names) => Grouping.Of(Rows, names.Select(name => this[name]));
}
