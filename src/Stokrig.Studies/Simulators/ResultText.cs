using System.Text.Json;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// Reads a program's responses: a JSON object, name=value pairs, or a number for each response in order.
/// </summary>
/// <remarks>Each step takes linear time, as the text may be long and no timeout covers its reading.</remarks>
internal static partial class ResultText
{
    /// <summary>The longest result, as a line or as a file.</summary>
    public const int MostBytes = 1 << 24;

    // A double in full takes under 1,100 characters.
    private const int LongestNumber = 2000;

    /// <summary>From the last line that a program printed, or a JSON object that ends there.</summary>
    /// <param name="output">What it printed.</param>
    /// <param name="isCut">Whether that is only the end.</param>
    /// <param name="responses">The names to read.</param>
    public static Outcome OfOutput(string output, bool isCut, IReadOnlyList<string> responses)
    {
        var text = output.TrimEnd();
        var line = LastLine(text);
        var start = line == "}" ? text.LastIndexOf("\n{", StringComparison.Ordinal) + 1 : text.Length - line.Length;
        return line == "" ? Outcome.Failure("The program printed nothing.")
            : isCut && !text.AsSpan(0, start).ContainsAny('\n', '\r') ? Outcome.Failure(
                "Its result is over 16 MB, or on Slurm over 20,000 lines. Print less, or have 'output' name a file.")
            : Of($"Its last line, '{Cell.Excerpt(line)}',", text[start..], responses);
    }

    /// <summary>From a whole file, in which a name's last value counts.</summary>
    public static Outcome OfFile(string name, string text, IReadOnlyList<string> responses) =>
        Of($"Its '{name}'", text.Trim(), responses);

    /// <summary>From the text that was found under each response's name, if any.</summary>
    public static Outcome OfNamed(string source, IEnumerable<string?> cells, IReadOnlyList<string> responses) =>
        cells.Select(Number).ToArray() is var values && values.Any(value => value is not null)
            ? new(values, null)
            : Outcome.Failure(
                $"{source} has no number of size at most 1e60 for {ColumnRoles.Listed(responses)}. "
                + "'response' under [simulator] names what to read.");

    /// <summary>The text under each key of a JSON object, where it has one. Null if it is not valid.</summary>
    public static string?[]? OfJson(string text, IReadOnlyList<string> keys)
    {
        // R's jsonlite writes a number as a list of one.
        static string? Value(JsonElement value) => value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == 1
            ? Value(value[0])
            : value.ToString();
        try
        {
            using var json = JsonDocument.Parse(PythonJson.ReplaceNonFinite(text, _ => "null"));
            var root = json.RootElement;
            return [.. keys.Select(name => root.TryGetProperty(name, out var own) ? Value(own) : null)];
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException or ArgumentException)
        {
            // Half of a surrogate pair raises the last two.
            return null;
        }
    }

    private static string LastLine(string text) => text[(text.LastIndexOfAny(['\n', '\r']) + 1)..].Trim();

    private static Outcome Of(string source, string whole, IReadOnlyList<string> responses)
    {
        var quoted = Printed().Match(whole);
        var text = quoted.Success ? quoted.Groups[1].Value.Replace("\\\"", "\"") : whole;
        var isNamed = text.StartsWith('{') || text.Contains('=');
        var cells = text.StartsWith('{') ? OfJson(text, responses)
            : isNamed ? [.. responses.Select(name => OfPairs(text, name))]
            : OfList(LastLine(text), responses.Count);
        if (cells is null)
        {
            return Outcome.Failure(source + (isNamed ? " is not valid JSON."
                : responses.Count == 1 ? " is not a number of size at most 1e60."
                : $" is not a JSON object, name=value pairs or {responses.Count} numbers."));
        }

        return isNamed || cells.Any(cell => Number(cell) is not null)
            ? OfNamed(source, cells, responses)
            : Outcome.Failure($"{source} is not a number of size at most 1e60.");
    }

    private static double? Number(string? text) => text?.ToUpperInvariant() switch
    {
        null or { Length: > LongestNumber } => null,
        "TRUE" => 1,
        "FALSE" => 0,
        var digits => Cell.TryParsePlain(FortranExponent().Replace(digits, "E"), out var value)
            && Math.Abs(value) <= Outcome.LargestResponse ? value : null,
    };

    // One response must stand alone on its line, as 1,5 would otherwise pass for 1.
    private static string?[]? OfList(string line, int count)
    {
        var bare = VectorIndex().Replace(line, "");
        var cells = count == 1 ? [bare]
            : Gap().Split(bare is ['[', .. var inner, ']'] ? inner.Trim() : bare, count + 1);
        return cells.Length == count && cells.All(cell => Number(cell) is not null || Cell.IsMissing(cell))
            ? cells
            : null;
    }

    // The value runs to a space or to a separator that no digit follows, so a decimal comma makes it no number. A name
    // that follows a word, as cost does in "total cost=5", counts only if there is no other.
    private static string? OfPairs(string text, string name) => Regex
        .Matches(
            text,
            $@"(?<=^|[\s,;&]){Regex.Escape(name)}[ \t]*=[ \t]*((?:[^\s,;&]|,(?=[0-9])){{0,{LongestNumber + 1}}})")
        .OrderBy(match => PairStart().IsMatch(text, match.Index))
        .LastOrDefault()?.Groups[1].Value;

    [GeneratedRegex(@"^\[1\]\s+""(.*)""$")]
    private static partial Regex Printed();

    [GeneratedRegex(@"\G(?<=(^|[\n,;&]|=[ \t]*\S{1,2000})\s*)")]
    private static partial Regex PairStart();

    [GeneratedRegex(@"^\[1\]\s+")]
    private static partial Regex VectorIndex();

    [GeneratedRegex(@"\s*[,;]\s*|\s+")]
    private static partial Regex Gap();

    // Fortran writes 1.0D+02, and drops the letter from an exponent of three digits.
    [GeneratedRegex(@"(?<=[0-9.])D(?=[+-]?[0-9]+$)|(?<=\.[0-9]+)(?=[+-][0-9]{3}$)")]
    private static partial Regex FortranExponent();
}
