using System.IO.Enumeration;

namespace Stokrig.Studies;

/// <summary>
/// Which columns of a table are the inputs and the responses: as asked, as its tool marks, or else by default.
/// </summary>
internal sealed class ColumnRoles
{
    private readonly Table table;

    public ColumnRoles(Table table, RunTableOptions options)
    {
        this.table = table;
        Check(options);
        string[] asked = [.. options.Inputs?.Names ?? options.InputColumns.SelectMany(Matching)];
        string[] named = [.. options.Response is { } one ? [one] : options.Responses];
        Responses = [.. named.SelectMany(Matching).Distinct()];
        string?[] taken =
            [.. asked, .. Responses, .. options.Ignore.SelectMany(Matching), options.Variance, options.Count];
        var free = table.Columns.Except(taken.OfType<string>().Select(table.Find).OfType<string>()).ToList();

        var counters = free.FindAll(name =>
            table.IsBookkeeping(name) || name == table.Dialect?.Step || table.Dialect?.Own.Contains(name) == true);
        var before = table.Dialect?.Before;
        var numeric = free.Except(counters).Except(table.TextColumns).ToList();
        if (Responses is [])
        {
            Responses = [numeric.Except(before ?? []).LastOrDefault()
                ?? counters.Except(table.TextColumns).LastOrDefault(name => !Bookkeeping.IsOwn(name) && before is null)
                ?? throw new InvalidDataException($"{table.Path} has no column of numbers left to be the response.")];
        }

        AreGuessed = asked is [] && before is null;
        Inputs = asked is not [] ? asked : [.. (before?.Intersect(free).Except(counters) ?? numeric).Except(Responses)];

        // A counter that is all there is to go on is the input after all.
        Inputs = Inputs is [] && table.Dialect is null
            ? [.. counters.Except(table.TextColumns).Except(Responses).Where(name => !Bookkeeping.IsOwn(name))]
            : Inputs;
        if (Inputs is [] || Inputs.Intersect(Responses, StringComparer.OrdinalIgnoreCase).Any())
        {
            throw new InvalidDataException(
                $"{table.Path} needs columns of inputs besides the response, {Listed(Responses)}. Name them by "
                + "--inputs.");
        }

        if (asked is [])
        {
            var left = free.Except(Inputs).Except(Responses).ToList();
            Explain([.. left.Intersect(counters)], [.. left.Except(counters)]);
        }
    }

    public string[] Inputs { get; }

    public string[] Responses { get; }

    /// <summary>Whether nothing but the order of the columns told the inputs from the outputs.</summary>
    public bool AreGuessed { get; }

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    public static string Listed(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(12).Select(name => $"'{name}'"))
        + (names.Count > 12 ? $" and {names.Count - 12} more" : "");

    private static void Check(RunTableOptions options)
    {
        var problem = options switch
        {
            { Count: not null, Variance: null } => "Counts of runs need a column of their variances too.",
            { Inputs: not null, InputColumns: [_, ..] } =>
                "The inputs come from a study or from a list of columns, not both.",
            { Response: not null, Responses: [_, ..] } => "Give one response or a list of them, not both.",
            _ => options.Ignore.Intersect(
                    options.InputColumns.Concat(options.Inputs?.Names ?? []).Concat(options.Responses)
                        .Append(options.Response ?? ""),
                    StringComparer.OrdinalIgnoreCase)
                .Select(name => $"Column '{name}' is both used and ignored.").FirstOrDefault(),
        };
        if (problem is not null)
        {
            throw new ArgumentException(problem);
        }
    }

    private IEnumerable<string> Matching(string pattern) => table.Find(pattern) is null && pattern.Contains('*')
        && table.Columns.Where(name => FileSystemName.MatchesSimpleExpression(pattern, name)).ToList() is [_, ..] found
            ? found
            : [table.Require(pattern)];

    private void Explain(string[] counters, string[] unused)
    {
        if (counters is not [])
        {
            Notes.Add($"Set aside as bookkeeping: {Listed(counters)}. --inputs names the inputs outright.");
        }

        if (unused is not [] && !AreGuessed)
        {
            Notes.Add($"Taken for other outputs of {table.Dialect!.Tool}: {Listed(unused)}. --response chooses among "
                + "them.");
        }
        else if (unused is not [])
        {
            Warnings.Add(unused is [var only]
                ? $"Column '{only}' holds no numbers, so it is not used. If it is an input, name all the inputs by "
                    + "--inputs."
                : $"Columns {Listed(unused)} hold no numbers, so they are not used. If any is an input, name all the "
                    + "inputs by --inputs.");
        }
    }
}
