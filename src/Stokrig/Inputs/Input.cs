using System.Globalization;
using System.Text;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>One input of a simulator, in the user's units.</summary>
/// <param name="Name">The name of its column.</param>
/// <param name="Min">The least value.</param>
/// <param name="Max">The greatest value. If it equals <paramref name="Min"/>, the input is set aside.</param>
public sealed record Input(string Name, double Min, double Max)
{
    /// <summary>Whether proposed values are whole numbers.</summary>
    public bool IsInteger { get; init; }

    /// <summary>Whether it is modelled and sampled on a logarithmic scale.</summary>
    public bool IsLog { get; init; }

    /// <summary>The levels of a categorical input; empty for a numeric one.</summary>
    public IReadOnlyList<string> Levels { get; private init; } = Frozen<string>([]);

    internal bool IsCategorical => Levels.Count > 0;

    /// <summary>Whether its levels are false and true.</summary>
    internal bool IsFlag => IsCategorical && Levels.All(level => level is "false" or "true");

    /// <summary>
    /// An input that takes one of up to 100 unordered levels. A point holds the index of one, from 0.
    /// </summary>
    public static Input Categorical(string name, params IEnumerable<string> levels)
    {
        var names = Frozen(Required(levels).Select(level => Required(level)));
        return names.Count > 0
            ? new(name, 0, names.Count - 1) { IsInteger = true, Levels = names }
            : throw new ArgumentException($"Categorical input '{name}' needs a level.");
    }

    /// <summary>The value that a point holds for a level.</summary>
    /// <exception cref="ArgumentException">There is no such level.</exception>
    public double ValueOf(string level) => Find(Required(level)) ?? throw new ArgumentException(Unknown(level));

    /// <summary>A point's value as text: the name of its level, or else the number.</summary>
    public string Format(double value) => IsCategorical && double.IsInteger(value) && value >= 0 && value < Levels.Count
        ? Levels[(int)value]
        : value.ToString(CultureInfo.InvariantCulture);

    /// <summary>Whether the two have the same name, range, scale and levels.</summary>
    public bool Equals(Input? other) =>
        other is not null && ToCore().Equals(other.ToCore()) && Levels.SequenceEqual(other.Levels);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Name, Min, Max, IsInteger, IsLog);

    internal static Input From(Core.Input input, IEnumerable<string> levels) => new(input.Name, input.Min, input.Max)
    {
        IsInteger = input.IsInteger,
        IsLog = input.IsLog,
        Levels = Frozen(levels),
    };

    internal Core.Input ToCore() => new(Name, Min, Max, IsInteger, IsLog);

    /// <summary>
    /// The index of a level. Failing its own spelling, the one that differs only in letter case or in how its accents
    /// are encoded, or is the same number, will do, as will 0 and 1 for false and true.
    /// </summary>
    internal int? Find(string text)
    {
        static double? Number(string word) =>
            double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null;
        for (var index = 0; index < Levels.Count; index++)
        {
            if (Levels[index] == text)
            {
                return index;
            }
        }

        var spelt = IsFlag && text is ("0" or "1") ? (text == "1" ? "true" : "false") : Accents.Composed(text);
        int? Only(Func<string, bool> isAlike) =>
            Levels.Index().Where(level => isAlike(Accents.Composed(level.Item))).ToList() is [var only]
                ? only.Index
                : null;
        return Only(level => level == spelt) ?? Only(level => level.Equals(spelt, StringComparison.OrdinalIgnoreCase)
            || (Number(spelt) is { } number && number == Number(level)));
    }

    internal string Unknown(string text) => IsCategorical
        ? $"'{text}' is not a level of '{Name}'. Its levels are "
            + $"{string.Join(", ", Levels.Select(level => $"'{level}'"))}."
        : $"Input '{Name}' is numeric, so it has no level '{text}'.";

    private bool PrintMembers(StringBuilder builder)
    {
        builder.Append(IsCategorical
            ? $"Name = {Name}, Levels = [{string.Join(", ", Levels)}]"
            : $"Name = {Name}, Min = {Min}, Max = {Max}, IsInteger = {IsInteger}, IsLog = {IsLog}");
        return true;
    }
}
