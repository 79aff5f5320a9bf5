using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>What fit says of the columns of its table.</summary>
internal static class RoleOutput
{
    private const int Width = 50;

    public static JsonArray ToJson(RunTable table) => Json.Array(table.Columns, column => new JsonObject
    {
        ["name"] = column.Name,
        ["role"] = Word(column.Role),
        ["reason"] = column.Reason,
    });

    /// <summary>A line for the columns of each role and reason.</summary>
    public static IEnumerable<string> Lines(RunTable table)
    {
        List<(string Role, string Names, string Reason)> rows =
        [
            ("Role", "Columns", "Why"),
            .. table.Columns.GroupBy(column => (column.Role, column.Reason), column => Cell.Excerpt(column.Name))
                .Select(same => (Word(same.Key.Role), Names([.. same]), same.Key.Reason)),
        ];
        var width = rows.Max(row => row.Names.Length);
        return rows.Select(row => $"{row.Role,-8}  {row.Names.PadRight(width)}  {row.Reason}");
    }

    private static string Word(ColumnRole role) => role.ToString().ToLowerInvariant();

    private static string Names(string[] names)
    {
        var length = 0;
        var shown = Math.Max(1, names.TakeWhile(name => (length += name.Length + 2) <= Width).Count());
        return string.Join(", ", names[..shown]) + (shown < names.Length ? $" and {names.Length - shown} more" : "");
    }
}
