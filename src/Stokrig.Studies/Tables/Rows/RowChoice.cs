namespace Stokrig.Studies;

/// <summary>
/// A table's columns with their roles, and the rows that are runs: not summaries, not unfinished, and one for each run
/// where there is a column of time to choose by.
/// </summary>
internal sealed class RowChoice
{
    private readonly HashSet<int> leftOut;
    private readonly HashSet<int>? steps;

    public RowChoice(Table table, RunTableOptions options)
    {
        leftOut = options.KeepAll ? [] : SummaryRows.Of(table);
        Summaries = [.. leftOut];
        Sample = table.Sample.Only(k => Keeps(table.Sample.RowNumbers[k]));
        Roles = new(table, Sample, options);
        Notes = [.. table.Source.Notes, .. Roles.Notes];
        Warnings = [.. table.Source.Warnings, .. Roles.Warnings];
        if (leftOut.Count > 0)
        {
            Warnings.Add($"{RowList.Of([.. leftOut.Order()])}: left out as a summary of the runs above, with no run "
                + "number of its own (--keep-all keeps every row).");
        }

        foreach (var column in Roles.Having(ColumnRole.Status))
        {
            leftOut.UnionWith(StatusRule.Unfinished(table, column, options.KeepAll, Keeps, Warnings.Add));
        }

        var unused = Roles.Having(ColumnRole.Unused).Select(name => Sample[name]);
        Warnings.AddRange(unused.Select(StatusRule.Doubt).OfType<string>());

        // Unfinished rows have their say here, so that a run whose last step failed is not taken at an earlier one.
        steps = StepChoice.Rows(table, options.Step, this);
        if (TimeCourse.Warning(Sample.Only(k => Keeps(Sample.RowNumbers[k])), Roles) is { } shared)
        {
            Warnings.Add(shared);
        }
    }

    public ColumnRoles Roles { get; }

    public HashSet<int> Summaries { get; }

    /// <summary>The first rows, without summaries.</summary>
    public TableSample Sample { get; }

    public List<string> Notes { get; }

    public List<string> Warnings { get; }

    public bool Keeps(int row) => steps?.Contains(row) != false && !leftOut.Contains(row);
}
