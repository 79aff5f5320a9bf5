using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>Python writes NaN and Infinity, which JSON lacks.</summary>
internal static partial class PythonJson
{
    /// <summary>The text with each of those that is not within a string replaced. It takes linear time.</summary>
    public static string ReplaceNonFinite(string json, Func<string, string> replacement) =>
        json.Contains("NaN") || json.Contains("Infinity")
            ? StringOrNonFinite().Replace(json, found => found.Value[0] == '"' ? found.Value : replacement(found.Value))
            : json;

    // A string that is never closed matches too, so that it is passed once.
    [GeneratedRegex(@"""(?>(?:\\.|[^""\\]+)*)""?|-?\b(NaN|Infinity)\b")]
    private static partial Regex StringOrNonFinite();
}
