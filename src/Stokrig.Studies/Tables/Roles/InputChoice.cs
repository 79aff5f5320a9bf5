namespace Stokrig.Studies;

/// <summary>Shares out the columns that are not bookkeeping among the inputs, the response and the other outputs.</summary>
internal sealed class InputChoice
{
    private const int MostLevels = 100;

    private readonly Table table;
    private readonly ColumnRoles roles;
    private readonly bool needsResponse;
    private TableSample sample;

    /// <summary>Gives a role to every column that has none.</summary>
    public InputChoice(Table table, TableSample sample, ColumnRoles roles, bool needsInputs, bool needsResponse)
    {
        (this.table, this.sample, this.roles, this.needsResponse) = (table, sample, roles, needsResponse);
        if (table.Dialect is { Before: { } before, Tool: var tool })
        {
            GiveMarked(roles.Free.FindAll(column => before.Contains(column.Name)), $"{tool}'s parameter", needsInputs);
        }
        else if (sample.Columns.Any(column => Bookkeeping.IsMarkedInput(column.Name)))
        {
            GiveMarked(roles.Free.FindAll(column => Bookkeeping.IsMarkedInput(column.Name)), "by its prefix", needsInputs);
        }
        else if (needsInputs)
        {
            IsGuess = true;
            Guess();
        }
        else
        {
            GiveResponse(isFirst: false);
        }

        var outputs = roles.Free.FindAll(column => !column.IsText && !column.IsEmpty);
        var isMarked = needsInputs && !IsGuess;
        roles.Give(isMarked ? outputs : [], ColumnRole.Output, "not marked as an input");
        roles.Give(roles.Free, ColumnRole.Unused, needsInputs ? "text, or empty" : "not asked for");
        if (isMarked && outputs is not [])
        {
            Notes.Add($"Taken for other outputs{(table.Dialect is null ? "" : $" of {table.Dialect.Tool}")}: "
                + $"{Listed(outputs)}. --response chooses among them.");
        }
    }

    public bool IsGuess { get; }

    public string? Doubt { get; private set; }

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The columns without a role that could be the response.</summary>
    private List<SampleColumn> Numeric => roles.Free.FindAll(column =>
        !table.TextColumns.Contains(column.Name) && !(sample.IsWhole && column.IsEmpty));

    private static string Listed(IEnumerable<SampleColumn> columns) =>
        ColumnRoles.Listed([.. columns.Select(column => column.Name)]);

    private int Place(string name) => sample.Columns.FindIndex(column => column.Name == name);

    private List<SampleColumn> Having(params ColumnRole[] wanted) => [.. roles.Having(wanted).Select(name => sample[name])];

    private void GiveMarked(List<SampleColumn> marked, string reason, bool needsInputs)
    {
        roles.Give(marked, needsInputs ? ColumnRole.Input : ColumnRole.Unused, needsInputs ? reason : "not asked for");
        roles.Give(roles.Free.Where(column => Bookkeeping.IsRemark(column.Name)), ColumnRole.Unused, "a remark");

        // Tuners put their objective first, and the inputs after it.
        GiveResponse(isFirst: table.Dialect is null && Numeric is [var first, ..]
            && roles.Having(ColumnRole.Input) is [var input, ..] && Place(first.Name) < Place(input));
    }

    private void GiveResponse(bool isFirst)
    {
        if (!needsResponse)
        {
            return;
        }

        if ((isFirst ? Numeric.FirstOrDefault() : Numeric.LastOrDefault()) is { } response)
        {
            var empty = roles.Free.FindAll(column => column.IsEmpty && Place(column.Name) > Place(response.Name));
            Warnings.AddRange(empty is [] || isFirst ? [] : [$"There are no values in {Listed(empty)}, so the response is "
                + $"'{response.Name}'."]);
            roles.Change(response.Name, ColumnRole.Response, isFirst ? "the first output" : "the last output");
        }
        else
        {
            roles.Change(
                SpareCounters().LastOrDefault()
                    ?? throw new InvalidDataException($"{table.Path} has no column of numbers left to be the response."),
                ColumnRole.Response,
                "the last column of numbers");
        }
    }

    /// <summary>A counter that is all there is to go on is an input or the response after all.</summary>
    private IEnumerable<string> SpareCounters() => roles.Having(ColumnRole.Counter, ColumnRole.Seed)
        .Except(table.TextColumns).Where(name => table.Dialect is null && !Bookkeeping.IsOwn(name));

