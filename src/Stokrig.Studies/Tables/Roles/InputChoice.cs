namespace Stokrig.Studies;

/// <summary>Shares out the columns that are not bookkeeping among the inputs, the response and other outputs.</summary>
internal sealed class InputChoice
{
    private const string NotAsked = "not asked for";

    private readonly Table table;
    private readonly ColumnRoles roles;

    /// <summary>Gives a role to every column that has none: by a tool's marks, or else by a guess.</summary>
    public InputChoice(Table table, ColumnRoles roles, bool needsInputs, bool needsResponse)
    {
        (this.table, this.roles, NeedsResponse) = (table, roles, needsResponse);
        var (marked, reason) = Marked();
        if (marked is null && needsInputs)
        {
            Guess = new(table, roles, this);
        }
        else
        {
            var (role, why) = needsInputs ? (ColumnRole.Input, reason) : (ColumnRole.Unused, NotAsked);
            roles.Give(marked ?? [], role, why);
            roles.Give(marked is null ? [] : roles.Free.Where(Bookkeeping.IsRemark), ColumnRole.Unused, "a remark");

            // Tuners put their objective first, and the inputs after it.
            GiveResponse(isFirst: marked is not null && table.Dialect is null && Numeric is [var first, ..]
                && roles.Having(ColumnRole.Input) is [var input, ..] && roles.Place(first.Name) < roles.Place(input));
            GiveOutputs(needsInputs ? [.. Numeric.Select(column => column.Name)] : []);
        }

        roles.Give(roles.Free, ColumnRole.Unused, needsInputs ? "text, or empty" : NotAsked);
    }

    /// <summary>Null unless nothing but their order and their values told the inputs from the outputs.</summary>
    public InputGuess? Guess { get; }

    public bool NeedsResponse { get; }

    /// <summary>The columns without a role that could be the response.</summary>
    public List<SampleColumn> Numeric => roles.Free.FindAll(column =>
        !table.TextColumns.Contains(column.Name) && !(roles.Sample.IsWhole && column.IsEmpty));

    /// <summary>A counter that is all there is to go on is an input or the response after all.</summary>
    public List<string> SpareCounters => [.. roles.Having(ColumnRole.Counter, ColumnRole.Seed)
        .Except(table.TextColumns).Where(name => table.Dialect is null && !Bookkeeping.IsOwn(name))];

    public void GiveResponse(bool isFirst)
    {
        if (!NeedsResponse)
        {
            return;
        }

        var response = (isFirst ? Numeric.FirstOrDefault() : Numeric.LastOrDefault())?.Name
            ?? SpareCounters.LastOrDefault()
            ?? throw new InvalidDataException($"{table.Path} has no column of numbers left to be the response.");
        roles.Change(response, ColumnRole.Response, isFirst ? "the first output" : "the last output");
        if (!isFirst && roles.Free.Find(column => column.IsEmpty && roles.Place(column.Name) > roles.Place(response))
            is { } empty)
        {
            roles.Warnings.Add($"Column '{empty.Name}' has no values, so the response is '{response}'.");
        }
    }

    private static bool HasPrefix(SampleColumn column) => Bookkeeping.IsMarkedInput(column.Name);

    private (List<SampleColumn>? Columns, string Reason) Marked() =>
        table.Dialect is { Before: { } before, Tool: var tool }
            ? (roles.Free.FindAll(column => before.Contains(column.Name)), $"{tool}'s parameter")
        : roles.Free.Concat(roles.Having(ColumnRole.Input).Select(name => roles.Sample[name]))
            .Any(column => HasPrefix(column) && column.Varies) ? (roles.Free.FindAll(HasPrefix), "by its prefix")
        : (null, "");

    private void GiveOutputs(string[] outputs)
    {
        roles.Give(outputs, ColumnRole.Output, "not marked as an input");
        if (outputs is not [])
        {
            roles.Notes.Add($"Taken for other outputs{(table.Dialect is null ? "" : $" of {table.Dialect.Tool}")}: "
                + $"{ColumnRoles.Listed(outputs)}. --response chooses among them.");
        }
    }
}
