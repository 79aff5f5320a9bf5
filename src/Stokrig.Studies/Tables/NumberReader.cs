namespace Stokrig.Studies;

/// <summary>Reads a table's cells as numbers, under the one decimal mark that the table shows.</summary>
/// <param name="source">The table.</param>
/// <param name="levels">The categorical columns, whose cells are read as the indices of their levels.</param>
/// <param name="optional">The columns in which a missing value is read as NaN.</param>
internal sealed class NumberReader(TableSource source, Dictionary<int, Input> levels, HashSet<int> optional)
{
    private const int RowsOfEvidence = 50;
    private const char Unknown = '?';

    private char mark;

    private char Mark => mark == default ? mark = FindMark() : mark;

    public bool TryRead(Grid grid, int[] columns, double[] values)
    {
        if (mark == '.' && levels.Count == 0 && grid.TryReadPlain(columns, values))
        {
            return true;
        }

        var isComplete = true;
        for (var k = 0; k < columns.Length; k++)
        {
            isComplete &= TryRead(grid, columns[k], out values[k]);
        }

        return isComplete;
    }

    public bool TryRead(Grid grid, int column, out double value)
    {
        if (levels.TryGetValue(column, out var input))
        {
            value = input.Find(grid.Text(column).ToString()) ?? input.Find(Cell.Level(grid.Text(column))) ?? double.NaN;
        }
        else if (!TryReadNumber(grid, column, out value))
        {
            value = double.NaN;
        }

        return !double.IsNaN(value) || (optional.Contains(column) && Cell.IsMissing(grid.Text(column)));
    }

    /// <summary>
    /// Whether a cell that could not be read is a gap. Among levels, 'none' is far more likely a wrong one.
    /// </summary>
    public bool IsMissing(int column, ReadOnlySpan<char> text) =>
        Cell.IsMissing(text)
            && !(levels.ContainsKey(column) && text.Equals("none", StringComparison.OrdinalIgnoreCase));

    /// <summary>Why a cell that is not missing could not be read.</summary>
    public string Explain(int column, ReadOnlySpan<char> text) =>
        levels.TryGetValue(column, out var input) ? input.Unknown(Cell.Excerpt(Cell.Level(text))) : Explain(text);

    private bool TryReadNumber(Grid grid, int column, out double value)
    {
        if (grid.Stored(column) is { } stored)
        {
            value = stored;
            return true;
        }

        var text = grid.Text(column);
        if ((mark == '.' || !text.Contains('.')) && Cell.TryParsePlain(text, out value))
        {
            return true;
        }

        var number = !text.ContainsAny('.', ',') ? Cell.Parse(text, '.')
            : Mark != Unknown ? Cell.Parse(text, Mark)
            : IsAmbiguous(text) ? null
            : Cell.Parse(text, '.') ?? Cell.Parse(text, ',');
        value = number ?? 0;
        return number is not null;
    }

    private string Explain(ReadOnlySpan<char> text) => $"'{Cell.Excerpt(text)}' " + (
        !Cell.IsNumber(text) ? "is not a number."
        : Mark == Unknown ? "could hold a decimal mark or a thousands separator, and no other cell tells which. "
            + "Save the table with commas between cells, decimal points and no thousands separators."
        : $"does not use the decimal mark '{Mark}' of the table's other numbers.");

    // "1.234" is doubted only among semicolons, which come from places where it means 1234.
    private bool IsAmbiguous(ReadOnlySpan<char> text) =>
        Cell.Parse(text, '.') is { } point && Cell.Parse(text, ',') is { } comma && point != comma
        && (text.Contains(',') || source.Separator == ';');

    private char FindMark()
    {
        using var grid = source.Open();
        var (points, commas, rows) = (0, 0, 0);
        while (rows < RowsOfEvidence && grid.Next())
        {
            for (var column = 0; column < grid.Width && grid.Row > source.Layout.HeaderEnd; column++)
            {
                var text = grid.Text(column);
                if (text.ContainsAny('.', ',') && grid.Stored(column) is null)
                {
                    var (point, comma) = (Cell.Parse(text, '.'), Cell.Parse(text, ','));
                    points += point is not null && comma is null ? 1 : 0;
                    commas += point is null && comma is not null ? 1 : 0;
                }
            }

            rows += points + commas > 0 ? 1 : 0;
        }

        return points + commas == 0 ? Unknown : commas > points ? ',' : '.';
    }
}