    private void Guess()
    {
        roles.Give(roles.Free.Where(column => Bookkeeping.IsRemark(column.Name) && (column.IsText || !column.Values.Recurs)),
            ColumnRole.Unused, "a remark");
        var changing = TakeTimeCourse();
        var counters = Having(ColumnRole.Counter, ColumnRole.Seed, ColumnRole.Time, ColumnRole.Input);
        List<SampleColumn> open = [.. roles.Free.Select(column => sample[column.Name]).Where(column => column.IsText
            ? column.Values.Recurs && column.Values.Count <= MostLevels
            : !(sample.IsWhole && column.IsEmpty))];
        if (open is [{ NumbersRows: true } index, .. var rest] && Sweep.Of(rest, counters, sample.Rows).IsComplete)
        {
            roles.Give([index], ColumnRole.Counter, "numbers the rows");
            open = rest;
        }

        var isReversed = AreOutputsFirst(open, counters, changing);
        GiveResponse(isReversed);
        roles.Give(changing, ColumnRole.Output, "changes within a run");
        roles.Give(Numeric.Where(column => table.Source.Results.Contains(column.Name)), ColumnRole.Output, "a result");
        roles.Give(
            Numeric.Where(column => Bookkeeping.IsRunTime(column.Name) && !column.Values.Recurs && column.Varies),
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
            SpareCounters().ToList().ForEach(name => roles.Change(name, ColumnRole.Input, "the only input"));
        }

        SetLabelsAside();
        Explain();
    }

    /// <summary>
    /// In a long table, makes the time an input unless it chooses the rows, and gives the columns that change within a
    /// run. The sample then keeps the last row of each run.
    /// </summary>
    private List<string> TakeTimeCourse()
    {
        var counters = Having(ColumnRole.Counter, ColumnRole.Seed);
        var time = roles.Time is { } chosen ? sample[chosen]
            : TimeCourse.Named(roles.Free).FirstOrDefault(column => TimeCourse.Is(column, counters) && Numeric.Count > 1);
        if (time is null)
        {
            return [];
        }

        roles.Give([time], ColumnRole.Input, "the time within a run");
        var runs = sample.By(roles.RunColumns);
        var steady = roles.Free.ToLookup(column => runs.Determines(column.Values));
        if (runs.IsUnique || !(table.Dialect?.Step is not null || TimeCourse.TellsRowsApart(time, counters))
            || !steady[true].Any(column => column.Varies))
        {
            return [];
        }

        var last = runs.Groups.Index().GroupBy(row => row.Item).Select(rows => rows.Last().Index).ToHashSet();
        sample = sample.Only(last.Contains);
        return [.. steady[false].Where(column => !column.IsText).Select(column => column.Name)];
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
        var isNamed = needsResponse && Bookkeeping.IsResult(first.Name) && !Bookkeeping.IsResult(last.Name)
            && !first.Values.Recurs && (Bookkeeping.Letters(first.Name), numeric.Count) switch
            {
                ("y", > 2) => (table.Find("x") ?? table.Find("z")) is null,
                ("y" or "value", 2) => false,
                _ => true,
            };
        var (forward, backward) = needsResponse ? (open.Except([last]), open.Except([first])) : (open, open);
        return table.Dialect?.HasOutputsFirst == true
            || (changing.Contains(first.Name) && !changing.Contains(last.Name))
            || (!IsSweep(forward) && (isNamed || IsSweep(backward.Reverse())));
    }

    private void Separate(List<SampleColumn> open, List<SampleColumn> counters, bool isReversed)
    {
        var responses = Having(ColumnRole.Response);
        var early = isReversed ? 0 : open.Count(column => Place(column.Name) < Place(responses[0].Name));
        early = open.Take(early).Any(column => column.Varies && !column.IsText) ? early : open.Count;
        var sweep = Sweep.Of(open[..early], counters, sample.Rows);
        var found = new OutputFinder(sweep, open[sweep.Columns.Count..early], open[early..], responses);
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
                + ". An emulator with an output among its inputs cannot predict new runs. Name the inputs by --inputs.";
        }
    }

    /// <summary>A label has one value for each setting of some other inputs, and so adds nothing to them.</summary>
    private void SetLabelsAside()
    {
        foreach (var label in Having(ColumnRole.Input).Where(column => column.IsText || Bookkeeping.IsLabel(column.Name)))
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
            Warnings.Add($"Taken for other outputs, and not for inputs: {ColumnRoles.Listed(outputs)}. If any is an "
                + "input, name all the inputs by --inputs.");
        }

        if (roles.Free.FindAll(column => column.IsText && column.Varies) is [_, ..] texts)
        {
            Warnings.Add(texts is [var only]
                ? $"Column '{only.Name}' holds no numbers, so it is not used. If it is an input, name all the inputs "
                    + "by --inputs."
                : $"Columns {Listed(texts)} hold no numbers, so they are not used. If any is an input, name all the "
                    + "inputs by --inputs.");
        }

        if (Having(ColumnRole.Input) is [_, _, ..] inputs && inputs.Find(column => column.NumbersRows) is { } index)
        {
            Warnings.Add($"Column '{index.Name}' is taken for an input, but it may only number the rows. If so, name "
                + "it by --ignore.");
        }
    }
}
