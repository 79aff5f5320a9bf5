namespace Stokrig.Studies;

/// <summary>Finds the runs in a table that a store does not yet hold.</summary>
internal static class RunImport
{
    public static (List<StoredRun> Runs, int Dropped) Read(
        Table table, Study study, IEnumerable<StoredRun> stored, bool dropMissing, Action<string> warn)
    {
        var inputs = study.RequireInputs();
        var choice = new RowChoice(
            table, new() { Inputs = inputs, Responses = [.. study.Responses.Select(table.Require)] });
        choice.Warnings.ForEach(warn);

        // Counted, because equal rows may well be replicates of a discrete response.
        var held = stored.Where(run => run.Status == RunStatus.Done).CountBy(Key).ToDictionary();
        var checks = study.Responses.Select(response => new Runs.Builder(inputs, response)).ToList();
        List<StoredRun> added = [];
        var rows = 0;
        void Add(ReadOnlySpan<double> values)
        {
            var point = values[..inputs.Count].ToArray();
            var responses =
                Interop.Frozen(values[inputs.Count..].ToArray().Select(y => double.IsNaN(y) ? (double?)null : y));
            if (responses.All(y => y is null))
            {
                return;
            }

            foreach (var (check, y) in checks.Zip(responses).Where(pair => pair.Second is not null))
            {
                check.Add(point, y!.Value);
            }

            rows++;
            var run = new StoredRun(point) { Status = RunStatus.Done, Responses = responses };
            if (held.GetValueOrDefault(Key(run)) > 0)
            {
                held[Key(run)]--;
            }
            else
            {
                added.Add(run);
            }
        }

        string[] columns = [.. inputs.Names, .. study.Responses];
        var dropped = table.Read(columns, Add, new Reading
        {
            DropMissing = dropMissing,
            Keeps = choice.Keeps,
            Inputs = [.. inputs, .. new LevelFinder(table, choice).Find([], choice.Roles.Responses)],
            Optional = study.Responses.Count > 1 ? study.Responses : [],
        });

        // A run that no emulator could take must be refused before it is stored.
        checks.ForEach(check => check.Build());
        return rows > 0 ? (added, dropped) : throw new InvalidDataException($"{table.Path} has no complete runs.");
    }

    private static (string, string) Key(StoredRun run) => (run.PointText, StoredRun.Text(run.Responses));
}
