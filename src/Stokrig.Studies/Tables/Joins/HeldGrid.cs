namespace Stokrig.Studies;

/// <summary>One cell, with its number as its own table's decimal mark gives it.</summary>
internal readonly record struct HeldCell(string Text, double? Value, bool IsText)
{
    /// <summary>What is equal for cells that mean the same, such as 7 and 7.0. Long whole numbers stay exact.</summary>
    public string Key => Value is { } number && Math.Abs(number) < 1e15
        ? (number + 0.0).ToString(System.Globalization.CultureInfo.InvariantCulture)
        : Cell.IsFlag(Text) ? Text.ToLowerInvariant() : Text;
}

/// <summary>One row of cells, and the file and row that each is from.</summary>
internal sealed record HeldRow(int Row, HeldCell[] Cells, Func<int, string> Place);

/// <summary>Rows that are made up from other tables, under a header at row 0.</summary>
internal sealed class HeldGrid(IEnumerable<string> names, IEnumerable<HeldRow> rows) : Grid
{
    private readonly IEnumerator<HeldRow> cursor = rows
        .Prepend(new(0, [.. names.Select(name => new HeldCell(Cell.Protect(name), null, true))], _ => "the header"))
        .GetEnumerator();

    public override int Row => cursor.Current.Row;

    public override int Width => cursor.Current.Cells.Length;

    public override bool Next() => cursor.MoveNext();

    public override ReadOnlySpan<char> Text(int column) => At(column).Text;

    public override double? Stored(int column) => At(column).Value;

    public override bool IsText(int column) => At(column).IsText;

    public override Func<int, string> Place(string path) => cursor.Current.Place;

    public override void Dispose() => cursor.Dispose();

    private HeldCell At(int column) => column < Width ? cursor.Current.Cells[column] : new("", null, false);
}
