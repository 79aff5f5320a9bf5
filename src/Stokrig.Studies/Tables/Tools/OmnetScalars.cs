using System.Globalization;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// OMNeT++ scalar results, turned into a row for each run: its iteration variables, then each scalar as module.name
/// (Simulation Manual, Result File Formats). They come as .sca files, or as the CSV-R that scavetool exports.
/// </summary>
internal sealed partial class OmnetScalars(string path)
{
    private static readonly string[] ExportHeader = ["run", "type", "module", "name", "attrname", "attrvalue"];

    private readonly OrderedDictionary<string, Run> runs = [];

    public static bool IsScalarFile(TextReader text) =>
        text.ReadLine() is { } line && Tokens(line) is ["version", "2" or "3"] or ["run", _]
        && (line.StartsWith('v') ? text.ReadLine() is { } next && Tokens(next) is ["run", _] or [] : IsAttribute(text));

    public static bool IsExport(TextReader text) =>
        text.ReadLine()?.Split(',').Select(name => name.Trim('"')).Take(6).SequenceEqual(ExportHeader) == true;

    /// <summary>Adds the runs of a .sca file, or of several that were joined.</summary>
    public OmnetScalars AddScalarFile(TextReader text)
    {
        var (run, statistic) = ((Run?)null, "");
        while (text.ReadLine() is { } line)
        {
            switch (Tokens(line), run)
            {
                case (["run", var id], _):
                    run = Named(id);
                    break;
                case (["itervar", var name, var value], not null):
                    run.Variables[name] = value;
                    break;
                case (["attr", var name, var value], not null):
                    run.Describe(name, value);
                    break;
                case (["scalar", var module, var name, var value], not null):
                    run.Scalars[$"{module}.{name}"] = value;
                    break;
                case (["statistic", var module, var name], _):
                    statistic = $"{module}.{name}";
                    break;
                case (["field", "mean", var value], not null):
                    run.Scalars[$"{statistic}:mean"] = value;
                    break;
                case (["scalar", ..], _):
                    throw new InvalidDataException($"{path} is damaged, at the line '{Cell.Excerpt(line)}'.");
            }
        }

        return this;
    }

    public OmnetScalars AddExport(Grid grid)
    {
        grid.Next();
        List<string> header = [.. Enumerable.Range(0, grid.Width).Select(column => grid.Text(column).ToString())];
        string At(string column) => header.IndexOf(column) is >= 0 and var index ? grid.Text(index).ToString() : "";
        while (grid.Next())
        {
            switch (At("type"))
            {
                case "itervar":
                    Named(At("run")).Variables[At("attrname")] = At("attrvalue");
                    break;
                case "runattr":
                    Named(At("run")).Describe(At("attrname"), At("attrvalue"));
                    break;
                case "scalar":
                    Named(At("run")).Scalars[$"{At("module")}.{At("name")}"] = At("value");
                    break;
                case "statistic" or "histogram":
                    Named(At("run")).Scalars[$"{At("module")}.{At("name")}:mean"] = At("mean");
                    break;
            }
        }

        return this;
    }

    /// <summary>The table as CSV, and the position of its first column of outputs.</summary>
    public (string Text, int FirstOutput) ToTable()
    {
        List<Run> all = [.. runs.Values];
        foreach (var run in all.Select(run => run.Configuration).Distinct().Count() > 1 ? all : [])
        {
            run.Variables["configname"] = run.Configuration;
        }

        List<string> variables = [.. all.SelectMany(run => run.Variables.Keys).Distinct()];
        List<string> scalars = [.. all.SelectMany(run => run.Scalars.Keys).Distinct()];
        if (scalars is [] || variables is [])
        {
            throw new InvalidDataException(scalars is []
                ? $"{path} holds OMNeT++ results, but no scalars. Vectors are not read; record or export scalars."
                : $"{path} holds OMNeT++ scalars, but no iteration variables, which would be the inputs.");
        }

        var settings = variables.ConvertAll(name =>
            WithoutUnits(all.ConvertAll(run => run.Variables.GetValueOrDefault(name, ""))));
        using var text = new StringWriter();
        var csv = new CsvWriter(text, [.. variables, .. scalars]);
        foreach (var (row, run) in all.Index())
        {
            settings.ForEach(column => csv.AddLevel(column[row]));
            csv.WriteRow(scalars.Select(name =>
                Cell.TryParsePlain(run.Scalars.GetValueOrDefault(name), out var value) ? value : double.NaN));
        }

        return (text.ToString(), variables.Count);
    }

    private static bool IsAttribute(TextReader text) => text.ReadLine() is { } line && Tokens(line) is ["attr", _, _];

    private static string[] Tokens(string line) =>
        [.. Token().Matches(line).Select(token => Escape().Replace(token.Groups["text"].Value, "$1"))];

    /// <summary>Quantities as plain numbers: in their one unit, or in the base unit if their prefixes differ.</summary>
    private static List<string> WithoutUnits(List<string> values)
    {
        var quantities = values.ConvertAll(value => Quantity().Match(value));
        if (!quantities.All(match => match.Success) || quantities.DistinctBy(m => m.Groups["unit"].Value).Count() > 1)
        {
            return values;
        }

        var isMixed = quantities.DistinctBy(match => match.Groups["prefix"].Value).Count() > 1;
        double Factor(string prefix) => !isMixed || prefix == "" ? 1
            : prefix is [var binary, 'i'] ? Math.Pow(1024, "KMG".IndexOf(binary) + 1)
            : Math.Pow(1000, "pnum kMG".IndexOf(prefix[0]) - 4);
        double Value(GroupCollection parts) =>
            double.Parse(parts["number"].Value, CultureInfo.InvariantCulture) * Factor(parts["prefix"].Value);
        return quantities.ConvertAll(match => Value(match.Groups).ToString("G15", CultureInfo.InvariantCulture));
    }

    [GeneratedRegex(@"""(?<text>(?:\\.|[^""\\])*)""|(?<text>(?:\\.|[^\s\\])+)")]
    private static partial Regex Token();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();

    [GeneratedRegex(
        @"^(?<number>[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)"
        + " ?(?<prefix>[KMG]i|[pnumkMG])?(?<unit>[A-Za-z]+)$")]
    private static partial Regex Quantity();

    [GeneratedRegex(@"\$(?<name>\w+)=(?<value>.*?)(?=, \$|$)")]
    private static partial Regex Assignment();

    private Run Named(string id) => runs.TryGetValue(id, out var run) ? run : runs[id] = new();

    private sealed class Run
    {
        public OrderedDictionary<string, string> Variables { get; } = [];

        public OrderedDictionary<string, string> Scalars { get; } = [];

        public string Configuration { get; private set; } = "";

        // Files of version 2 list the variables only in this attribute.
        public void Describe(string attribute, string value)
        {
            Configuration = attribute == "configname" ? value : Configuration;
            foreach (Match each in Assignment().Matches(attribute == "iterationvars" ? value : ""))
            {
                Variables.TryAdd(each.Groups["name"].Value, each.Groups["value"].Value);
            }
        }
    }
}
