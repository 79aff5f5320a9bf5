using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>Slurm's commands: scontrol, sbatch and squeue.</summary>
internal static partial class SlurmClient
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    /// <summary>The most tasks that one array may have.</summary>
    public static int ArrayLimit(CancellationToken cancellation)
    {
        var limits = ArrayLimits().Matches(Call("scontrol", ["show", "config"], cancellation))
            .Select(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
        return limits.DefaultIfEmpty(1001).Min() is > 0 and var limit
            ? limit
            : throw new IOException("This Slurm cluster has job arrays turned off (MaxArraySize is 0).");
    }

    /// <summary>Submits the script in a folder as an array with indices from 0, and returns the job's id.</summary>
    public static string Submit(string name, string folder, int tasks, SlurmOptions options)
    {
        // Slurm expands % in the whole path, and drops backslashes from it.
        var log = folder.Contains('\\') ? "/dev/null" : $"{folder.Replace("%", "%%")}/%a.log";
        (string Name, object? Value)[] settings =
        [
            ("partition", options.Partition), ("time", options.Time), ("mem", options.Memory),
            ("account", options.Account), ("cpus-per-task", options.Cpus), ("job-name", name),
            ("array", $"0-{tasks - 1}"), ("chdir", folder), ("output", log),
        ];
        string[] arguments =
        [
            .. options.Options,
            .. settings.Where(setting => setting.Value is not null).Select(pair => $"--{pair.Name}={pair.Value}"),
            "--parsable",
            Path.Combine(folder, JobFiles.Script),
        ];
        return Call("sbatch", arguments, CancellationToken.None).Trim().Split('\n')[^1].Split(';')[0];
    }

    /// <summary>The state of each task that Slurm remembers. An index of null stands for several tasks.</summary>
    public static Dictionary<(string Name, int? Index), string> States(
        IEnumerable<string> names, CancellationToken cancellation)
    {
        var list = string.Join(',', names);
        string[] arguments = ["--noheader", "--all", "--array", "--states=all", "--format=%j|%K|%T", $"--name={list}"];
        Dictionary<(string, int?), string> states = [];
        foreach (var line in Call("squeue", arguments, cancellation).Split('\n'))
        {
            if (line.Split('|', StringSplitOptions.TrimEntries) is [var name, var task, var state])
            {
                states[(name, int.TryParse(task, CultureInfo.InvariantCulture, out var index) ? index : null)] = state;
            }
        }

        return states;
    }

    private static string Call(string program, string[] arguments, CancellationToken cancellation)
    {
        var start = new ProcessStartInfo(program, arguments);

        // The user's own squeue filters could hide our jobs, and a waiting sbatch would hide their progress.
        foreach (var name in start.Environment.Keys.Where(name => Interfering().IsMatch(name)).ToList())
        {
            start.Environment.Remove(name);
        }

        var child = ChildProcess.Run(start, Patience, 1 << 26, cancellation);
        if (child.ExitCode == 0)
        {
            return child.Output;
        }

        cancellation.ThrowIfCancellationRequested();
        var message = $"Slurm's {program} {(child.ExitCode is null ? "timed out" : "failed")}: {child.Error.Trim()}";
        throw program == "sbatch" && BadRequest().IsMatch(child.Error)
            ? new ArgumentException($"{message}\nCheck [simulator.slurm].")
            : new IOException(message);
    }

    [GeneratedRegex(@"(?:MaxArraySize|max_array_tasks)\s*=\s*([0-9]{1,9})")]
    private static partial Regex ArrayLimits();

    [GeneratedRegex("^(SQUEUE_|SBATCH_WAIT$)")]
    private static partial Regex Interfering();

    [GeneratedRegex("invalid|unrecognized|not available|can not be satisfied", RegexOptions.IgnoreCase)]
    private static partial Regex BadRequest();
}
