using System.Globalization;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>A command's words, with places for the values of one run.</summary>
internal sealed class CommandTemplate
{
    private readonly IReadOnlyList<string> words;
    private readonly string[] names;
    private readonly Regex places;

    public CommandTemplate(IReadOnlyList<string> words, InputSpace inputs)
    {
        this.words = words;
        names = [.. inputs.Names, "seed", "run"];

        // Other braces, as in JSON, awk or ${HOME}, are the program's own.
        var known = string.Join('|', names.Select(Regex.Escape));
        places = new($@"\{{(?<literal>\{{(?:{known}|\w+)\}})\}}|\{{(?<name>{known})\}}|(?<!\$)\{{(?<unknown>\w+)\}}");
        var matches = words.SelectMany(word => places.Matches(word)).ToList();
        if (matches.Find(match => match.Groups["unknown"].Success)?.Groups["unknown"].Value is { } unknown)
        {
            throw new ArgumentException(
                $"The command holds {{{unknown}}}, which is no input. Did you mean "
                + $"{{{Spelling.Nearest(unknown, names)}}}? For the text itself, write {{{{{unknown}}}}}.");
        }

        Unused = [.. inputs.Varying.Select(input => input.Name).Except(matches.Select(m => m.Groups["name"].Value))];
    }

    /// <summary>The inputs that vary but never reach the program.</summary>
    public IReadOnlyList<string> Unused { get; }

    public string[] Fill(StoredRun run)
    {
        double[] values = [.. run.Point, run.Seed!.Value, run.Id];
        return [.. words.Select(word => places.Replace(word, match => match.Groups["name"] is { Success: true } name
            ? Format(values[Array.IndexOf(names, name.Value)])
            : match.Groups["literal"].Value))];
    }

    // Whole numbers get no exponent, so that a program can parse them as integers.
    private static string Format(double value) => (value + 0.0).ToString(
        double.IsInteger(value) && Math.Abs(value) < 1e19 ? "F0" : "R", CultureInfo.InvariantCulture);
}
