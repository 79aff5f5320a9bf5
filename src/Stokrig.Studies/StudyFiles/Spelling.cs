namespace Stokrig.Studies;

/// <summary>Suggestions for misspelt names.</summary>
internal static class Spelling
{
    public static string Nearest(string word, IEnumerable<string> known) =>
        known.MinBy(other => Distance(word.ToUpperInvariant(), other.ToUpperInvariant()))!;

    // Levenshtein's distance.
    private static int Distance(string first, string second)
    {
        int[] costs = [.. Enumerable.Range(0, second.Length + 1)];
        foreach (var letter in first)
        {
            var diagonal = costs[0]++;
            for (var j = 1; j < costs.Length; j++)
            {
                var replaced = diagonal + (letter == second[j - 1] ? 0 : 1);
                diagonal = costs[j];
                costs[j] = Math.Min(replaced, 1 + Math.Min(costs[j], costs[j - 1]));
            }
        }

        return costs[^1];
    }
}
