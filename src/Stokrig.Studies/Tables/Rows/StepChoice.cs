using static System.FormattableString;

namespace Stokrig.Studies;

/// <summary>Chooses one row for each run, in a table that has one for each step or each agent.</summary>
internal static class StepChoice
{
    /// <summary>The rows at a step, or at each run's last; null if every row counts.</summary>
    /// <param name="table">The table.</param>
    /// <param name="step">The step wanted, if not the last.</param>
    /// <param name="rows">Its columns' roles and the rows left out so far; told what was chosen.</param>
    public static HashSet<int>? Rows(Table table, double? step, RowChoice rows)
    {
        var roles = rows.Roles;
        if (roles.Time is not { } name)
        {
            return null;
        }

        var isNumbered = table.Dialect?.Step is not null
            || roles.RunColumns.Any(own => table.Sample[own].Varies || !table.Sample.IsWhole);
        if (!isNumbered && step is null)
        {
            throw new InvalidDataException(
                $"{table.Path} has no column that tells its runs apart, such as run, rep or seed, so their last steps "
                + "cannot be found. Choose one step by --step.");
        }

        string[] run = [.. table.Dialect is { Step: not null } tool ? tool.Run : roles.RunColumns.Concat(roles.Inputs)];
        string[] columns = [.. run, name, .. roles.Inputs, .. roles.Responses];
        var (chosen, runs, count) = (new OrderedDictionary<string, Choice>(), new HashSet<string>(), 0);
        HashSet<int> replicates = [];
        int[] positions = [.. columns.Select(table.IndexOf)];
        foreach (var (row, cells, place) in table.Rows(positions).Where(each => !rows.Summaries.Contains(each.Row)))
        {
            var key = string.Join('\0', cells[..run.Length].Select(cell => cell.Text));
            if (cells[run.Length].Value is not { } at)
            {
                // A run that failed may have no step.
                if (!rows.Keeps(row))
                {
                    continue;
                }

                throw new InvalidDataException(
                    $"{place(run.Length)}, column '{name}': '{Cell.Excerpt(cells[run.Length].Text)}' is not a number.");
            }

            runs.Add(key);
            count++;
            var earlier = chosen.GetValueOrDefault(key);
            var isWanted = step is { } wanted ? IsAt(at, wanted) : !(earlier?.Step > at);
            if (isWanted && earlier?.Step != at)
            {
                chosen[key] = new(row, at, cells);
            }
            else if (isWanted && !isNumbered)
            {
                replicates.Add(row);
            }
            else if (isWanted && earlier!.Cells.AsSpan().CommonPrefixLength(cells) is var same && same < cells.Length)
            {
                chosen[key] = earlier with { Clash = (row, columns[same]) };
            }
        }

        if (chosen.Values.FirstOrDefault(choice => choice.Clash is not null) is { Clash: var (second, column) } first)
        {
            throw new InvalidDataException(
                $"{table.Path}: rows {first.Row} and {second} are of the same run and step, but differ in '{column}'. "
                + "Choose a response of the whole model and not of one agent; if tables were joined, renumber their "
                + "runs.");
        }

        if (step is null)
        {
            double[] ends = [.. chosen.Values.Select(choice => choice.Step)];
            DescribeEnds(ends, count > runs.Count, rows.Notes.Add, rows.Warnings.Add);
        }
        else if (chosen.Count < runs.Count)
        {
            var lacking = $"{runs.Count - chosen.Count} of the {runs.Count} {(isNumbered ? "runs" : "settings")} have "
                + Invariant($"no step {step}");
            rows.Warnings.Add(chosen.Count > 0
                ? $"{lacking}, and are left out. If they ended early, the rest are not typical."
                : throw new InvalidDataException($"{table.Path}: {lacking} in column '{name}'."));
        }

        return [.. chosen.Values.Select(choice => choice.Row), .. replicates];
    }

    // A time that was summed from steps of 0.1 is not exact.
    private static bool IsAt(double time, double wanted) =>
        time == wanted || (!double.IsInteger(time) && Math.Abs(time - wanted) <= 1e-10 * Math.Abs(wanted));

    /// <summary>Says where the runs end, which are in the order that they started.</summary>
    private static void DescribeEnds(double[] ends, bool hasEarlierSteps, Action<string> note, Action<string> warn)
    {
        var (least, most) = (ends.DefaultIfEmpty().Min(), ends.DefaultIfEmpty().Max());
        if (hasEarlierSteps || least < most)
        {
            note($"Each of the {ends.Length} runs is taken at its last step"
                + (least < most ? Invariant($", and the last steps differ ({least} to {most})") : "")
                + (hasEarlierSteps ? "; --step chooses another." : "."));
        }

        // Runs go on side by side, so a few that started after a short one may have finished.
        var (cut, since) = (ends.Count(end => end < most), ends.Length - Array.FindIndex(ends, end => end < most));
        if (cut > 0 && since <= 2 * cut && 2 * since <= ends.Length)
        {
            warn(Invariant($"Only {(cut == since ? "" : $"{cut} of ")}the last {since} of the {ends.Length} runs end ")
                + Invariant($"before step {most}, as when an experiment is aborted. They are used as they stand; ")
                + Invariant($"--step {most} leaves them out."));
        }
    }

    private sealed record Choice(int Row, double Step, HeldCell[] Cells, (int Row, string Column)? Clash = null);
}
