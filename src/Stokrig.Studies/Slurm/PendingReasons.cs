using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>The reasons that squeue gives for a task that has not started.</summary>
internal static partial class PendingReasons
{
    private static readonly string[] Ordinary = ["", "None", "Priority", "Resources", "BeginTime", "JobArrayTaskLimit"];

    /// <summary>Whether the task only waits its turn.</summary>
    public static bool IsOrdinary(string reason) => Ordinary.Contains(reason);

    /// <summary>
    /// Whether the task asks for what it may never have. Among several partitions, the reason is that of only one, and
    /// the task starts in any that suits it.
    /// </summary>
    public static bool IsHopeless(TaskState task, SlurmOptions options) =>
        Hopeless().IsMatch(task.Reason) && (task.Partitions ?? options.Partition)?.Contains(',') != true;

    /// <summary>Whether the reason is the one given at submission, which the scheduler may make more exact.</summary>
    public static bool IsVague(string reason) => reason == "PartitionConfig";

    public static string Explain(string reason) =>
        IsVague(reason) ? $"{reason} (they ask for more than their partition allows)" : reason;

    [GeneratedRegex(
        "^(Partition(TimeLimit|NodeLimit|Config)|BadConstraints|DependencyNeverSatisfied|MaxMemPerLimit"
        + @"|Invalid(Account|QOS)|(Account|QOS)NotAllowed|(QOS|Assoc)Max\w+Per(Job|Node)\w*|QOSMin\w+)$")]
    private static partial Regex Hopeless();
}
