using System.Text;
using System.Text.Unicode;

namespace Stokrig.Studies;

/// <summary>Recognises how a text file was saved.</summary>
internal static class TextEncoding
{
    public static Encoding Legacy { get; } = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The encoding of a file that starts with these bytes, or null if it is not text.</summary>
    public static Encoding? Detect(ReadOnlySpan<byte> head) => head switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
        _ when head.Contains((byte)0) => null,
        [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
        _ => Utf8.IsValid(WholeLines(head)) ? Encoding.UTF8 : Legacy,
    };

    // The head of a file may end within a character.
    private static ReadOnlySpan<byte> WholeLines(ReadOnlySpan<byte> head) =>
        head.LastIndexOfAny((byte)'\n', (byte)'\r') is > 0 and var end ? head[..end] : head;
}
