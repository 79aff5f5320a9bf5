using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// The cells of JSON Lines: an object on each line, with a column for each key. The keys of an inner object are joined
/// to its own by a point. Row 0 is the header.
/// </summary>
internal sealed partial class JsonLinesGrid : Grid
{
    private readonly string name;
    private readonly TextReader text;
    private readonly string[] keys;
    private readonly StringBuilder line = new();
    private readonly OrderedDictionary<string, (string Text, JsonValueKind Kind)> cells = [];
    private int row = -1;

    private JsonLinesGrid(string name, TextReader text, string[] keys) =>
        (this.name, this.text, this.keys) = (name, text, keys);

    public override int Row => row;

    public override int Width => keys.Length;

    public static bool Recognises(string start) => ObjectLine().IsMatch(start);

    /// <summary>Whether it is JSON of another shape: a list of objects, or an object over several lines.</summary>
    public static bool IsOtherJson(string start) => OtherJson().IsMatch(start);

    /// <summary>Finds the keys of all the lines, and gives what opens the grid.</summary>
    public static Func<Grid> Opener(string name, Func<TextReader> open)
    {
        var (keys, known) = (new List<string>(), new HashSet<string>());
        using var survey = new JsonLinesGrid(name, open(), []) { row = 0 };
        while (survey.Next())
        {
            // A key that earlier lines lack keeps its place, so that the response stays last.
            foreach (var (k, key) in survey.cells.Keys.Index().Where(each => known.Add(each.Item)))
            {
                keys.Insert(k == 0 ? 0 : keys.IndexOf(survey.cells.GetAt(k - 1).Key) + 1, key);
                if (keys.Count > Layout.MostColumns)
                {
                    throw survey.Fault("there are over 16,384 columns");
                }
            }
        }

        return () => new JsonLinesGrid(name, open(), [.. keys]);
    }

    public override bool Next()
    {
        cells.Clear();
        if (++row == 0)
        {
            return true;
        }

        if (ReadLine() is not { } json)
        {
            return false;
        }

        try
        {
            using var document = JsonDocument.Parse(
                json == "" ? "{}" : PythonJson.ReplaceNonFinite(json, word => $"\"{word}\""));
            Add("", document.RootElement);
            return true;
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            throw Fault($"'{Cell.Excerpt(json)}' is not a whole JSON object");
        }
    }

    public override ReadOnlySpan<char> Text(int column) =>
        (row == 0 && column < Width ? Cell.Protect(keys[column]) : At(column).Text).AsSpan().Trim();

    public override double? Stored(int column) =>
        At(column) is (var digits, JsonValueKind.Number) && Cell.TryParsePlain(digits, out var value) ? value : null;

    public override bool IsText(int column) => At(column).Kind == JsonValueKind.String;

    public override void Dispose() => text.Dispose();

    [GeneratedRegex("""\A\s*\{[ \t]*"([^"\\\r\n]|\\.)*"[ \t]*:""")]
    private static partial Regex ObjectLine();

    [GeneratedRegex("""\A\s*(\[\s*)?\{\s*"([^"\\\r\n]|\\.)*"\s*:""")]
    private static partial Regex OtherJson();

    private (string Text, JsonValueKind Kind) At(int column) =>
        column < Width && cells.TryGetValue(keys[column], out var cell) ? cell : ("", JsonValueKind.Null);

    private string? ReadLine()
    {
        line.Clear();
        int letter;
        while ((letter = text.Read()) is not (-1 or '\n' or '\r'))
        {
            if (line.Append((char)letter).Length > LongestRow)
            {
                throw Fault("the line is too long");
            }
        }

        if (letter == '\r' && text.Peek() == '\n')
        {
            text.Read();
        }

        return letter == -1 && line.Length == 0 ? null : line.ToString().Trim().TrimStart('\uFEFF');
    }

    private void Add(string prefix, JsonElement parent)
    {
        foreach (var entry in parent.EnumerateObject())
        {
            var (key, kind) = (prefix + entry.Name, entry.Value.ValueKind);
            if (kind == JsonValueKind.Object)
            {
                Add(key + ".", entry.Value);
            }
            else if (!cells.TryAdd(key, (kind switch
            {
                JsonValueKind.String => entry.Value.GetString()!,
                JsonValueKind.Null => "",
                _ => entry.Value.GetRawText(),
            }, kind)))
            {
                throw Fault($"the key '{Cell.Excerpt(key)}' is given twice");
            }
        }
    }

    private InvalidDataException Fault(string problem) => new($"{name}, row {row}: {problem}.");
}
