using System.Globalization;
using System.Net;

namespace Stokrig.Reports;

/// <summary>Numbers and users' names as a page shows them, the same under any locale.</summary>
internal static class Words
{
    public static string Number(double? value) =>
        value switch
        {
            not { } or double.NaN => "–",
            double.PositiveInfinity => "∞",
            { } x when Math.Abs(x) is >= 1000 and < 1e7 => x.ToString("N0", CultureInfo.InvariantCulture),
            { } x => x.ToString("G3", CultureInfo.InvariantCulture),
        };

    public static string Count(long count, string noun) =>
        $"{count.ToString("N0", CultureInfo.InvariantCulture)} {noun}{(count == 1 ? "" : "s")}";

    public static string Percent(double share) => (100 * share).ToString("0.#", CultureInfo.InvariantCulture) + "%";

    public static string Range(double value, double lower, double upper) =>
        $"{Number(value)} ({Number(lower)} to {Number(upper)})";

    /// <summary>"a, b and c", or the first few and how many more.</summary>
    public static string List(IEnumerable<string> names) =>
        names.ToList() switch
        {
            [] => "none",
            { Count: > 14 } many => $"{string.Join(", ", many.Take(12))} and {many.Count - 12} more",
            var few => AnswerWords.List(few),
        };

    public static string Html(string text) => WebUtility.HtmlEncode(Printable(text));

    /// <summary>A label that fits a plot, and in which OxyPlot sees no sub- or superscript markup.</summary>
    public static string Label(string text, int longest = 44) =>
        Printable(text.Length > longest ? text[..(longest - 1)] + "…" : text)
            .Replace("^{", "^\u200B{", StringComparison.Ordinal)
            .Replace("_{", "_\u200B{", StringComparison.Ordinal);

    // Enumerating runes also replaces a broken surrogate, which XML forbids.
    private static string Printable(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune =>
                    System.Text.Rune.IsControl(rune) || rune.Value is 0xFFFE or 0xFFFF ? " " : rune.ToString()));
}
