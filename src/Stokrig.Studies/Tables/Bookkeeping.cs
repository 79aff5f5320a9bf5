using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>The usual names of columns that only count or identify runs. Case, spaces and punctuation aside.</summary>
internal static partial class Bookkeeping
{
    /// <summary>Names that a store gives its own columns.</summary>
    public static bool IsOwn(string name) => name.Trim().ToUpperInvariant() is "RUN" or "SEED" or "STATUS";

    public static bool IsSeed(string name) => Seed().IsMatch(Letters(name));

    /// <summary>Whether a column with this name and these first cells is one.</summary>
    public static bool Is(string name, IEnumerable<string> cells)
    {
        var (letters, isNamed) = (Letters(name), IsSeed(name) || Counter().IsMatch(Letters(name)));
        if (IsOwn(name) || !isNamed)
        {
            return IsOwn(name);
        }

        var values = cells.Select(cell => Cell.Parse(cell, '.') ?? Cell.Parse(cell, ',')).OfType<double>().ToList();
        var counts = values.CountBy(value => value).OrderBy(each => each.Key).ToList();

        // These also name real inputs and outputs, so they must count up from 0 or 1, with each value about as often.
        return values.All(double.IsInteger) && (letters is not ("iter" or "iteration" or "trial" or "repeat")
            || (counts is [{ Key: 0 or 1 } first, ..] && counts[^1].Key - first.Key == counts.Count - 1
                && counts.SkipLast(1).All(each => each.Value <= 2 * first.Value && 2 * each.Value >= first.Value)));
    }

    private static string Letters(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    [GeneratedRegex("^((random|rand|rng|sim|run)?seed(number|value|set|id)?|rng)$")]
    private static partial Regex Seed();

    [GeneratedRegex(
        "^(id|uuid|siminputrow"
        + "|(run|rep|replicate|replication|repetition|repeat|iter|iteration|trial|reali[sz]ation|row)"
        + "(id|no|nr|num|number|index|idx)?|(sim|simulation|eval|job|task|sample|agent)(id|no|nr|number|index|idx))$")]
    private static partial Regex Counter();
}
