using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>Where a grid's header and data are, judged from its first rows.</summary>
internal sealed partial class Layout
{
    public const int MostColumns = 16_384;

    private const int SampleRows = 200;
    private const int SampleCells = 50_000;

    private Layout()
    {
    }

    /// <summary>A name for each column of the grid; empty for an index or an unused column.</summary>
    public string[] Names { get; private init; } = [];

    /// <summary>Whether each column was seen to hold a number, or nothing but missing values.</summary>
    public bool[] IsNumeric { get; private init; } = [];

    /// <summary>Whether each column was seen to hold text that is no number, or no number at all.</summary>
    public bool[] MayBeText { get; private init; } = [];

    /// <summary>The last row before the data.</summary>
    public int HeaderEnd { get; private init; }

    /// <summary>Why the grid is no table, or null if it is one.</summary>
    public string? Problem { get; private init; }

    /// <summary>The numbers seen, less a fraction for text. The right separator gives the most.</summary>
    public double Score { get; private init; }

    /// <summary>Whether every data row seen has a cell for each name.</summary>
    public bool IsRectangular { get; private init; }

    /// <param name="name">What messages call the grid.</param>
    /// <param name="grid">A grid before its first row.</param>
    /// <param name="allowsRowNames">Whether the header may be one cell short, as R's write.table leaves it.</param>
    /// <param name="allowsText">Whether it may hold no number, as a table of levels does.</param>
    /// <param name="inputs">Inputs that the header is known to name.</param>
    public static Layout Find(
        string name, Grid grid, bool allowsRowNames, bool allowsText = false, InputSpace? inputs = null)
    {
        var (lines, damage) = Sample(name, grid);
        if (BehaviorSpace.Refusal(name, lines.Select(line => line.Cells)) is { } refusal)
        {
            return new() { Problem = refusal, Score = double.MaxValue };
        }

        if (lines.SkipLast(1).FirstOrDefault(line => line.IsNetLogoHeader) is { } known)
        {
            return Under(name, known, lines);
        }

        var first = lines.FindIndex(line => line.LooksLikeData);
        first = first >= 0 ? first : lines.FindIndex(line => line.Numbers > 0 && line.Row > lines[0].Row);
        if (first < 0 && lines is [{ Cells: [_, ..] } top, _, ..] && allowsText && damage is null)
        {
            return Under(name, top, lines);
        }

        if (first < 0)
        {
            return new() { Problem = damage ?? $"{name} has no rows of numbers." };
        }

        Layout Refuse(string problem) =>
            new() { Problem = $"{name}{problem}", Score = lines.Skip(first).Sum(line => line.Numbers) };

        var above = lines[..first];
        var headers = above.FindAll(line => line.NamesNumbersOf(lines[first]));
        if (headers is [] && allowsRowNames && lines[first].Cells[0] == "1")
        {
            headers = [.. above.Select(line => line.Shifted()).Where(line => line.NamesNumbersOf(lines[first]))];
        }

        // A column may bear a name such as none, which elsewhere marks a missing value.
        headers = headers is [] ? [.. above.Where(line => line.Covers(lines[first])).Take(1)] : headers;
        if (headers is [])
        {
            return Refuse($", row {lines[first].Row}: no header above this row names each of its columns of numbers. "
                + "Add the names, and quote any numbers that hold the separator.");
        }

        // A row of data with a slip in it may pass for a header, but it lacks the inputs' names or holds a level.
        var likely = headers.FindAll(line =>
            inputs is null ? !line.SharesWordWith(lines[first..]) : line.Names(inputs));
        headers = likely is [] ? headers : likely;
        var header = headers.FindLast(line => !line.IsUnits) ?? headers[0];
        if (headers.Find(line => line.Row == header.Row - 1 && line.Rivals(header)) is { } rival)
        {
            return Refuse($": rows {rival.Row} and {header.Row} could each be the header. Remove one of them.");
        }

        var layout = Under(name, header, lines);
        return layout.Problem is { } problem ? Refuse(problem[name.Length..]) : layout;
    }

    /// <summary>The layout of a grid whose first row is known to be its header.</summary>
    public static Layout UnderFirstRow(string name, Grid grid) =>
        Sample(name, grid) switch
        {
            (_, { } damage) => new() { Problem = damage },
            ([var header, _, ..] lines, _) => Under(name, header, lines),
            _ => new() { Problem = $"{name} has no rows." },
        };

