namespace Stokrig.Studies;

/// <summary>Chooses the inputs of a table that marks none, by the order and the values of its columns.</summary>
internal sealed class InputGuess
{
    private const string Advice =
        "An emulator with an output among its inputs cannot predict new runs. Name the inputs by --inputs.";

    private readonly Table table;
    private readonly ColumnRoles roles;
    private readonly InputChoice choice;
    private TableSample sample;

    public InputGuess(Table table, ColumnRoles roles, InputChoice choice)
    {
        (this.table, this.roles, this.choice, sample) = (table, roles, choice, roles.Sample);
        roles.Give(roles.Free.Where(Bookkeeping.IsRemark), ColumnRole.Unused, "a remark");
        var changing = TakeTimeCourse();
        var counters = Having(ColumnRole.Counter, ColumnRole.Seed, ColumnRole.Time, ColumnRole.Input);
        List<SampleColumn> open = [.. roles.Free.Select(column => sample[column.Name]).Where(column => column.IsText
            ? column.Values.Recurs && column.Values.Count <= LevelFinder.MostLevels
            : !(sample.IsWhole && column.IsEmpty))];
        if (open is [{ NumbersRows: true } index, .. var rest] && Sweep.Of(rest, counters, sample.Rows).IsComplete)
        {
            roles.Give([index], ColumnRole.Counter, "numbers the rows");
            open = rest;
        }

        var isReversed = AreOutputsFirst(open, counters, changing);
        choice.GiveResponse(isReversed);
        roles.Give(changing, ColumnRole.Output, "changes within a run");
        var numeric = choice.Numeric;
        roles.Give(numeric.Where(column => table.Source.Results.Contains(column.Name)), ColumnRole.Output, "a result");
        roles.Give(
            numeric.Where(column => Bookkeeping.IsRunTime(column.Name) && !column.Values.Recurs && column.Varies
                && !(column.IsEven && sample.Rows >= OutputFinder.FewestForEvenness)),
            ColumnRole.Output,
            "the time that a run took");

        var free = roles.Free.Select(column => column.Name).ToHashSet();
        open.RemoveAll(column => !free.Contains(column.Name));
        if (isReversed)
        {
            open.Reverse();
        }

        Separate(open, counters, isReversed);
        if (roles.Having(ColumnRole.Input) is [])
        {
            choice.SpareCounters.ForEach(name => roles.Change(name, ColumnRole.Input, "the only input"));
        }

        SetLabelsAside();
        Explain();
    }

    /// <summary>Why some of the inputs may be outputs, or null.</summary>
    public string? Doubt { get; private set; }

    private List<SampleColumn> Having(params ColumnRole[] wanted) =>
        [.. roles.Having(wanted).Select(name => sample[name])];

    /// <summary>
    /// In a long table, makes the time an input unless it chooses the rows, and gives the columns that change within a
    /// run. The sample then keeps the last row of each run.
    /// </summary>
    private List<string> TakeTimeCourse()
    {
        var runs = sample.By(roles.RunColumns);
        var steady = roles.Free.ToLookup(column => runs.Determines(column.Values));
        bool IsWithinRuns(SampleColumn time) => runs.Recurs && steady[true].Any(column => column.Varies)
            && (table.Dialect?.Step is not null || TimeCourse.IsWithin(time, runs));
        var response = choice.NeedsResponse ? choice.Numeric.LastOrDefault() : null;
        var time = roles.Time is { } chosen ? sample[chosen] : TimeCourse.Named(roles.Free).FirstOrDefault(column =>
            IsWithinRuns(column) || (column != response && TimeCourse.Cycles(column, roles.Free)));
        roles.Give(time is null ? [] : [time], ColumnRole.Input, "the time within a run");
        if (time is null || !IsWithinRuns(time))
        {
            return [];
        }

        var last = runs.Groups.Index().GroupBy(row => row.Item).Select(rows => rows.Last().Index).ToHashSet();
        sample = sample.Only(last.Contains);
        return [.. steady[false].Where(column => !column.IsText && column != time).Select(column => column.Name)];
    }

