namespace Stokrig.Studies;

/// <summary>Chooses one row for each run, in a table that has one for each step or each agent.</summary>
internal static class StepChoice
{
    /// <summary>The rows at a step, or at each run's last; null if every row counts.</summary>
    /// <param name="table">The table.</param>
    /// <param name="step">The step wanted, if not the last.</param>
    /// <param name="columns">The inputs and responses, which one run must agree on.</param>
    /// <param name="note">Told what was chosen.</param>
    /// <param name="warn">Told of runs that lack the step.</param>
    public static HashSet<int>? Rows(
        Table table, double? step, IReadOnlyList<string> columns, Action<string> note, Action<string> warn)
    {
        if (table.Dialect is not { Step: { } name } dialect || columns.Contains(name, StringComparer.OrdinalIgnoreCase))
        {
            return step is null ? null : throw new ArgumentException(
                "A step can be chosen only in a table of NetLogo, nlrx or Mesa, whose step is not also an input or a "
                + "response.");
        }

        var (chosen, runs, rows) = (new Dictionary<string, Choice>(), new HashSet<string>(), 0);
        var keys = dialect.Run.Count;
        table.ReadTexts([.. dialect.Run, name, .. columns], (row, cells) =>
        {
            var key = string.Join('\0', cells[..keys]);
            var at = Cell.Parse(cells[keys], '.') ?? Cell.Parse(cells[keys], ',') ?? throw new InvalidDataException(
                $"{table.Path}, row {row}, column '{name}': '{Cell.Excerpt(cells[keys])}' is not a number.");
            runs.Add(key);
            rows++;
            var earlier = chosen.GetValueOrDefault(key);
            if (earlier?.Step == at)
            {
                var same = earlier.Cells.AsSpan().CommonPrefixLength(cells);
                chosen[key] = same == cells.Length ? earlier : earlier with { Clash = (row, columns[same - keys - 1]) };
            }
            else if (step is null ? !(earlier?.Step > at) : step == at)
            {
                chosen[key] = new(row, at, cells);
            }
        });

        if (chosen.Values.FirstOrDefault(choice => choice.Clash is not null) is { Clash: var (second, column) } first)
        {
            throw new InvalidDataException(
                $"{table.Path}: rows {first.Row} and {second} are of the same run and step, but differ in '{column}'. "
                + "Choose a response of the whole model and not of one agent; if tables were joined, renumber their "
                + "runs.");
        }

        if (step is not null && chosen.Count < runs.Count)
        {
            var lacking = FormattableString.Invariant(
                $"{runs.Count - chosen.Count} of the {runs.Count} runs have no step {step}");
            warn(chosen.Count > 0
                ? $"{lacking}, and are left out. If they ended early, the rest are not typical."
                : throw new InvalidDataException($"{table.Path}: {lacking}."));
        }

        if (step is null && rows > runs.Count)
        {
            note($"Each of the {runs.Count} runs is taken at its last step; --step chooses another.");
        }

        return [.. chosen.Values.Select(choice => choice.Row)];
    }

    private sealed record Choice(int Row, double Step, string[] Cells, (int Row, string Column)? Clash = null);
}