    private static Layout Under(string name, Line header, List<Line> lines)
    {
        var data = lines.FindAll(line => line.Row > header.Row);
        var end = data[0].IsUnits ? data[0].Row : header.Row;
        data.RemoveAll(line => line.Row <= end);
        var columns = header.Cells.Select((_, column) => data.ConvertAll(line => line.At(column))).ToList();
        string[] names = [.. header.Cells.Select(Name)];
        for (var column = 0; column < names.Length; column++)
        {
            var isIndex = header.Cells[column].StartsWith("__index", StringComparison.Ordinal)
                || ((column == 0 || header.Cells[column] != "")
                    && !columns[0].Any(cell => cell.AsSpan().ContainsAny('.', ',')));

            // One that is mostly empty is a spacer, and no sign that the names are out of place.
            if (names[column] == "" && !isIndex && 2 * columns[column].Count(cell => Cell.IsNumber(cell)) > data.Count)
            {
                var problem = $"{name}, row {header.Row}: column {column + 1} holds numbers but has no name.";
                return new() { Problem = problem };
            }
        }

        return new()
        {
            Names = names,
            IsNumeric = [.. columns.Select(cells =>
                cells.Any(cell => Cell.IsNumber(cell)) || cells.All(cell => Cell.IsMissing(cell)))],
            MayBeText = [.. columns.Select(cells =>
                cells.Any(cell => Cell.IsWord(cell)) || !cells.Any(cell => Cell.IsNumber(cell)))],
            HeaderEnd = end,
            Score = data.Sum(line => line.Cells.Length > names.Length ? 0 : line.Numbers - (0.001 * line.Words)),
            IsRectangular = data.All(line => line.Numbers == 0 || line.Cells.Length == names.Length),
        };
    }

    private static (List<Line> Lines, string? Damage) Sample(string name, Grid grid)
    {
        List<Line> lines = [];
        try
        {
            for (var cells = 0; lines.Count < SampleRows && (cells < SampleCells || lines.Count < 8) && grid.Next();)
            {
                if (grid.Width > MostColumns)
                {
                    return (lines, $"{name}, row {grid.Row}: there are over 16,384 columns.");
                }

                var texts = Enumerable.Range(0, grid.Width).Select(column => grid.Text(column).ToString()).ToArray();
                if (Array.FindLastIndex(texts, text => text != "") is >= 0 and var last)
                {
                    lines.Add(new(grid.Row, texts[..(last + 1)]));
                    cells += last + 1;
                }
            }

            return (lines, null);
        }
        catch (InvalidDataException damage)
        {
            return (lines, damage.Message);
        }
    }

    // NumPy comments its header out; pandas and readr invent names for an index that was saved again.
    private static string Name(string text, int column) =>
        InventedName().IsMatch(text) ? ""
        : column == 0 && text.StartsWith("# ", StringComparison.Ordinal) ? text[2..].Trim()
        : Cell.Unprotect(text);

    [GeneratedRegex(@"^(Unnamed: [0-9.]+|\.\.\.[0-9]+|__index_level_[0-9]+__)$")]
    private static partial Regex InventedName();

    private sealed record Line(int Row, string[] Cells)
    {
        public int Numbers { get; } = Cells.Count(cell => Cell.IsNumber(cell));

        public int Words { get; } = Cells.Count(IsWord);

        public bool LooksLikeData => !IsComment && (Numbers > Words || Cell.IsNumber(Cells[0]));

        public bool IsUnits => Numbers == 0 && Cells.All(cell => cell is "" or "-" or ['[', .., ']'] or ['(', .., ')']);

        public bool IsNetLogoHeader =>
            Cells.Length > 1 && Cells.Contains(BehaviorSpace.RunColumn, StringComparer.OrdinalIgnoreCase);

        private bool IsComment => Cells[0].StartsWith('#') && IsWord(Cells[0]);

        public string At(int column) => column < Cells.Length ? Cells[column] : "";

        public Line Shifted() => new(Row, ["", .. Cells]);

        public bool NamesNumbersOf(Line data) => Words > 0 && data.Cells.Index().All(cell =>
            !Cell.IsNumber(cell.Item) || IsWord(At(cell.Index)) || (cell.Index == 0 && Cells[0] == ""));

        public bool Covers(Line data) => Words > 0 && Numbers == 0 && !IsComment
            && data.Cells.Index()
                .All(cell => !Cell.IsNumber(cell.Item) || char.IsLetter(At(cell.Index).FirstOrDefault()));

        public bool Names(InputSpace inputs) =>
            inputs.Varying.All(input => Cells.Contains(input.Name, StringComparer.OrdinalIgnoreCase));

        // The header itself comes again where files were joined.
        public bool SharesWordWith(List<Line> data) => data.Any(line => line.Numbers > 0
            && Cells.Index().Any(cell => cell.Item == line.At(cell.Index) && IsWord(cell.Item)));

        public bool Rivals(Line other) => !IsComment && Cells.Length > 1 && Cells.Length == other.Cells.Length
            && Words >= other.Words;

        private static bool IsWord(string cell) => Cell.IsWord(cell);
    }
}
