using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>
/// A folder that keeps a study's runs. Each is committed when it is proposed and again when it ends, so work that is
/// stopped in any way resumes with only the runs that were under way. Use a store from one thread at a time.
/// </summary>
public sealed class RunStore : IDisposable
{
    internal const string ModelFile = "model.json";
    internal const string ReportFile = "report.html";
    internal const string PosteriorFile = "posterior.csv";
    internal const string DatabaseFile = "study.db";

    private readonly Database database;
    private readonly RunQueue queue;
    private readonly IRunner runner;
    private Replay replay;

    private RunStore(string folder, Study study, StoreOptions options, Database database)
    {
        (Folder, Study, Options, this.database) = (folder, study, options, database);
        var attempts = study.Command is null ? null : new Attempts(study, folder);
        Warnings = Frozen(
        [
            .. StudyIdentity.Reconcile(database, folder, study, options),
            .. (attempts?.Unused ?? []).Select(name => $"The command never receives {{{name}}}."),
        ]);
        Ledger = new(database, options.Seed);
        queue = new(Ledger, study.Command?.Retries ?? 0, attempts);
        replay = new(Ledger);
        if (study.Command?.Slurm is null && Ledger.Runs.Any(run => run.Task is not null) && !options.AcceptChanges)
        {
            throw new ArgumentException(
                $"Runs in {folder} are still with Slurm. Restore [simulator.slurm] to collect them, "
                + "or give --accept-changes to make them again here.");
        }

        if (options.RetryFailed || !HasResponse)
        {
            Ledger.Update([.. Ledger.Runs.Where(run => run.Status == RunStatus.Failed).Select(Ledger.Queued)]);
        }

        Status = new(folder, Ledger, options.Kind == "run" ? study.Run.Budget : null, options.Log);
        runner = study.Command switch
        {
            null => new LocalRunner(options.Jobs, new LocalFunction(study.Simulator!)),
            { Slurm: null } command => new LocalRunner(
                options.Jobs,
                new LocalProgram(command, attempts!, command.IsWorker ? new(command, attempts!, queue, Status) : null)),
            var command =>
                new SlurmRunner(Ledger, new(folder, command, attempts!), command.Slurm, options.Jobs, Status),
        };
    }

    /// <summary>The folder.</summary>
    public string Folder { get; }

    /// <summary>The study whose runs it keeps.</summary>
    public Study Study { get; }

    /// <summary>What the user should know about the study, such as changes that were accepted.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>A snapshot of every run, in order.</summary>
    public IReadOnlyList<StoredRun> Runs => Frozen(Ledger.Runs);

    internal StoreOptions Options { get; }

    internal Ledger Ledger { get; }

    internal StatusWriter Status { get; }

    private bool HasResponse => Ledger.Runs.Any(run => run is { Status: RunStatus.Done, Seed: not null });

