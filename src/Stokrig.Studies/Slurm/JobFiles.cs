using System.Globalization;

namespace Stokrig.Studies;

/// <summary>The folder of each job array: scripts on the way out, and one result file a task on the way back.</summary>
internal sealed class JobFiles(string storeFolder, SimulatorCommand command, Attempts attempts)
{
    public const string Script = "job.sh";

    private const int Killed = 137;

    private readonly string root = Path.GetFullPath(Path.Combine(storeFolder, "slurm"));

    /// <summary>Writes an array's scripts and returns its folder.</summary>
    public string Write(string name, IReadOnlyList<StoredRun> runs)
    {
        var folder = Directory.CreateDirectory(Path.Combine(root, name)).FullName;
        var limit = command.Timeout is null ? "" : $"timeout -s KILL {command.TimeoutText} ";

        // A result appears whole or not at all: the exit code on one line, then the end of the output.
        File.WriteAllText(Path.Combine(folder, Script), $$"""
            #!/bin/sh
            task=$SLURM_ARRAY_TASK_ID
            {
                { {{limit}}sh "./$task.sh" </dev/null; echo $? >"$task.code"; } |
                    tail -c {{ChildProcess.OutputBytes}} >"$task.out" || rm "$task.code"
            } 2>&1 | tail -c {{ChildProcess.ErrorBytes}} >"$task.err"
            code=$(cat "$task.code") && cat "$task.code" "$task.out" >"$task.tmp" && mv "$task.tmp" "$task.result"
            exit "${code:-1}"

            """.ReplaceLineEndings("\n"));
        var directory = Quote(Path.GetFullPath(command.WorkingDirectory));
        foreach (var (index, run) in runs.Index())
        {
            var words = string.Join(' ', attempts.Prepare(run).Select(Quote));
            File.WriteAllText(PathOf(new(name, index, null), "sh"), $"cd {directory} && exec {words}\n");
        }

        return folder;
    }

    /// <summary>The tasks of an array that have left a result.</summary>
    public HashSet<string> Results(string name) => Directory.Exists(Path.Combine(root, name))
        ? [.. Directory.EnumerateFiles(Path.Combine(root, name), "*.result")]
        : [];

    public string PathOf(SlurmTask task, string kind) => Path.Combine(root, task.Name, $"{task.Index}.{kind}");

    public Outcome Read(StoredRun run) => Read(run, run.Task!);

    /// <summary>The program's error output, and whatever Slurm wrote about the task.</summary>
    public string Errors(SlurmTask task) => string.Concat(
        new[] { PathOf(task, "err"), PathOf(task, "log") }.Where(File.Exists).Select(File.ReadAllText));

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

    private Outcome Read(StoredRun run, SlurmTask task) =>
        File.ReadAllText(PathOf(task, "result")).Split('\n', 2) is [var first, var output]
        && int.TryParse(first, CultureInfo.InvariantCulture, out var code)
            ? code == Killed && command.Timeout is not null
                ? Outcome.Failure(
                    $"The program was killed, at its timeout of {command.TimeoutText} s or by the system.",
                    Errors(task))
                : attempts.Read(run, code, output, Errors(task))
            : Outcome.Failure("The task's result file is damaged.", Errors(task));
}
