using System.Globalization;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>The places, such as {rate}, that a command or a template has for the values of one run.</summary>
internal sealed class Placeholders
{
    public const string Folder = "dir";

    private readonly InputSpace inputs;
    private readonly string[] names;
    private readonly Regex places;

    public Placeholders(InputSpace inputs)
    {
        (this.inputs, names) = (inputs, [.. inputs.Names, "seed", "run", Folder]);

        // Other braces, as in JSON, awk or ${HOME}, are the program's own. So is ${dir}, unless an input has that name.
        var known = string.Join('|', names[..^1].Select(Regex.Escape));
        places = new(
            $@"\{{(?<literal>\{{(?:{known}|\w+)\}})\}}|\{{(?<name>{known})\}}"
            + $@"|(?<!\$)\{{(?:(?<name>{Folder})|(?<unknown>\w+))\}}");
    }

    /// <summary>The names that a text has places for. Any other word in braces is refused.</summary>
    public List<string> In(string owner, string text)
    {
        var matches = places.Matches(text).ToList();
        if (matches.Find(match => match.Groups["unknown"].Success)?.Groups["unknown"].Value is { } unknown)
        {
            throw new ArgumentException(
                $"{owner} holds {{{unknown}}}, which is no input. Did you mean "
                + $"{{{Spelling.Nearest(unknown, names)}}}? For the text itself, write {{{{{unknown}}}}}.");
        }

        return [.. matches.Select(match => match.Groups["name"].Value).Where(name => name != "")];
    }

    /// <summary>A text that has no places, with each {{name}} as {name}.</summary>
    public string Unescape(string text) => places.Replace(text, match => match.Groups["literal"].Value);

    /// <summary>Fills each place once, so that braces in a value stay text.</summary>
    public string Fill(string text, StoredRun run, string folder, Func<string, string> escape)
    {
        string[] values =
        [
            .. inputs.Zip(run.Point, (input, value) => input.IsCategorical ? input.Format(value) : Format(value)),
            Format(run.Seed!.Value), Format(run.Id), folder,
        ];
        return places.Replace(text, match => match.Groups["name"] is { Success: true } name
            ? escape(values[Array.IndexOf(names, name.Value)])
            : match.Groups["literal"].Value);
    }

    // The shortest digits that read back exactly, with no exponent, which bc and many parsers misread. A whole
    // number that fits 64 bits has all its digits, since it may be read as an integer.
    public static string Format(double value)
    {
        var format = double.IsInteger(value) && Math.Abs(value) < 1e19 ? "F0" : "R";
        var shortest = Math.Abs(value).ToString(format, CultureInfo.InvariantCulture);
        if (shortest.Split('E') is [var mantissa, var power])
        {
            var (digits, before) = (mantissa.Replace(".", ""), int.Parse(power, CultureInfo.InvariantCulture) + 1);
            shortest = before <= 0 ? $"0.{new string('0', -before)}{digits}"
                : before >= digits.Length ? digits.PadRight(before, '0')
                : digits.Insert(before, ".");
        }

        return value < 0 ? $"-{shortest}" : shortest;
    }
}
