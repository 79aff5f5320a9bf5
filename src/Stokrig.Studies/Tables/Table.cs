using System.Globalization;
using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Receives the chosen columns of one row. The span is reused for the next row.</summary>
/// <param name="values">The values, in the order that the columns were asked for.</param>
public delegate void RowAction(ReadOnlySpan<double> values);

/// <summary>
/// A CSV, TSV, JSON Lines, Parquet or Excel file, perhaps gzipped, read the same under any locale. It holds no open
/// file.
/// </summary>
/// <remarks>Faults in the file raise an <see cref="InvalidDataException"/> that names the row and column.</remarks>
public sealed class Table
{
    private readonly TableSource source;
    private readonly string[] names;
    private readonly ILookup<string, int> positions;
    private readonly Lazy<Dialect?> dialect;

    internal Table(string path, TableSource source)
    {
        (Path, this.source, names) = (path, source, source.Layout.Names);
        positions = names.Index().Where(each => each.Item != "")
            .ToLookup(each => Spelling(each.Item), each => each.Index, StringComparer.OrdinalIgnoreCase);
        dialect = new(() => Dialect.Of(this));
        Columns = Frozen(names.Where(name => name != ""));
        TextColumns = Frozen(names.Where((name, column) => name != "" && !source.Layout.IsNumeric[column]));
    }

    /// <summary>The path that it was opened by.</summary>
    public string Path { get; }

    /// <summary>The names of its columns, in order. An unnamed index is left out.</summary>
    public IReadOnlyList<string> Columns { get; }

    /// <summary>The columns that hold text and no number in the first rows, such as remarks.</summary>
    public IReadOnlyList<string> TextColumns { get; }

    internal TableSource Source => source;

    internal TableSample Sample => field ??= TableSample.Of(this);

    /// <summary>The position of each column of the sample: the first that bears each name.</summary>
    internal int[] SampledColumns => [.. names.Index().Where(each => each.Item != "").DistinctBy(each => each.Item)
        .Select(each => each.Index)];

    /// <summary>What the tool that wrote it says of its columns, if it bears one's marks.</summary>
    internal Dialect? Dialect => dialect.Value;

    /// <summary>
    /// Finds the encoding, the separator and the header of a file. The path may be "-" for standard input, or a folder
    /// of OMNeT++ scalar files.
    /// </summary>
    public static Table Open(string path) => new(Required(path), TableSource.Recognise(path, null));

    /// <summary>The same for a table of points, which holds no number if every input is categorical.</summary>
    public static Table OpenPoints(string path, InputSpace inputs) =>
        new(Required(path), TableSource.Recognise(path, Required(inputs)));

    /// <summary>The table's own spelling of a column's name, letter case aside, or null if it has none such.</summary>
    public string? Find(string column) => positions[Spelling(Required(column))].Select(k => names[k]).FirstOrDefault();

    /// <summary>Streams the rows of some columns, and refuses a missing value in them.</summary>
    public void Read(IReadOnlyList<string> columns, RowAction action) => Read(columns, action, new Reading());

    /// <summary>Streams the rows of some columns. The others may hold anything.</summary>
    /// <param name="columns">Their names, letter case aside.</param>
    /// <param name="action">What to do with each row.</param>
    /// <param name="dropMissing">Whether to drop rows with an empty, NA, NaN or infinite cell, or refuse them.</param>
    /// <returns>The number of rows dropped for a missing value.</returns>
    public int Read(IReadOnlyList<string> columns, RowAction action, bool dropMissing) =>
        Read(columns, action, new Reading { DropMissing = dropMissing });

    /// <summary>The points of a space, a row each, from the columns that bear its inputs' names.</summary>
    public IReadOnlyList<IReadOnlyList<double>> ReadPoints(InputSpace inputs)
    {
        List<IReadOnlyList<double>> points = [];
        Read(Required(inputs).Names, values => points.Add(values.ToArray()), new Reading { Inputs = inputs });
        return points;
    }

    internal static IReadOnlyList<IReadOnlyList<double>> PointsIn(string path, InputSpace inputs) =>
        OpenPoints(path, inputs).ReadPoints(inputs);

    /// <summary>Streams the rows that a reading chooses, and gives the number dropped for a missing value.</summary>
    internal int Read(IReadOnlyList<string> columns, RowAction action, Reading reading)
    {
        ArgumentNullException.ThrowIfNull(action);
        int[] chosen = [.. Required(columns).Select(IndexOf)];
        var seeds = Array.FindIndex(names, name => Bookkeeping.IsSeed(name) && !columns.Any(own => Same(own, name)));
        var levels = reading.Inputs.Where(input => input.IsCategorical && Find(input.Name) is not null)
            .ToDictionary(input => IndexOf(input.Name));
        var numbers = new NumberReader(source, levels, [.. reading.Optional.Select(IndexOf)]);
        var (values, rows, dropped) = (new double[chosen.Length], 0, 0);
        using var grid = source.Open();
        while (grid.Next())
        {
            if (grid.Row <= source.Layout.HeaderEnd || grid.IsBlankFrom(0) || reading.Keeps?.Invoke(grid.Row) == false)
            {
                continue;
            }

            var isComplete = numbers.TryRead(grid, chosen, values);
            if (!isComplete && IsRemark(grid))
            {
                continue;
            }

            CheckWidth(grid);
            if (++rows > TableSource.MostRows)
            {
                throw TableSource.TooLong(Path);
            }

            if (isComplete)
            {
                reading.Origin?.Invoke(new(grid.Row, seeds < 0 ? null : SeedIn(grid, seeds)));
                action(values);
            }
            else
            {
                CheckGaps(grid, chosen, numbers, reading.DropMissing);
                dropped++;
            }
        }

        return dropped;
    }

