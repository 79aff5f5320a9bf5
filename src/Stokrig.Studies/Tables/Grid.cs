namespace Stokrig.Studies;

/// <summary>A forward-only cursor over rows of cells.</summary>
internal abstract class Grid : IDisposable
{
    /// <summary>The most characters in a row of text.</summary>
    protected const int LongestRow = 1 << 20;

    /// <summary>The current row's number, as an editor or a spreadsheet shows it.</summary>
    public abstract int Row { get; }

    public abstract int Width { get; }

    /// <summary>Whether the row holds nothing from a column onward.</summary>
    public bool IsBlankFrom(int column)
    {
        while (column < Width && Text(column).IsEmpty)
        {
            column++;
        }

        return column >= Width;
    }

    public abstract bool Next();

    /// <summary>A cell without its quotes and surrounding spaces; empty beyond the row's end.</summary>
    public abstract ReadOnlySpan<char> Text(int column);

    /// <summary>The value of a cell that is stored as a number and so needs no parsing.</summary>
    public virtual double? Stored(int column) => null;

    /// <summary>Whether a cell is marked as text, by quotes or by its type.</summary>
    public abstract bool IsText(int column);

    /// <summary>What names the file and row of each of the current row's cells, for a message.</summary>
    public virtual Func<int, string> Place(string path)
    {
        var row = Row;
        return _ => $"{path}, row {row}";
    }

    /// <summary>The quick way to read cells that are all bare numbers with decimal points. It may decline.</summary>
    public virtual bool TryReadPlain(int[] columns, double[] values) => false;

    public abstract void Dispose();
}
