namespace Stokrig.Studies;

/// <summary>Finds the runs in a table that a store does not yet hold.</summary>
internal static class RunImport
{
    public static (List<StoredRun> Runs, int Dropped) Read(
        Table table, Study study, IEnumerable<StoredRun> stored, bool dropMissing)
    {
        var inputs = study.RequireInputs();

        // Counted, because equal rows may well be replicates of a discrete response.
        var held = stored.Where(run => run.Status == RunStatus.Done).CountBy(Key).ToDictionary();
        var check = new Runs.Builder(inputs, study.Response);
        List<StoredRun> added = [];
        var rows = 0;
        void Add(ReadOnlySpan<double> values)
        {
            check.Add(values[..^1], values[^1]);
            rows++;
            var run = new StoredRun(values[..^1].ToArray()) { Status = RunStatus.Done, Response = values[^1] };
            if (held.GetValueOrDefault(Key(run)) > 0)
            {
                held[Key(run)]--;
            }
            else
            {
                added.Add(run);
            }
        }

        (string, string)? only = table.Find("status") is { } status ? (status, Ledger.Name(RunStatus.Done)) : null;
        var dropped = table.Read([.. inputs.Names, study.Response], Add, dropMissing, only);

        // A run that no emulator could take must be refused before it is stored.
        check.Build();
        return rows > 0 ? (added, dropped) : throw new InvalidDataException(
            $"{table.Path} has no complete runs{(only is null ? "" : " whose status is 'done'")}.");
    }

    private static (string, double?) Key(StoredRun run) => (run.PointText, run.Response);
}
