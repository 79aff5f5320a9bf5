using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>Points, from a table or from --at. An input that was set aside need not be given.</summary>
internal sealed class PointArguments(StokrigCommand command)
{
    private readonly Argument<string?> table = command.AddArgument<string?>(
        "POINTS", "A table with a column for each input, or - for standard input. Other columns are ignored.",
        required: false);

    private readonly Option<string[]> at =
        command.AddOption<string[]>("--at", "A point such as rate=1.5,policy=ring, in place of POINTS. It may repeat.");

    public string? Path(Invocation call) => call.Get(table);

    /// <summary>What hands each point in turn to an action. It holds none of them, and can be called again.</summary>
    public Action<Action<double[]>> Open(Invocation call, InputSpace inputs) =>
        (Path(call), call.Get(at) ?? []) switch
        {
            ({ } path, []) when Table.OpenPoints(path, inputs) is var opened => take => Read(opened, inputs, take),
            (null, [_, ..] points) => take => Array.ForEach(points, point => take(Parse(point, inputs))),
            _ => throw new ArgumentException(
                "Give either a table of points or --at, such as --at rate=1.5,policy=ring."),
        };

    private static void Read(Table table, InputSpace inputs, Action<double[]> take)
    {
        int[] given = [.. Enumerable.Range(0, inputs.Count)
            .Where(j => inputs[j].Min < inputs[j].Max || table.Find(inputs[j].Name) is not null)];
        void Add(ReadOnlySpan<double> values)
        {
            double[] row = [.. inputs.Select(input => input.Min)];
            for (var k = 0; k < given.Length; k++)
            {
                row[given[k]] = values[k];
            }

            take(row);
        }

        table.Read([.. given.Select(j => inputs[j].Name)], Add, new Reading { Inputs = inputs });
    }

    // Names and levels may hold commas and equals signs, so the text is cut only where an input's name follows.
    private static double[] Parse(string text, InputSpace inputs)
    {
        var names = string.Join('|', inputs.Names.OrderByDescending(name => name.Length).Select(Regex.Escape));
        var pieces =
            Regex.Split(text, $@"(?:^|,)\s*({names})\s*=", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
        var pairs = pieces[1..].Chunk(2)
            .ToLookup(pair => pair[0], pair => pair[1].Trim(), StringComparer.OrdinalIgnoreCase);
        ArgumentException Refuse(string problem) =>
            new($"--at {text}: {problem} Give name=value for each of "
                + $"{ColumnRoles.Listed([.. inputs.Varying.Select(input => input.Name)])}.");
        double Value(Input input) => pairs[input.Name].ToList() switch
        {
            [] when input.Min == input.Max => input.Min,
            [] => throw Refuse($"there is no value for '{input.Name}'."),
            [var level] when input.IsCategorical => input.ValueOf(level),
            [var digits] => double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                ? value
                : throw Refuse($"'{digits}' is not a number."),
            _ => throw Refuse($"'{input.Name}' is given twice."),
        };
        return pieces[0].Trim() == "" ? [.. inputs.Select(Value)] : throw Refuse($"'{pieces[0]}' names no input.");
    }
}
