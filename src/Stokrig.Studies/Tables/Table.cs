using System.Globalization;
using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Receives the chosen columns of one row. The span is reused for the next row.</summary>
/// <param name="values">The values, in the order that the columns were asked for.</param>
public delegate void RowAction(ReadOnlySpan<double> values);

/// <summary>The number of a row as an editor shows it, and its seed if it has a whole one.</summary>
internal readonly record struct RowOrigin(int Row, long? Seed);

/// <summary>A CSV, TSV or Excel file with a header, read the same under any locale. It holds no open file.</summary>
/// <remarks>Faults in the file raise an <see cref="InvalidDataException"/> that names the row and column.</remarks>
public sealed class Table
{
    private readonly TableSource source;
    private readonly string[] names;

    private Table(string path, TableSource source)
    {
        (Path, this.source, names) = (path, source, source.Layout.Names);
        Columns = Frozen(names.Where(name => name != ""));
        TextColumns = Frozen(names.Where((name, column) => name != "" && !source.Layout.IsNumeric[column]));
    }

    /// <summary>The path that it was opened by.</summary>
    public string Path { get; }

    /// <summary>The names of its columns, in order. An unnamed index is left out.</summary>
    public IReadOnlyList<string> Columns { get; }

    /// <summary>The columns that hold text and no number in the first rows, such as remarks.</summary>
    public IReadOnlyList<string> TextColumns { get; }

    /// <summary>Finds the encoding, the separator and the header of a file.</summary>
    public static Table Open(string path) => new(Required(path), TableSource.Recognise(path));

    /// <summary>The table's own spelling of a column's name, letter case aside, or null if it has none such.</summary>
    public string? Find(string column) => Columns.FirstOrDefault(name => Same(name, Required(column)));

    /// <summary>Streams the rows of some columns, and refuses a missing value in them.</summary>
    public void Read(IReadOnlyList<string> columns, RowAction action) => Read(columns, action, false, null);

    /// <summary>Streams the rows of some columns. The others may hold anything.</summary>
    /// <param name="columns">Their names, letter case aside.</param>
    /// <param name="action">What to do with each row.</param>
    /// <param name="dropMissing">Whether to drop rows with an empty, NA, NaN or infinite cell, or refuse them.</param>
    /// <returns>The number of rows dropped for a missing value.</returns>
    public int Read(IReadOnlyList<string> columns, RowAction action, bool dropMissing) =>
        Read(columns, action, dropMissing, null);

    /// <summary>The points of a space, a row each, from the columns that bear its inputs' names.</summary>
    public IReadOnlyList<IReadOnlyList<double>> ReadPoints(InputSpace inputs)
    {
        List<IReadOnlyList<double>> points = [];
        Read(Required(inputs).Names, values => points.Add(values.ToArray()));
        return points;
    }

    /// <summary>
    /// As the public forms, but may pass over the rows that lack a given text in a given column, and may tell each row's
    /// origin just before the row.
    /// </summary>
    internal int Read(
        IReadOnlyList<string> columns,
        RowAction action,
        bool dropMissing = false,
        (string Column, string Text)? only = null,
        Action? passedOver = null,
        Action<RowOrigin>? origin = null)
    {
        ArgumentNullException.ThrowIfNull(action);
        int[] chosen = [.. Required(columns).Select(IndexOf)];
        var filter = only is { } given ? IndexOf(given.Column) : -1;
        var seeds = Array.FindIndex(names, name => Same(name, "seed"));
        var (numbers, values) = (new NumberReader(source), new double[chosen.Length]);
        var (rows, dropped) = (0, 0);
        using var grid = source.Open();
        while (grid.Next())
        {
            if (grid.Row <= source.Layout.HeaderEnd || grid.IsBlankFrom(0))
            {
                continue;
            }

            if (filter >= 0 && !grid.Text(filter).Equals(only!.Value.Text, StringComparison.OrdinalIgnoreCase))
            {
                if (!IsRemark(grid))
                {
                    passedOver?.Invoke();
                }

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
                origin?.Invoke(new(grid.Row, seeds < 0 ? null : SeedIn(grid, seeds)));
                action(values);
            }
            else
            {
                CheckGaps(grid, chosen, numbers, dropMissing);
                dropped++;
            }
        }

        return dropped;
    }

    private static long? SeedIn(Grid grid, int column) =>
        grid.Stored(column) is { } stored ? (double.IsInteger(stored) && Math.Abs(stored) < 1e15 ? (long)stored : null)
        : long.TryParse(grid.Text(column), CultureInfo.InvariantCulture, out var seed) ? seed
        : null;

    private static bool Same(ReadOnlySpan<char> name, ReadOnlySpan<char> other) =>
        name.Trim().Equals(other.Trim(), StringComparison.OrdinalIgnoreCase);

    private int IndexOf(string column)
    {
        if (Find(column) is null)
        {
            var listed = string.Join(", ", Columns.Take(30).Select(name => $"'{Cell.Excerpt(name)}'"));
            throw new InvalidDataException(
                $"{Path} has no column '{column}'. Its columns are {listed}{(Columns.Count > 30 ? " and more" : "")}."
                + (source.IsLegacy ? " It is not UTF-8 and was read as Windows-1252; save it as UTF-8." : ""));
        }

        var index = Array.FindIndex(names, name => Same(name, column));
        return index == Array.FindLastIndex(names, name => Same(name, column))
            ? index
            : throw new InvalidDataException($"{Path} has two columns named '{column}', letter case aside.");
    }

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
            var problem = !Cell.IsMissing(text) ? numbers.Explain(text)
                : dropMissing ? null
                : $"the value is missing ({(text.IsEmpty ? "an empty cell" : $"'{text}'")}). "
                    + "Fill it in, or drop the row (--drop-missing, where a command has it).";
            if (problem is not null)
            {
                throw new InvalidDataException($"{Path}, row {grid.Row}, column '{names[column]}': {problem}");
            }
        }
    }
}
