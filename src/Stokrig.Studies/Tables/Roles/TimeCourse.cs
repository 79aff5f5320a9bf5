namespace Stokrig.Studies;

/// <summary>Recognises a long table, in which a run has a row for each time.</summary>
internal static class TimeCourse
{
    /// <summary>The columns with a name of time that vary, the likeliest first.</summary>
    public static IEnumerable<SampleColumn> Named(IEnumerable<SampleColumn> columns) => columns
        .Where(column => Bookkeeping.TimeRank(column.Name) is not null && column.Numbers is not [])
        .OrderBy(column => (!column.Varies, Bookkeeping.TimeRank(column.Name)));

    /// <summary>
    /// Whether a column goes through its values again and again. An output such as a time to extinction may do so too,
    /// but then keeps step with some input.
    /// </summary>
    public static bool Cycles(SampleColumn time, IEnumerable<SampleColumn> columns)
    {
        if (!time.Values.Recurs)
        {
            return false;
        }

        var order = time.Numbers.Distinct().Order().Index().ToDictionary(each => each.Item, each => each.Index);
        var steps = time.Numbers.Zip(time.Numbers.Skip(1)).Count(pair => order[pair.Second] == order[pair.First] + 1);
        return steps >= 0.45 * time.Values.Rows && !columns.Any(other =>
            other.Name != time.Name && other.Values.Count == time.Values.Count && other.Values.Determines(time.Values));
    }

    /// <summary>Whether runs have several rows, each at its own time or, as with events, in order of time.</summary>
    public static bool IsWithin(SampleColumn time, Grouping runs)
    {
        var times = time.Cells.Index().GroupBy(row => runs.Groups[row.Index], row => row.Item.Value);
        return 2 * runs.Count <= runs.Rows && !runs.Determines(time.Values)
            && ((time.Values.Recurs && runs.And(time.Values).IsUnique)
                || times.All(own => own.Zip(own.Skip(1)).All(pair => pair.First <= pair.Second)));
    }

    /// <summary>A warning if rows that are not independent runs would count as such; otherwise null.</summary>
    /// <param name="sample">The rows that count.</param>
    /// <param name="roles">The roles of their columns.</param>
    public static string? Warning(TableSample sample, ColumnRoles roles)
    {
        const string Harm = "They count as independent runs, so the limits are too narrow and the verdict flatters.";
        var counters = roles.RunColumns.Select(name => sample[name])
            .Where(column => column.Varies || !sample.IsWhole).ToList();
        var hasCounter = counters.Any(column => !Bookkeeping.IsSeed(column));
        Grouping Runs(string? time) => sample.By(roles.RunColumns.Concat(roles.Inputs.Where(name => name != time)));

        // Outputs that were taken for inputs would make each row a run of its own.
        bool AreSteps(SampleColumn time) => hasCounter
            ? IsWithin(time, Runs(time.Name))
                || (roles.Inputs.Contains(time.Name) && IsWithin(time, sample.By(roles.RunColumns)))
            : Cycles(time, roles.Inputs.Select(name => sample[name])) && !Runs(time.Name).Determines(time.Values);
        var time = Named(sample.Columns.Where(column => !roles.Responses.Contains(column.Name)))
            .FirstOrDefault(AreSteps);
        var names = ColumnRoles.Listed([.. counters.Select(column => column.Name)]);
        if (time is not null)
        {
            var rows = counters is [] ? "Rows at one setting" : $"Rows that share {names}";
            return $"{rows} look like the steps of one run, by '{time.Name}'. {Harm} If so, take one row for each "
                + "run, by --step" + (counters is [] ? "." : ", or name that column by --time for each run's last.");
        }

        return hasCounter && counters.Any(column => column.Varies) && !Runs(null).IsUnique
            ? $"Some rows share {names} and the inputs, as the steps or the agents of one run do. {Harm} Keep one row "
                + "for each run, or name the input that tells them apart."
            : null;
    }
}