    /// <summary>Opens the store in a folder, making both if need be.</summary>
    /// <exception cref="ArgumentException">The folder's runs come from another study, or the study changed.</exception>
    /// <exception cref="IOException">Another process has the store open.</exception>
    public static RunStore Open(string folder, Study study, StoreOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        CheckRunnable(Required(study));
        var path = Path.GetFullPath(Path.Combine(folder, DatabaseFile));
        string[] draws = study.Goal.Kind == GoalKind.Calibrate ? [PosteriorFile] : [];
        string[] taken = ["", RunExport.RunsFile, RunExport.FailuresFile, ModelFile, ReportFile, .. draws];
        var file = taken.Select(name => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        if (file is not null && !File.Exists(path))
        {
            throw new ArgumentException($"A new study would overwrite the file '{file}'. Choose another folder.");
        }

        Directory.CreateDirectory(folder);
        var isBuiltin = study.Simulator is { } simulator && Simulator.BuiltinNames.Contains(simulator.Name);
        var database = new Database(path, flushes: !isBuiltin);
        try
        {
            return new(folder, study, options ?? new(), database);
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Makes one run at each point. Successive calls continue one list of runs, so a procedure that starts again and
    /// asks for the same points in the same order gets the stored answers without waiting.
    /// </summary>
    /// <returns>The runs in the order of the points, each done or failed.</returns>
    /// <exception cref="ArgumentException">A point is outside the space, or differs from the one stored.</exception>
    /// <exception cref="InvalidOperationException">Ten runs in a row failed, or none has ever succeeded.</exception>
    public IReadOnlyList<StoredRun> Simulate(
        IEnumerable<IReadOnlyList<double>> points,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        var stored = replay.Match([.. Required(points).Select(Proposal)], (old, wanted) => new ArgumentException(
            $"{Folder} holds a different design: its run {old.Id} is at ({Describe(old)}), "
            + $"not ({Describe(wanted)}). Choose another folder."));
        var ended = stored.Count(run => run.Status != RunStatus.Pending);
        Status.Report(progress, new("Simulating", ended, stored.Count));
        void Report(StoredRun _) =>
            Status.Report(progress, new("Simulating", Math.Min(++ended, stored.Count), stored.Count));
        Complete(stored, Report, null, cancellation);
        var runs = Frozen(stored.Select(run => Ledger[run.Id]));
        if (runs is [.., var last])
        {
            replay.Pass(HasResponse ? runs : throw Stopped("Every run failed", last));
        }

        return runs;
    }

    /// <summary>Adds the runs of a table that are not yet stored, all or none. Importing twice is harmless.</summary>
    /// <param name="table">It has the inputs and the responses. Rows that are not finished runs are left out, and the
    /// options' log is told.</param>
    /// <param name="dropMissing">Whether to drop rows with a missing value, or refuse them.</param>
    public (int Added, int Dropped) Import(Table table, bool dropMissing = false) =>
        Import(Required(table), dropMissing, warning => Options.Log?.Invoke(warning));

    /// <summary>Writes runs.csv to the folder, and failures.csv if any attempt has failed.</summary>
    /// <exception cref="IOException">Another program has one open. The message names the file written instead.
    /// </exception>
    public void Export() => RunExport.Write(Folder, Study, Ledger);

    /// <summary>Ends any workers and closes the store, so that another process may open it. Slurm jobs carry on.
    /// </summary>
    public void Dispose()
    {
        using (database)
        using (Status)
        {
            runner.Rest();
        }
    }

    internal (int Added, int Dropped) Import(Table table, bool dropMissing, Action<string> warn)
    {
        var (runs, dropped) = RunImport.Read(table, Study, Ledger.Runs, dropMissing, warn);
        return (Ledger.Append(runs).Count, dropped);
    }

    /// <summary>
    /// Does work that makes runs, and then ends any workers. If one has answered a run twice, the work may have used
    /// the first answer, so it is done again from the stored runs.
    /// </summary>
    internal T Settled<T>(Func<T> work)
    {
        while (true)
        {
            var (revoked, start) = (queue.Revoked, replay.Copy());
            var result = work();
            runner.Rest();
            if (queue.Revoked == revoked)
            {
                return result;
            }

            replay = start;
        }
    }

    /// <summary>Brings those of the runs that are pending to an end, and any more that are chosen on the way.</summary>
    internal void Complete(
        IEnumerable<StoredRun> runs,
        Action<StoredRun> ended,
        Func<List<StoredRun>>? more,
        CancellationToken cancellation)
    {
        queue.Load(runs.Where(run => run.Status == RunStatus.Pending), ended, more);
        runner.Drain(queue, cancellation);
        if (queue.LastStraw is { } last)
        {
            throw Stopped("Ten runs in a row failed", last);
        }
    }

    private static void CheckRunnable(Study study)
    {
        if (study is { Simulator: null, Command: null })
        {
            throw new ArgumentException("The study has no simulator. Give a command or a builtin under [simulator].");
        }

        study.Checked().CheckFamilies(study.Responses);
        var clash = RunExport.OwnColumns.Concat(study.RequireInputs().Names).Concat(study.Responses)
            .GroupBy(name => name.Trim(), StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(same => same.Count() > 1);
        if (clash is not null)
        {
            throw new ArgumentException(
                $"'{clash.Key}' would name two columns of runs.csv, which has run, seed, status, the inputs and the "
                + "response. Rename one.");
        }
    }

    private string Describe(StoredRun run) => Study.RequireInputs().Describe(run.Point);

    private InvalidOperationException Stopped(string reason, StoredRun last) => new(
        $"{reason}, so the study stopped. Run {last.Id}, at ({Describe(last)}) with seed {last.Seed}: {last.Error}\n"
        + $"The same command resumes{(HasResponse ? "; with --retry-failed it also tries those runs again" : "")}.");

    private StoredRun Proposal(IReadOnlyList<double> point, int index)
    {
        var (run, inputs) = (new StoredRun(point), Study.RequireInputs());
        if (!inputs.Encloses(point) || inputs.Zip(point).Any(pair => pair.First.IsInteger && pair.Second % 1 != 0))
        {
            throw new ArgumentException(
                $"Point {index + 1}, ({run.PointText}), lies outside the ranges of "
                + $"({string.Join(", ", inputs.Names)}) or has a fraction for an integer input.");
        }

        return run;
    }
}
