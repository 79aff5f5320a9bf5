using System.Text;
using System.Text.Unicode;

namespace Stokrig.Studies;

/// <summary>Decodes what a program has printed or written, which does not say how it is encoded.</summary>
internal static class ProgramText
{
    // Python and R write Windows's ANSI code page to a pipe, and cmd.exe its OEM one.
    private static readonly Lazy<Encoding[]> CodePages = new(() => OperatingSystem.IsWindows()
        ? [.. new[] { Kernel32.GetACP(), Kernel32.GetOEMCP() }
            .Select(page => CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.UTF8)]
        : [Encoding.UTF8]);

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        if (bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..])
        {
            return TextEncoding.Detect(bytes)!.GetString(bytes).TrimStart('\uFEFF');
        }

        // The end of some output may start within a character.
        var whole = bytes[Math.Max(0, bytes.IndexOfAnyExceptInRange((byte)0x80, (byte)0xBF))..];
        return Utf8.IsValid(whole)
            ? Encoding.UTF8.GetString(whole).TrimStart('\uFEFF')
            : Likeliest(bytes.ToArray(), CodePages.Value);
    }

    /// <summary>The reading with the most small letters, which a wrong code page turns to capitals or signs.</summary>
    public static string Likeliest(byte[] bytes, IEnumerable<Encoding> codePages) =>
        codePages.Select(page => page.GetString(bytes)).MaxBy(text => text.Count(char.IsLower))!;

    /// <summary>A file that a program has left.</summary>
    public static string Read(string path) => Decode(Paths.ReadShared(path));
}
