using System.Globalization;

namespace Stokrig.Studies;

/// <summary>The folder of each job array: scripts on the way out, and one result file a run on the way back.</summary>
internal sealed class JobFiles(string storeFolder, SimulatorCommand command, Attempts attempts)
{
    public const string Folder = "slurm";
    public const string Script = "job.sh";

    private const string Request = "request";
    private const string Withdrawn = "withdrawn";
    private const int Killed = 137;

    private readonly string root = Path.GetFullPath(Path.Combine(storeFolder, Folder));
    private readonly Dictionary<string, bool> hasWorkers = [];

    /// <summary>Whether a new task serves several runs.</summary>
    public bool SharesTasks => command.IsWorker;

    /// <summary>Writes an array's scripts and returns its folder.</summary>
    public string Write(string name, IReadOnlyList<StoredRun> runs, string[] request)
    {
        var folder = Directory.CreateDirectory(Path.Combine(root, name)).FullName;
        void Put(string file, string text) => File.WriteAllText(Path.Combine(folder, file), text);
        string Launch(string[] words) =>
            $"cd {Quote(Paths.Full(command.WorkingDirectory))} && exec {string.Join(' ', words.Select(Quote))}\n";

        File.WriteAllLines(Path.Combine(folder, Request), request);
        var limit = command.Timeout is null ? "0" : command.TimeoutText;
        Put(Script, command.IsWorker ? JobScript.ForWorker(name, limit) : JobScript.ForRun(name, limit));
        if (command.IsWorker)
        {
            Put(JobScript.WorkerFile, Launch(attempts.WorkerWords));
        }

        foreach (var task in runs.GroupBy(run => run.Task!.Index))
        {
            if (command.IsWorker)
            {
                Put($"{task.Key}.runs", string.Concat(task.Select(run => attempts.Lines.Request(run) + "\n")));
            }
            else
            {
                Put($"{task.Key}.sh", Launch(attempts.Prepare(task.Single())));
            }
        }

        return folder;
    }

    /// <summary>Those of an array's runs that have left a result.</summary>
    public List<StoredRun> WithResults(string name, IEnumerable<StoredRun> runs)
    {
        HashSet<string> results = Directory.Exists(Path.Combine(root, name))
            ? [.. Directory.EnumerateFiles(Path.Combine(root, name), "*.result")]
            : [];
        return [.. runs.Where(run => results.Contains(PathOf(run, "result")))];
    }

    public bool HasStarted(SlurmTask task) => File.Exists(PathOf(task, "err"));

    public bool HasStarted(StoredRun run) => File.Exists(PathOf(run, "err"));

    /// <summary>Whether its task's worker was to make other runs before it.</summary>
    public bool FollowsOthers(StoredRun run) => PathOf(run.Task!, "runs") is var path && File.Exists(path)
        && attempts.Lines.Read(File.ReadLines(path).First())?.Run != run.Id;

    /// <summary>Whether an array is known to have been submitted with other arguments.</summary>
    public bool AskedOtherwise(string name, string[] request) =>
        Path.Combine(root, name, Request) is var path && File.Exists(path)
        && File.ReadAllText(path) != string.Concat(request.Select(line => line + Environment.NewLine));

    /// <summary>Records that the tasks of an array are cancelled by us, and have not failed.</summary>
    public void MarkWithdrawn(string name) =>
        File.WriteAllText(Path.Combine(Directory.CreateDirectory(Path.Combine(root, name)).FullName, Withdrawn), "");

    public bool IsWithdrawn(string name) => File.Exists(Path.Combine(root, name, Withdrawn));

    public Outcome Read(StoredRun run) => Read(run, PathOf(run, "result"));

    /// <summary>The answer that a worker's task was still holding when it was ended, if any.</summary>
    public Outcome? ReadHeld(StoredRun run) => PathOf(run, "held") is var path && File.Exists(path)
        ? Read(run, path)
        : null;

    /// <summary>The end of the program's error output, and whatever Slurm wrote about the task.</summary>
    public string Errors(StoredRun run)
    {
        static string Text(string path) => File.Exists(path) ? ProgramText.Read(path) : "";
        var task = run.Task!;
        var own = HasWorkers(task.Name) && Text(PathOf(run, "err")) is not "" and var noted
            ? noted
            : Text(PathOf(task, "err")) + Text(PathOf(task, "more"));
        return own[Math.Max(0, own.Length - ChildProcess.ErrorBytes)..] + Text(PathOf(task, "log"));
    }

    public void Remove(string name)
    {
        try
        {
            Directory.Delete(Path.Combine(root, name), recursive: true);
        }
        catch (IOException)
        {
            // A network file system keeps a folder while a node has a file in it open. Its results are stored.
        }
    }

    private static string Quote(string word) => $"'{word.Replace("'", @"'\''")}'";

    // The study may have changed since the array was submitted.
    private bool HasWorkers(string name) => hasWorkers.TryGetValue(name, out var known)
        ? known
        : hasWorkers[name] = File.Exists(Path.Combine(root, name, JobScript.WorkerFile));

    private string PathOf(SlurmTask task, string kind) => Path.Combine(root, task.Name, $"{task.Index}.{kind}");

    private string PathOf(StoredRun run, string kind) => HasWorkers(run.Task!.Name)
        ? Path.Combine(root, run.Task.Name, $"{run.Task.Index}-{run.Id}.{kind}")
        : PathOf(run.Task, kind);

    private Outcome Read(StoredRun run, string path)
    {
        var parts = ProgramText.Read(path).Split('\n', 2);
        var (ending, output) = parts.Length == 2 ? (parts[0], parts[1]) : ("", "");
        int? code = int.TryParse(ending, CultureInfo.InvariantCulture, out var number) ? number : null;
        var isCut = new FileInfo(path).Length > ResultText.MostBytes
            || output.AsSpan().Count('\n') >= JobScript.MostLines;
        var outcome = (ending, code) switch
        {
            (JobScript.Answered, _) when attempts.Lines.Read(output.Trim()) is { } answer => answer.For(run),
            (JobScript.Twice, _) => WorkerLines.AnsweredTwice,
            (JobScript.TimedOut, _) => Outcome.TimedOut(command),
            (_, null) => Outcome.Failure("The task's result file is damaged."),
            _ when HasWorkers(run.Task!.Name) => WorkerLines.Ended(number),
            (_, Killed) when command.Timeout is not null =>
                Outcome.Failure($"The program was killed, at its timeout of {command.TimeoutText} s or by the system."),
            _ => attempts.Read(run, number, output, isCut),
        };
        return outcome.Error is null ? outcome : outcome.With(Errors(run));
    }
}