    private bool AreOutputsFirst(List<SampleColumn> open, List<SampleColumn> counters, List<string> changing)
    {
        bool IsSweep(IEnumerable<SampleColumn> columns) => Sweep.Of([.. columns], counters, sample.Rows).IsComplete;
        var numeric = open.FindAll(column => !column.IsText);
        if (numeric is not [var first, .., var last] || table.Source.Results is not [])
        {
            return false;
        }

        // Among coordinates y is no result, and a value may be that of a parameter.
        var isNamed = choice.NeedsResponse && Bookkeeping.IsResult(first.Name) && !Bookkeeping.IsResult(last.Name)
            && !first.Values.Recurs && (Bookkeeping.Letters(first.Name), numeric.Count) switch
            {
                ("y", > 2) => (table.Find("x") ?? table.Find("z")) is null,
                ("y" or "value", 2) => false,
                _ => true,
            };
        var (forward, backward) = choice.NeedsResponse ? (open.Except([last]), open.Except([first])) : (open, open);
        return table.Dialect?.HasOutputsFirst == true
            || (changing.Contains(first.Name) && !changing.Contains(last.Name))
            || (!IsSweep(forward) && (isNamed || IsSweep(backward.Reverse())));
    }

    private void Separate(List<SampleColumn> open, List<SampleColumn> counters, bool isReversed)
    {
        var responses = Having(ColumnRole.Response);
        var early = isReversed ? 0 : open.Count(column => roles.Place(column.Name) < roles.Place(responses[0].Name));
        early = open.Take(early).Any(column => column.Varies && !column.IsText) ? early : open.Count;
        var sweep = Sweep.Of(open[..early], counters, sample.Rows);
        var found = new OutputFinder(sweep, open[sweep.Columns.Count..early], open[early..], responses, isReversed);
        roles.Give(sweep.Columns.Where(column => column.Varies), ColumnRole.Input, "set by the design");
        foreach (var (name, grounds) in found.Outputs)
        {
            roles.Change(name, ColumnRole.Output, grounds);
        }

        roles.Give(found.Doubts.Keys, ColumnRole.Input, "may be an output");
        roles.Give(open.Select(column => column.Name).Except(found.Texts), ColumnRole.Input, "no sign of an output");
        if (found.Doubts.Count > 0 && found.Doubts.GetAt(0) is var (suspect, sign))
        {
            string[] others = [.. found.Doubts.Keys.Skip(1)];
            Doubt = $"'{suspect}' {sign}, like an output"
                + (others is [] ? "" : $", and {ColumnRoles.Listed(others)} may be output too")
                + $". {Advice}";
        }
    }

    /// <summary>A label has one value for each setting of some other inputs, and so adds nothing to them.</summary>
    private void SetLabelsAside()
    {
        foreach (var label in Having(ColumnRole.Input).Where(each => each.IsText || Bookkeeping.IsLabel(each.Name)))
        {
            var others = sample.By(roles.Having(ColumnRole.Input).Where(name => name != label.Name));
            var named = sample.By(Having(ColumnRole.Input)
                .Where(input => input != label && label.Values.Determines(input.Values)).Select(input => input.Name));
            if (named.Count == label.Values.Count
                && (Bookkeeping.IsLabel(label.Name) ? label.IsText || label.CountsUp : named.Count == others.Count))
            {
                roles.Change(label.Name, ColumnRole.Counter, "names the settings");
            }
        }
    }

    private void Explain()
    {
        if (roles.Having(ColumnRole.Output) is [_, ..] outputs)
        {
            roles.Warnings.Add($"Taken for other outputs, and not for inputs: {ColumnRoles.Listed(outputs)}. If any "
                + "is an input, name all the inputs by --inputs.");
        }

        string[] texts = [.. roles.Free.Where(column => column.IsText && column.Varies).Select(column => column.Name)];
        if (texts is not [])
        {
            roles.Warnings.Add(texts is [var only]
                ? $"Column '{only}' holds no numbers, so it is not used. If it is an input, name all the inputs by "
                    + "--inputs."
                : $"Columns {ColumnRoles.Listed(texts)} hold no numbers, so they are not used. If any is an input, "
                    + "name all the inputs by --inputs.");
        }

        var inputs = Having(ColumnRole.Input).FindAll(column => column.Varies);
        if (inputs.Count > 1 && inputs.Find(column => column.NumbersRows) is { } index)
        {
            roles.Warnings.Add($"Column '{index.Name}' is taken for an input, but it may only number the rows. If "
                + "so, name it by --ignore.");
        }
        else if (inputs is [{ IsStepped: true } swept, ..] && inputs.Find(column => !column.IsStepped) is { } other)
        {
            Doubt ??= $"'{swept.Name}' goes in equal steps, as in a sweep of one input, so '{other.Name}' and the "
                + $"inputs after it may be outputs. {Advice}";
        }
    }
}