    /// <summary>Streams each row's number and the text of some of its columns.</summary>
    internal void ReadTexts(IReadOnlyList<string> columns, Action<int, string[]> action)
    {
        int[] chosen = [.. columns.Select(IndexOf)];
        using var grid = source.Open();
        while (grid.Next())
        {
            if (IsData(grid))
            {
                action(grid.Row, Array.ConvertAll(chosen, column => grid.Text(column).ToString()));
            }
        }
    }

    /// <summary>Streams the cells at some positions, whatever they hold.</summary>
    internal IEnumerable<HeldRow> Rows(int[] chosen)
    {
        var numbers = new NumberReader(source, [], []);
        using var grid = source.Open();
        HeldCell At(int column) => new(
            grid.Text(column).ToString(),
            numbers.TryRead(grid, column, out var value) ? value : null,
            grid.IsText(column));
        while (grid.Next())
        {
            if (IsData(grid))
            {
                var place = grid.Place(Path);
                yield return new(grid.Row, Array.ConvertAll(chosen, At), k => place(chosen[k]));
            }
        }
    }

    /// <summary>The table's own spelling of a column, which it must have.</summary>
    internal string Require(string column) => names[IndexOf(column)];

    internal bool IsUnique(string column) => positions[Spelling(column)].Count() == 1;

    /// <summary>Whether its first rows hold text in a column, or no number.</summary>
    internal bool MayBeText(string column) => source.Layout.MayBeText[IndexOf(column)];

    internal int IndexOf(string column)
    {
        if (Find(column) is null)
        {
            var listed = string.Join(", ", Columns.Take(30).Select(name => $"'{Cell.Excerpt(name)}'"));
            throw new InvalidDataException(
                $"{Path} has no column '{column}'. Its columns are {listed}{(Columns.Count > 30 ? " and more" : "")}."
                + (source.IsLegacy ? " It is not UTF-8 and was read as Windows-1252; save it as UTF-8." : ""));
        }

        return IsUnique(column)
            ? positions[Spelling(column)].First()
            : throw new InvalidDataException($"{Path} has two columns named '{column}', letter case aside.");
    }

    /// <summary>Refuses a row that has more cells than the header, or among spaces fewer.</summary>
    internal void CheckWidths()
    {
        using var grid = source.Open();
        while (grid.Next())
        {
            if (IsData(grid))
            {
                CheckWidth(grid);
            }
        }
    }

    private static long? SeedIn(Grid grid, int column) =>
        long.TryParse(grid.Text(column), CultureInfo.InvariantCulture, out var seed) ? seed
        : grid.Stored(column) is { } stored && double.IsInteger(stored) && Math.Abs(stored) < 1e15 ? (long)stored
        : null;

    private static string Spelling(string name) => Accents.Composed(name.Trim());

    private static bool Same(string name, string other) =>
        Spelling(name).Equals(Spelling(other), StringComparison.OrdinalIgnoreCase);

    private bool IsData(Grid grid) => grid.Row > source.Layout.HeaderEnd && !grid.IsBlankFrom(0)
        && (Cell.IsNumber(grid.Text(0)) || !IsRemark(grid));

    // A comment, a Markdown fence, or the header again where files were joined.
    private bool IsRemark(Grid grid)
    {
        var cells = Enumerable.Range(0, grid.Width).Select(column => grid.Text(column).ToString()).ToList();
        return cells[0] is ['#', ..] or ['`', '`', '`', ..]
            ? !Cell.IsMissing(cells[0]) && !cells.Any(cell => Cell.IsNumber(cell))
            : cells.Count >= names.Length
                && names.Zip(cells).All(pair => Same(pair.First, Cell.Unprotect(pair.Second.TrimStart('\uFEFF'))));
    }

    private void CheckWidth(Grid grid)
    {
        if (!grid.IsBlankFrom(names.Length) || (source.Separator == ' ' && grid.Width < names.Length))
        {
            throw new InvalidDataException(
                $"{Path}, row {grid.Row}: it has {grid.Width} cells, but the header has {names.Length}.");
        }
    }

    private void CheckGaps(Grid grid, int[] chosen, NumberReader numbers, bool dropMissing)
    {
        foreach (var column in chosen.Where(column => !numbers.TryRead(grid, column, out _)))
        {
            var text = grid.Text(column);
            var problem = !numbers.IsMissing(column, text) ? numbers.Explain(column, text)
                : dropMissing ? null
                : $"the value is missing ({(text.IsEmpty ? "an empty cell" : $"'{text}'")}). "
                    + "Fill it in, or drop the row (--drop-missing, where a command has it).";
            if (problem is not null)
            {
                throw new InvalidDataException($"{grid.Place(Path)(column)}, column '{names[column]}': {problem}");
            }
        }
    }
}
