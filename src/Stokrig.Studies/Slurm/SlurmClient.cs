using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>What squeue says of a task.</summary>
/// <param name="State">Such as PENDING or TIMEOUT.</param>
/// <param name="Reason">Why it is waiting.</param>
/// <param name="Job">The id of its array, followed by ";cluster" if a cluster was named.</param>
/// <param name="Partitions">Those that it may run in, with commas between.</param>
internal sealed record TaskState(string State, string Reason, string? Job, string? Partitions);

/// <summary>Slurm's commands: scontrol, sbatch, squeue and scancel.</summary>
internal static partial class SlurmClient
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    // The first would hide the job's id, and the second its progress.
    private static readonly string[] Dropped = ["--quiet", "-Q", "--wait", "-W"];

    /// <summary>Whether a command failed for want of a controller, and may yet have had its effect.</summary>
    public static bool IsOutage(Exception failure) => failure is OutageException;

    /// <summary>The clusters that hold a job: the one in its id, or else any that the options name.</summary>
    public static string? ClustersOf(string? job, SlurmOptions options) => job?.Split(';') is [_, var cluster]
        ? cluster
        : Clusters().Matches(string.Join(' ', options.Options)).LastOrDefault()?.Groups[1].Value
            ?? Environment.GetEnvironmentVariable("SBATCH_CLUSTERS");

    /// <summary>The most tasks that one array may have.</summary>
    public static int ArrayLimit(SlurmOptions options, CancellationToken cancellation)
    {
        var clusters = ClustersOf(null, options) is { } named && named != "all" ? named.Split(',') : new string?[1];
        var limits = clusters
            .SelectMany(
                cluster => ArrayLimits().Matches(Call("scontrol", [.. On(cluster), "show", "config"], cancellation)))
            .Select(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
        return limits.DefaultIfEmpty(1001).Min() is > 0 and var limit
            ? limit
            : throw new IOException("This Slurm cluster has job arrays turned off (MaxArraySize is 0).");
    }

    /// <summary>The arguments of sbatch that the study's options make.</summary>
    public static string[] Request(SlurmOptions options)
    {
        (string Name, object? Value)[] settings =
        [
            ("partition", options.Partition), ("time", options.Time), ("mem", options.Memory),
            ("account", options.Account), ("cpus-per-task", options.Cpus),
        ];
        return
        [
            .. options.Options.Where(option => !Dropped.Contains(option)),
            .. settings.Where(setting => setting.Value is not null).Select(pair => $"--{pair.Name}={pair.Value}"),
        ];
    }

    /// <summary>Submits the script in a folder as an array with indices from 0.</summary>
    /// <returns>The job's id, as "id" or "id;cluster". Null if sbatch did not print it.</returns>
    public static string? Submit(string name, string folder, int tasks, SlurmOptions options)
    {
        // Slurm expands % in the whole path, and drops backslashes from it.
        var log = folder.Contains('\\') ? "/dev/null" : $"{folder.Replace("%", "%%")}/%a.log";
        string[] arguments =
        [
            .. Request(options), $"--job-name={name}", $"--array=0-{tasks - 1}", $"--chdir={folder}", $"--output={log}",
            "--parsable", Path.Combine(folder, JobFiles.Script),
        ];
        return JobId().Matches(Call("sbatch", arguments, CancellationToken.None)).LastOrDefault()?.Groups[1].Value;
    }

    /// <summary>Each task of some arrays that Slurm remembers. An index of null stands for several tasks.</summary>
    public static IEnumerable<KeyValuePair<(string Name, int? Index), TaskState>> States(
        IEnumerable<string> names, string? clusters, CancellationToken cancellation)
    {
        string[] arguments =
        [
            .. On(clusters), "--noheader", "--all", "--array", "--states=all", "--format=%j|%K|%T|%r|%F|%P",
            $"--name={string.Join(',', names)}",
        ];
        var cluster = clusters?.Contains(',') == false ? clusters : null;
        foreach (var line in Call("squeue", arguments, cancellation).Split('\n'))
        {
            cluster = line.Split(':', StringSplitOptions.TrimEntries) is ["CLUSTER", var heading] ? heading : cluster;
            if (line.Split('|', StringSplitOptions.TrimEntries) is [var name, var task, var state, .. var rest])
            {
                var job = rest is [_, var id, ..] ? id + (cluster is null ? "" : $";{cluster}") : null;
                yield return new(
                    (name, int.TryParse(task, CultureInfo.InvariantCulture, out var index) ? index : null),
                    new(state, rest.FirstOrDefault() ?? "", job, rest.ElementAtOrDefault(2)));
            }
        }
    }

    /// <summary>Cancels the tasks of an array that have not started.</summary>
    public static void CancelPending(string name, string? clusters, CancellationToken cancellation) =>
        Call("scancel", [.. On(clusters), "--state=PENDING", $"--name={name}"], cancellation);

    /// <summary>The command lines by which a user ends some jobs.</summary>
    public static string CancelLine(IEnumerable<string> jobs) => string.Join("; ", jobs.Select(job => job.Split(';'))
        .GroupBy(parts => parts.ElementAtOrDefault(1), parts => parts[0])
        .Select(ids => string.Join(' ', ["scancel", .. On(ids.Key), .. ids])));

    private static string[] On(string? clusters) => clusters is null ? [] : [$"--clusters={clusters}"];

    private static string Call(string program, string[] arguments, CancellationToken cancellation)
    {
        var start = new ProcessStartInfo(ProgramPath.OnPath(program, AppContext.BaseDirectory), arguments);
        foreach (var name in start.Environment.Keys.Where(name => Interfering().IsMatch(name)).ToList())
        {
            start.Environment.Remove(name);
        }

        var child = ChildProcess.Run(start, Patience, 1 << 26, leavesNothing: () => false, cancellation);
        if (child.ExitCode == 0)
        {
            return child.Output.Text;
        }

        cancellation.ThrowIfCancellationRequested();
        var message = $"Slurm's {program} {(child.ExitCode is null ? "timed out" : "failed")}: {child.Error.Trim()}";
        throw child.ExitCode is null || Outage().IsMatch(child.Error) ? new OutageException(message)
            : program != "sbatch" ? new IOException(message)
            : SubmitLimit().IsMatch(child.Error) ? new IOException(
                $"{message}\nYour account may have a limit on queued jobs, in which each task counts. Give --jobs "
                + "below "
                + "it, or check the time and size in [simulator.slurm].")
            : BadRequest().IsMatch(child.Error) ? new ArgumentException($"{message}\nCheck [simulator.slurm].")
            : new IOException(message);
    }

    [GeneratedRegex(@"(?:MaxArraySize|max_array_tasks)\s*=\s*([0-9]{1,9})")]
    private static partial Regex ArrayLimits();

    [GeneratedRegex(@"(?:^| )(?:--clusters?[= ]|-M ?)(\S+)")]
    private static partial Regex Clusters();

    [GeneratedRegex(@"^\s*([0-9]+(?:;\S+)?)\s*$", RegexOptions.Multiline)]
    private static partial Regex JobId();

    // The user's own filters could hide our jobs. If we run inside a job ourselves, its variables would reach the tasks
    // and mislead their srun; those that say how to reach Slurm stay.
    [GeneratedRegex(
        "^(SQUEUE_|SCANCEL_|SBATCH_WAIT$|SRUN_CPUS_PER_TASK$|PMIX?_(RANK|SIZE|FD|JOBID|NAMESPACE|SERVER)"
        + "|SLURM_(?!(CONF|CONF_SERVER|CLUSTERS|JWT|MPI_TYPE)$))")]
    private static partial Regex Interfering();

    [GeneratedRegex(
        "unable to contact|timed out|connect(ion)? (refused|reset|failure)|zero bytes|temporarily una|standby mode"
        + "|communication",
        RegexOptions.IgnoreCase)]
    private static partial Regex Outage();

    [GeneratedRegex("Submit ?(Job|limit)|QOS policy", RegexOptions.IgnoreCase)]
    private static partial Regex SubmitLimit();

    [GeneratedRegex("invalid|unrecognized|not available|can not be satisfied", RegexOptions.IgnoreCase)]
    private static partial Regex BadRequest();

    private sealed class OutageException(string message) : IOException(message);
}
