namespace Stokrig.Studies;

/// <summary>Names rows in a message.</summary>
internal static class RowList
{
    public static string Of(IReadOnlyList<int> rows) => rows.Count == 1
        ? $"Row {rows[0]}"
        : $"Rows {string.Join(", ", rows.Take(8))}{(rows.Count > 8 ? $" and {rows.Count - 8} more" : "")}";
}
