using System.IO.Compression;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// Rewrites valid workbooks that ExcelDataReader cannot take: Strict Open XML, and columns with no width.
/// </summary>
internal static partial class WorkbookRepair
{
    private const long MostBytes = 200_000_000;

    /// <summary>
    /// A copy that can be read, or null if there is nothing to repair. Other formats are refused by name.
    /// </summary>
    public static byte[]? Of(string path, Stream stream)
    {
        try
        {
            using var zip = new ZipArchive(stream, ZipArchiveMode.Read);
            var format = zip.GetEntry("xl/workbook.bin") is not null ? "an Excel binary workbook (.xlsb)"
                : zip.GetEntry("content.xml") is not null ? "an OpenDocument file (.ods)"
                : null;
            return format is not null ? throw new NotSupportedException($"{path} is {format}, which is not read.")
                : zip.Entries.Sum(part => (double)part.Length) <= MostBytes && zip.Entries.Any(NeedsRepair) ? Copy(zip)
                : null;
        }
        catch (NotSupportedException refusal)
        {
            throw new InvalidDataException($"{refusal.Message} Save it as .xlsx or CSV.", refusal);
        }
        catch (InvalidDataException)
        {
            // The ordinary reading reports the damage.
            return null;
        }
    }

    private static bool IsXml(ZipArchiveEntry part) => Path.GetExtension(part.Name) is ".xml" or ".rels";

    // Both faults show near the start of a part.
    private static bool NeedsRepair(ZipArchiveEntry part)
    {
        using var text = new StreamReader(part.Open());
        var head = new char[1 << 16];
        return IsXml(part) && new string(head, 0, text.ReadBlock(head)) is var xml && Repaired(xml) != xml;
    }

    private static string Repaired(string xml) => WidthlessColumn().Replace(
        StrictNamespace().Replace(xml, "http://schemas.openxmlformats.org/$1/2006/"), "");

    private static byte[] Copy(ZipArchive zip)
    {
        var bytes = new MemoryStream();
        using (var copy = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var part in zip.Entries.Where(IsXml))
            {
                using var source = new StreamReader(part.Open());
                using var target = new StreamWriter(copy.CreateEntry(part.FullName, CompressionLevel.Fastest).Open());
                target.Write(Repaired(source.ReadToEnd()));
            }
        }

        return bytes.ToArray();
    }

    [GeneratedRegex(@"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")]
    private static partial Regex StrictNamespace();

    [GeneratedRegex(@"<(\w+:)?col (?![^>]*\bwidth=)[^>]*(/>|></(\w+:)?col>)")]
    private static partial Regex WidthlessColumn();
}
