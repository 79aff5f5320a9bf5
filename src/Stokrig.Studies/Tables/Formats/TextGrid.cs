using nietras.SeparatedValues;

namespace Stokrig.Studies;

/// <summary>The cells of delimited text. A space as the separator stands for any run of spaces.</summary>
internal sealed class TextGrid : Grid
{
    private readonly string name;
    private readonly RationedReader text;
    private readonly SepReaderOptions options;
    private readonly List<int>? filled;
    private readonly bool isSplitAtCommas;
    private SepReader? reader;
    private int row;
    private int width;
    private int breaks;

    public TextGrid(string name, TextReader text, char separator)
    {
        (this.name, this.text) = (name, new(new CommentReader(text, separator)));
        options = new(new Sep(separator)) { HasHeader = false, DisableColCountCheck = true };
        filled = separator == ' ' ? [] : null;
        isSplitAtCommas = separator == ',';
    }

    public override int Row => row;

    public override int Width => width;

    public override bool Next()
    {
        try
        {
            text.Renew();
            reader ??= options.From(text);
            if (!reader.MoveNext())
            {
                return false;
            }
        }
        catch (NotSupportedException)
        {
            throw new InvalidDataException(
                $"{name}, row {row + 1 + breaks}: the row is too long, or a quote is never closed.");
        }

        var cells = reader.Current;
        (row, width, breaks) = (row + 1 + breaks, cells.ColCount, 0);
        if (cells.Span.ContainsAny('\n', '\r'))
        {
            CheckLineBreaks(cells);
            breaks = Math.Max(cells.Span.Count('\n'), cells.Span.Count('\r'));
        }

        if (filled is not null)
        {
            filled.Clear();
            for (var column = 0; column < cells.ColCount; column++)
            {
                if (!cells[column].Span.IsEmpty && !(filled is [] && cells[column].Span is "#"))
                {
                    filled.Add(column);
                }
            }

            width = filled.Count;
        }

        return true;
    }

    public override ReadOnlySpan<char> Text(int column)
    {
        var cell = Raw(column);
        return cell is ['"', .. var inner, '"']
            ? (inner.Contains('"') ? inner.ToString().Replace("\"\"", "\"") : inner).Trim()
            : cell;
    }

    public override bool IsText(int column) => Raw(column) is ['"', .., '"'];

    public override bool TryReadPlain(int[] columns, double[] values)
    {
        // Sep would pass over a comma, and read 1,5 as 15. Between commas such a cell has quotes, which it declines.
        var cells = reader!.Current;
        var isPlain = isSplitAtCommas || !cells.Span.Contains(',');
        for (var k = 0; isPlain && k < columns.Length; k++)
        {
            var column = columns[k];
            isPlain = column < width && cells[filled?[column] ?? column].TryParse(out values[k])
                && double.IsFinite(values[k]);
        }

        return isPlain;
    }

    public override void Dispose()
    {
        reader?.Dispose();
        text.Dispose();
    }

    private ReadOnlySpan<char> Raw(int column) =>
        column < width ? reader!.Current[filled?[column] ?? column].Span.Trim() : [];

    // A stray quote would otherwise swallow the rows up to the next one.
    private void CheckLineBreaks(SepReader.Row cells)
    {
        for (var column = 0; column < cells.ColCount; column++)
        {
            var cell = cells[column].Span;
            if (cell.ContainsAny('\n', '\r')
                && (cell.Trim(' ') is not ['"', .. var inner, '"'] || inner.Count('"') != 2 * inner.Count("\"\"")))
            {
                throw new InvalidDataException($"{name}, row {row}, column {column + 1}: a quote is never closed.");
            }
        }
    }

    // Stops a row without end before the parser's buffers grow to hold it.
    private sealed class RationedReader(TextReader inner) : TextReader
    {
        private int left;

        public void Renew() => left = LongestRow;

        public override int Peek() => inner.Peek();

        public override int Read() => inner.Read();

        public override int Read(Span<char> buffer)
        {
            var count = left > 0 ? inner.Read(buffer) : throw new NotSupportedException();
            left -= count;
            return count;
        }

        protected override void Dispose(bool disposing)
        {
            inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
