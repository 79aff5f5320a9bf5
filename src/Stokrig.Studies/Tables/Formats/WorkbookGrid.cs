using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Stokrig.Studies;

/// <summary>The cells of one sheet of an Excel workbook.</summary>
internal sealed class WorkbookGrid : Grid
{
    private const long MostSharedText = 100_000_000;

    private readonly string name;
    private readonly IExcelDataReader reader;
    private int row;

    static WorkbookGrid() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public WorkbookGrid(string name, Stream stream, int sheet)
    {
        this.name = name;
        try
        {
            reader = Guarded(() => ExcelReaderFactory.CreateReader(WithinLimits(stream)));
            for (var skipped = 0; skipped < sheet; skipped++)
            {
                Guarded(reader.NextResult);
            }
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public int Sheets => reader.ResultsCount;

    public string Sheet => reader.Name;

    public bool IsHidden => reader.VisibleState is "hidden" or "veryhidden";

    public override int Row => row;

    public override int Width => reader.FieldCount;

    /// <summary>Whether a file starts as a zip archive (.xlsx) or a compound document (.xls) does.</summary>
    public static bool Recognises(ReadOnlySpan<byte> head) =>
        head is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public override bool Next()
    {
        row++;
        return Guarded(reader.Read);
    }

    public override ReadOnlySpan<char> Text(int column) => Value(column) switch
    {
        null => [],
        string text => text.AsSpan().Trim(),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture),
    };

    public override double? Stored(int column) => Value(column) switch
    {
        double number when double.IsFinite(number) => number,
        int whole => whole,
        _ => null,
    };

    public override bool IsText(int column) => Value(column) is string;

    public override void Dispose() => reader.Dispose();

    // The shared strings are the one part that is held in memory whole.
    private static Stream WithinLimits(Stream stream)
    {
        if (stream.ReadByte() == 'P')
        {
            using var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            if (zip.Entries.Any(part =>
                part.Name.StartsWith("sharedStrings", StringComparison.OrdinalIgnoreCase)
                && part.Length > MostSharedText))
            {
                throw new InvalidDataException("It holds over 100 MB of text; save the sheet as CSV.");
            }
        }

        stream.Position = 0;
        return stream;
    }

    private object? Value(int column) => column < Width ? reader.GetValue(column) : null;

    // A damaged workbook can raise nearly any exception from the zip, XML and binary readers.
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            throw new InvalidDataException($"{name} is not a readable Excel workbook. {failure.Message}", failure);
        }
    }
}
