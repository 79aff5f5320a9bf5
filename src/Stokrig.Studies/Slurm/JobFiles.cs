using System.Globalization;

namespace Stokrig.Studies;

/// <summary>The folder of each job array: scripts on the way out, and one result file a task on the way back.</summary>
internal sealed class JobFiles(string storeFolder, SimulatorCommand command, Attempts attempts)
{
    public const string Script = "job.sh";

    private const string Request = "request";
    private const string Withdrawn = "withdrawn";
    private const int Killed = 137;

    private readonly string root = Path.GetFullPath(Path.Combine(storeFolder, "slurm"));

    /// <summary>Writes an array's scripts and returns its folder.</summary>
    public string Write(string name, IReadOnlyList<StoredRun> runs, string[] request)
    {
        var folder = Directory.CreateDirectory(Path.Combine(root, name)).FullName;
        File.WriteAllLines(Path.Combine(folder, Request), request);
        var limit = command.Timeout is null ? "0" : command.TimeoutText;

        // timeout gives the program a process group, and with a limit of 0 never ends it. What the program leaves in
        // the background would hold the pipes open, so it is ended after a grace of three seconds. A result appears
        // whole or not at all: the exit code on one line, then the end of the output.
        File.WriteAllText(Path.Combine(folder, Script), $$"""
            #!/bin/sh
            task=$SLURM_ARRAY_TASK_ID
            mark={{Descendants.Variable}}={{name}}-$task
            sweep() {
                kill -s KILL -- "-$(cat "$task.pid")" $(grep -lszx "$mark" /proc/[0-9]*/environ | cut -d/ -f3)
            }
            {
                {
                    env "$mark" timeout -s KILL {{limit}} sh "./$task.sh" </dev/null &
                    echo $! >"$task.pid"
                    wait $!
                    echo $? >"$task.code"
                    { sleep 3; sweep; } >/dev/null 2>&1 &
                } | tail -c {{ChildProcess.OutputBytes}} >"$task.out" || rm "$task.code"
            } 2>&1 | tail -c {{ChildProcess.ErrorBytes}} >"$task.err"
            sweep 2>/dev/null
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

    public bool HasStarted(SlurmTask task) => File.Exists(PathOf(task, "err"));

    /// <summary>Whether an array is known to have been submitted with other arguments.</summary>
    public bool AskedOtherwise(string name, string[] request) =>
        Path.Combine(root, name, Request) is var path && File.Exists(path)
        && File.ReadAllText(path) != string.Concat(request.Select(line => line + Environment.NewLine));

    /// <summary>Records that the tasks of an array are cancelled by us, and have not failed.</summary>
    public void MarkWithdrawn(string name) =>
        File.WriteAllText(Path.Combine(Directory.CreateDirectory(Path.Combine(root, name)).FullName, Withdrawn), "");

    public bool IsWithdrawn(string name) => File.Exists(Path.Combine(root, name, Withdrawn));

    public Outcome Read(StoredRun run) =>
        File.ReadAllText(PathOf(run.Task!, "result")).Split('\n', 2) is [var first, var output]
        && int.TryParse(first, CultureInfo.InvariantCulture, out var code)
            ? code == Killed && command.Timeout is not null
                ? Outcome.Failure(
                    $"The program was killed, at its timeout of {command.TimeoutText} s or by the system.",
                    Errors(run.Task!))
                : attempts.Read(run, code, output, Errors(run.Task!))
            : Outcome.Failure("The task's result file is damaged.", Errors(run.Task!));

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
}
