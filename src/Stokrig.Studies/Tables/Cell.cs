using System.Globalization;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>What the text of one cell means.</summary>
internal static partial class Cell
{
    private const int LongestNumber = 400;

    public static bool IsMissing(ReadOnlySpan<char> text) => Missing().IsMatch(text);

    /// <summary>Whether it is a number under either decimal mark.</summary>
    public static bool IsNumber(ReadOnlySpan<char> text) => (Parse(text, '.') ?? Parse(text, ',')) is not null;

    /// <summary>Whether it is text that is neither a number nor a missing value.</summary>
    public static bool IsWord(ReadOnlySpan<char> text) => !IsNumber(text) && !IsMissing(text);

    public static bool IsFlag(ReadOnlySpan<char> text) =>
        text.Equals("true", StringComparison.OrdinalIgnoreCase)
            || text.Equals("false", StringComparison.OrdinalIgnoreCase);

    /// <summary>The level that a cell names. NetLogo keeps a pair of quotes around each text.</summary>
    public static string Level(ReadOnlySpan<char> text) =>
        text is ['"', .. var inner, '"'] && !inner.IsWhiteSpace() && !inner.Contains('"')
            ? inner.Trim().ToString()
            : Unprotect(text.ToString());

    /// <summary>Parses digits with a decimal point and an exponent, and nothing else.</summary>
    public static bool TryParsePlain(ReadOnlySpan<char> text, out double value) =>
        double.TryParse(text, NumberStyles.Float, NumberFormatInfo.InvariantInfo, out value) && double.IsFinite(value);

    /// <summary>The finite number that a text spells under a decimal mark, with any grouping of thousands.</summary>
    public static double? Parse(ReadOnlySpan<char> text, char mark)
    {
        if (text.Length is 0 or > LongestNumber)
        {
            return null;
        }

        Span<char> plain = stackalloc char[text.Length];
        for (var i = 0; i < text.Length; i++)
        {
            plain[i] = Simplify(text[i], mark);
        }

        var sign = 1;
        if (plain is ['(', >= '0' and <= '9', .., ')'] or [>= '0' and <= '9', .., '-'])
        {
            plain = plain[(plain[0] == '(' ? 1 : 0)..^1];
            sign = -1;
        }

        if (plain.ContainsAny(',', ' ', '\'') && Grouped().IsMatch(plain))
        {
            plain = plain.ToArray().Where(letter => letter is not (',' or ' ' or '\'')).ToArray();
        }

        return plain is [.., >= '0' and <= '9'] or [.., '.'] && text[^1] != ',' && TryParsePlain(plain, out var value)
            ? sign * value
            : null;
    }

    /// <summary>Puts an apostrophe before text that would be taken for a formula, a number or a comment.</summary>
    public static string Protect(string text) => NeedsProtection(text) ? "'" + text : text;

    /// <summary>The same for a level, which may be a number or a word such as none.</summary>
    public static string ProtectLevel(string level) =>
        TryParsePlain(level, out _) || char.IsLetter(level.FirstOrDefault()) ? level : Protect(level);

    /// <summary>Undoes <see cref="Protect"/>.</summary>
    public static string Unprotect(string text) => text.StartsWith('\'') && NeedsProtection(text) ? text[1..] : text;

    /// <summary>A text short enough to quote in a message.</summary>
    public static string Excerpt(ReadOnlySpan<char> text) =>
        (text.Length > 60 ? $"{text[..60]}..." : text.ToString()).ReplaceLineEndings(" ");

    private static bool NeedsProtection(string text) =>
        text.AsSpan().TrimStart('\'') is [var first, ..] rest
        && ("=+-@#`".Contains(first) || char.IsWhiteSpace(first) || IsNumber(rest.Trim()) || IsMissing(rest.Trim()));

    private static char Simplify(char letter, char mark) => letter switch
    {
        '.' or '\uFF0E' => mark == '.' ? '.' : ',',
        ',' => mark == ',' ? '.' : ',',
        '\u2212' or '\u2013' or '\uFF0D' => '-',
        '\u00A0' or '\u202F' or '\u2009' => ' ',
        '\u2019' => '\'',
        >= '\uFF10' and <= '\uFF19' => (char)(letter - '\uFF10' + '0'),
        _ => letter,
    };

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}([, '])[0-9]{3}(\1[0-9]{3})*(\.[0-9]*)?$")]
    private static partial Regex Grouped();

    [GeneratedRegex(
        @"^(|-|\.|\?|n/?a|<na>|null|none|missing|[+-]?(nan|inf|infinity|∞)"
        + @"|#(n/a|div/0!|value!|num!|ref!|name\?|null!))$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Missing();
}
