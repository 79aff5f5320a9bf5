namespace Stokrig.Studies;

/// <summary>Writes a store's runs and failures as tables.</summary>
internal static class RunExport
{
    public const string RunsFile = "runs.csv";
    public const string FailuresFile = "failures.csv";

    /// <summary>The columns that precede the inputs.</summary>
    public static IReadOnlyList<string> OwnColumns { get; } = ["run", "seed", "status"];

    /// <summary>Writes each table, even if the other cannot be.</summary>
    public static void Write(string folder, Study study, Ledger ledger)
    {
        try
        {
            WriteRuns(Path.Combine(folder, RunsFile), study, ledger);
        }
        finally
        {
            WriteFailures(Path.Combine(folder, FailuresFile), ledger.Failures());
        }
    }

    private static void WriteRuns(string path, Study study, Ledger ledger) => AtomicFile.WriteText(path, writer =>
    {
        var (inputs, responses) = (study.RequireInputs(), study.Responses);
        var csv = new CsvWriter(writer, [.. OwnColumns, .. inputs.Names, .. responses]);
        foreach (var run in ledger.Runs)
        {
            csv.Add(run.Id, run.Seed ?? double.NaN).Add(Ledger.Name(run.Status)).AddPoint(inputs, run.Point);
            csv.WriteRow(responses.Select((_, k) => run.Responses.ElementAtOrDefault(k) ?? double.NaN));
        }
    });

    private static void WriteFailures(string path, List<(int Run, long Seed, string Error)> failures)
    {
        if (failures is [])
        {
            AtomicFile.Delete(path);
            return;
        }

        AtomicFile.WriteText(path, writer =>
        {
            var csv = new CsvWriter(writer, "run", "seed", "error");
            failures.ForEach(failure => csv.Add(failure.Run, failure.Seed).Add(failure.Error).EndRow());
        });
    }
}
