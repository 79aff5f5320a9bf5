using System.Buffers;
using System.Globalization;
using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Writes CSV whose numbers read back exactly and whose text no spreadsheet takes for a formula.</summary>
public sealed class CsvWriter
{
    private static readonly SearchValues<char> Special = SearchValues.Create(",;|\"\t\r\n");

    private readonly TextWriter writer;
    private bool isWithinRow;

    /// <summary>Writes the header. The caller still owns the writer.</summary>
    public CsvWriter(TextWriter writer, params IEnumerable<string> columns)
    {
        this.writer = Required(writer);
        foreach (var column in Required(columns))
        {
            Add(column);
        }

        EndRow();
    }

    /// <summary>Adds numbers to the current row. NaN leaves a cell empty.</summary>
    public CsvWriter Add(params IEnumerable<double> values)
    {
        Span<char> digits = stackalloc char[32];
        foreach (var value in Required(values))
        {
            value.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture);
            Write(double.IsNaN(value) ? [] : digits[..length]);
        }

        return this;
    }

    /// <summary>Adds text to the current row, behind an apostrophe if it could pass for a formula or number.</summary>
    public CsvWriter Add(string text) => AddQuoted(Cell.Protect(Required(text)));

    /// <summary>Adds a point to the current row, with each level under its name.</summary>
    public CsvWriter AddPoint(InputSpace inputs, IReadOnlyList<double> point)
    {
        for (var j = 0; j < Required(point).Count; j++)
        {
            _ = Required(inputs)[j].IsCategorical ? AddLevel(inputs[j].Format(point[j])) : Add(point[j]);
        }

        return this;
    }

    /// <summary>Ends the current row.</summary>
    public void EndRow()
    {
        writer.Write('\n');
        isWithinRow = false;
    }

    /// <summary>Writes a whole row of numbers.</summary>
    public void WriteRow(params IEnumerable<double> values) => Add(values).EndRow();

    internal CsvWriter AddLevel(string level) => AddQuoted(Cell.ProtectLevel(level));

    private CsvWriter AddQuoted(string cell)
    {
        Write(cell.AsSpan().ContainsAny(Special) ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell);
        return this;
    }

    private void Write(ReadOnlySpan<char> cell)
    {
        writer.Write(isWithinRow ? "," : "");
        writer.Write(cell);
        isWithinRow = true;
    }
}
