using System.Globalization;

namespace Stokrig;

/// <summary>The phrases that answers share, the same under any locale.</summary>
internal static class AnswerWords
{
    /// <summary>A number with four digits, or as many more as it takes to resolve a difference of this size.</summary>
    public static string Number(double value, double resolving = 0)
    {
        var extra = resolving > 0 && value != 0 ? Math.Ceiling(Math.Log10(Math.Abs(value) / resolving)) + 1 : 0;
        var rounded = double.Parse(
            value.ToString($"G{(int)Math.Clamp(extra, 4, 15)}", CultureInfo.InvariantCulture),
            CultureInfo.InvariantCulture);
        return rounded.ToString("G15", CultureInfo.InvariantCulture);
    }

    /// <summary>A number as the user gave it.</summary>
    public static string Given(double value) => value.ToString("G15", CultureInfo.InvariantCulture);

    public static string Percent(double share) => share is > 0 and < 0.01
        ? (100 * share).ToString("0.0##", CultureInfo.InvariantCulture) + "%"
        : (100 * share).ToString("0.#", CultureInfo.InvariantCulture) + "%";

    /// <summary>An estimated chance, which is never said to be certain.</summary>
    public static string Chance(double chance) =>
        chance > 0.99 ? "over 99%" : chance < 0.01 ? "under 1%" : Percent(Math.Round(chance, 2));

    /// <summary>"2.1 (1.9 to 2.4)".</summary>
    public static string Range(IntervalEstimate estimate, string label = "")
    {
        var width = estimate.Upper - estimate.Lower;
        return $"{Number(estimate.Value, width)} ({label}{Number(estimate.Lower, width)} to "
            + $"{Number(estimate.Upper, width)})";
    }

    public static string Setting(Input input, double value) => input.IsCategorical
        ? input.Format(value)
        : Number(value, input.IsInteger ? 1 : (input.IsLog ? value : input.Max - input.Min) / 100);

    /// <summary>"rate = 1.5, policy = ring", for the inputs that vary.</summary>
    public static string Settings(InputSpace inputs, IReadOnlyList<double> point) => string.Join(
        ", ",
        inputs.Zip(point).Where(each => each.First.Min < each.First.Max)
            .Select(each => $"{each.First.Name} = {Setting(each.First, each.Second)}"));

    /// <summary>"a, b and c".</summary>
    public static string List(IEnumerable<string> names) => names.ToList() is [_, .., var last] all
        ? $"{string.Join(", ", all[..^1])} and {last}"
        : string.Concat(names);

    /// <summary>The verdict on each emulator that an answer rests on and that did not pass its check.</summary>
    public static IEnumerable<string> Doubts(IGoalAnswer answer) => answer.Goal.Sources(answer.Emulators)
        .Where(emulator => !emulator.IsTrusted)
        .Select(each => $"This answer rests on the emulator of {each.Response}, which did not pass its check. "
            + (each.CanBeValidated ? each.CrossValidate().Verdict : "There are too few sites to check it."));
}
