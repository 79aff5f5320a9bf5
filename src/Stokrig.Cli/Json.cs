using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Stokrig.Cli;

/// <summary>Pieces of JSON results.</summary>
internal static class Json
{
    private static readonly JsonSerializerOptions Layout = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Format(JsonObject json) => json.ToJsonString(Layout);

    /// <summary>Writes what <see cref="Format"/> would, for an object whose last array is too long to hold.</summary>
    public static void WriteLong(TextWriter writer, JsonObject head, string key, Action<Action<JsonObject>> produce)
    {
        writer.Write($"{Format(head)[..^2]},\n  \"{key}\": [");
        var isEmpty = true;
        produce(item =>
        {
            writer.Write($"{(isEmpty ? "" : ",")}\n{Format(item)}".Replace("\n", "\n    ", StringComparison.Ordinal));
            isEmpty = false;
        });
        writer.WriteLine(isEmpty ? "]\n}" : "\n  ]\n}");
    }

    /// <summary>JSON has no infinity or NaN, so they become null.</summary>
    public static JsonNode? Number(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    /// <summary>Adds an estimate under a key, and its limits under that key with _lower and _upper.</summary>
    public static JsonObject AddEstimate(this JsonObject json, string key, IntervalEstimate? estimate)
    {
        (json[key], json[$"{key}_lower"], json[$"{key}_upper"]) =
            (Number(estimate?.Value), Number(estimate?.Lower), Number(estimate?.Upper));
        return json;
    }

    /// <summary>An object of one leading entry, then a number for each key.</summary>
    public static JsonObject Record(
        string name, JsonNode? first, IEnumerable<string> keys, IEnumerable<double> values) =>
        new([new(name, first), .. keys.Zip(values, (key, value) => KeyValuePair.Create(key, Number(value)))]);

    /// <summary>A point, with each level under its name.</summary>
    public static JsonArray Point(InputSpace inputs, IEnumerable<double> point) =>
        new([.. inputs.Zip(point, (input, value) => input.IsCategorical ? input.Format(value) : Number(value))]);

    public static JsonArray Array(IEnumerable<double> values) => Array(values, value => Number(value));

    public static JsonArray Array(IEnumerable<string> texts) => Array(texts, text => text);

    public static JsonArray Array<T>(IEnumerable<T> items, Func<T, JsonNode?> node) => new([.. items.Select(node)]);
}
