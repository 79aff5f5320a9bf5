using System.Text;

namespace Stokrig.Studies;

/// <summary>
/// The files of NetLogo's BehaviorSpace, of which the table is read (NetLogo User Manual, BehaviorSpace).
/// </summary>
internal static class BehaviorSpace
{
    public const string RunColumn = "[run number]";
    public const string StepColumn = "[step]";

    private const int PreambleRows = 12;

    /// <summary>Why first rows that are of another layout than the table cannot be read; otherwise null.</summary>
    public static string? Refusal(string name, IEnumerable<string[]> rows)
    {
        var head = rows.Take(PreambleRows).ToList();
        var title = head is [var first, ..] ? string.Join(' ', first) : "";
        bool Says(string word) => title.Contains($"{word} version", StringComparison.OrdinalIgnoreCase);
        var layout = !title.StartsWith("BehaviorSpace results", StringComparison.Ordinal) ? null
            : Says("Spreadsheet") || head.Any(row => row is [RunColumn, var next, ..] && Cell.IsNumber(next))
                ? "spreadsheet"
            : Says("Lists") || head.Any(row => row is ["[reporter]", RunColumn, ..]) ? "lists"
            : Says("Stats") ? "statistics"
            : null;
        return layout is null
            ? null
            : $"{name} is BehaviorSpace's {layout} output, which does not have a row for each run. "
                + "Run the experiment with Table output (--table when headless), and give that file.";
    }

    /// <summary>
    /// The file's own text, if a spreadsheet that expects semicolons has put each of its lines in one cell; else null.
    /// </summary>
    public static string? Unwrap(Func<Grid> open)
    {
        using var grid = open();
        var (text, isWrapped) = (new StringBuilder(), false);
        try
        {
            for (var row = 1; (isWrapped || row <= PreambleRows) && grid.Next(); row++)
            {
                if (!grid.IsBlankFrom(1))
                {
                    return null;
                }

                isWrapped |= grid.Text(0).StartsWith($"{RunColumn},") || grid.Text(0).StartsWith("[reporter],");
                text.Append(grid.Text(0)).Append('\n');
            }
        }
        catch (InvalidDataException) when (!isWrapped)
        {
            // The ordinary reading reports the damage.
        }

        return isWrapped ? text.ToString() : null;
    }
}
