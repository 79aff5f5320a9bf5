using System.IO.Enumeration;

namespace Stokrig.Studies;

/// <summary>
/// The role of each column of a table. The first rule that speaks decides: the caller's options; a name of bookkeeping
/// that the values bear out; the marks of a tool; and last the pattern of the values, by <see cref="InputChoice"/>.
/// </summary>
internal sealed class ColumnRoles
{
    private const string Asked = "as asked";

    private readonly Table table;
    private readonly Dictionary<string, TableColumn> roles = [];

    /// <param name="table">The table.</param>
    /// <param name="sample">Its first rows, without summaries.</param>
    /// <param name="options">What the caller says of its columns.</param>
    public ColumnRoles(Table table, TableSample sample, RunTableOptions options)
    {
        (this.table, Sample) = (table, sample);
        Check(options);
        string[] inputs = [.. options.Inputs?.Names.Select(table.Require) ?? options.InputColumns.SelectMany(Matching)];
        string[] named = [.. options.Response is { } one ? [one] : options.Responses];
        string[] responses = [.. named.SelectMany(Matching).Distinct()];
        if (responses.Length > Runs.MostResponses)
        {
            throw new InvalidDataException(
                $"{responses.Length} columns of {table.Path} are named as responses, and the limit is 1,000.");
        }

        Give(inputs, ColumnRole.Input, options.Inputs is null ? Asked : "given with its range");
        Give(responses, ColumnRole.Response, Asked);
        string?[] summaries = [options.Variance, options.Count];
        Give(summaries.OfType<string>().Select(table.Require), ColumnRole.Summary, Asked);
        Give(Free.Where(StatusRule.Suits), ColumnRole.Status, "says which runs finished");
        Give(options.Ignore.SelectMany(Matching), ColumnRole.Unused, "ignored");
        GiveTime(options);
        GiveBookkeeping();

        var guess = new InputChoice(table, this, inputs is [], responses is []).Guess;
        Inputs = inputs is [] ? Having(ColumnRole.Input) : inputs;
        Responses = responses is [] ? Having(ColumnRole.Response) : responses;
        if (Inputs is [] || Inputs.Intersect(Responses).Any())
        {
            throw new InvalidDataException(
                $"{table.Path} needs columns of inputs besides the response, {Listed(Responses)}. Name them by "
                + "--inputs.");
        }

        if (inputs is [] && Having(ColumnRole.Counter, ColumnRole.Seed, ColumnRole.Status) is [_, ..] aside)
        {
            Notes.Insert(0, $"Set aside as bookkeeping: {Listed(aside)}. --inputs names the inputs outright.");
        }

        (Doubt, AreGuessed) = (guess?.Doubt, guess is not null);
    }

    public TableSample Sample { get; }

    public string[] Inputs { get; }

    public string[] Responses { get; }

    /// <summary>Every column, in the table's order.</summary>
    public IEnumerable<TableColumn> All => Sample.Columns.Select(column => roles[column.Name]);

    /// <summary>The column by which one row is chosen for each run, if there is one.</summary>
    public string? Time => Having(ColumnRole.Time).FirstOrDefault();

    /// <summary>The counters and seeds, which with the inputs tell one run from another.</summary>
    public string[] RunColumns =>
        [.. Having(ColumnRole.Counter, ColumnRole.Seed).Where(name => !Bookkeeping.IsAgent(name))];

    /// <summary>Whether nothing but their order and their values told the inputs from the outputs.</summary>
    public bool AreGuessed { get; }

    /// <summary>Why some of the inputs may be outputs, or null.</summary>
    public string? Doubt { get; }

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The columns that have no role yet.</summary>
    public List<SampleColumn> Free => Sample.Columns.FindAll(column => !roles.ContainsKey(column.Name));

    public static string Listed(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(12).Select(name => $"'{name}'"))
        + (names.Count > 12 ? $" and {names.Count - 12} more" : "");

    public string[] Having(params ColumnRole[] wanted) => [.. Sample.Columns.Select(column => column.Name)
        .Where(name => roles.TryGetValue(name, out var own) && wanted.Contains(own.Role))];

    public int Place(string name) => Sample.Columns.FindIndex(column => column.Name == name);

    /// <summary>Gives a role to those of some columns that have none.</summary>
    public void Give(IEnumerable<SampleColumn> columns, ColumnRole role, string reason) =>
        Give(columns.Select(column => column.Name), role, reason);

    public void Give(IEnumerable<string> names, ColumnRole role, string reason) =>
        names.ToList().ForEach(name => roles.TryAdd(name, new(name, role, reason)));

    public void Change(string name, ColumnRole role, string reason) => roles[name] = new(name, role, reason);

    private static void Check(RunTableOptions options)
    {
        var used = options.InputColumns.Concat(options.Inputs?.Names ?? []).Concat(options.Responses)
            .Append(options.Response ?? "").ToHashSet(StringComparer.OrdinalIgnoreCase);
        var problem = options switch
        {
            { Count: not null, Variance: null } => "Counts of runs need a column of their variances too.",
            { Inputs: not null, InputColumns: [_, ..] } =>
                "The inputs come from a study or from a list of columns, not both.",
            { Response: not null, Responses: [_, ..] } => "Give one response or a list of them, not both.",
            { Time: { } time } when used.Contains(time) =>
                $"Column '{time}' chooses the row of each run, so it cannot also be an input or a response.",
            _ => options.Ignore.Where(used.Contains).Select(name => $"Column '{name}' is both used and ignored.")
                .FirstOrDefault(),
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

    private void GiveTime(RunTableOptions options)
    {
        var open = Free.Concat(Having(ColumnRole.Unused).Select(name => Sample[name])).ToList();
        if (options.Time is { } named)
        {
            Change(table.Require(named), ColumnRole.Time, Asked);
        }
        else if (table.Dialect is { Step: { } step } && open.Any(column => column.Name == step))
        {
            Change(step, ColumnRole.Time, $"{table.Dialect.Tool}'s step");
        }
        else if (options.Step is not null)
        {
            var time = TimeCourse.Named(open).FirstOrDefault() ?? throw new ArgumentException(
                $"--step needs a column of time that is not an input or a response, and {table.Path} has none with a "
                + "name such as step, tick, time or day. Name it by --time.");
            Change(time.Name, ColumnRole.Time, "by its name");
        }
    }

    private void GiveBookkeeping()
    {
        Give(Free.Where(Bookkeeping.IsSeed), ColumnRole.Seed, "by its name");
        Give(Free.Where(Bookkeeping.IsCounter), ColumnRole.Counter, "by its name and values");
        Give(
            Free.Where(column => table.Dialect?.Own.Contains(column.Name) == true),
            ColumnRole.Counter,
            $"{table.Dialect?.Tool}'s own");
    }
}
