using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>The reasons that squeue gives for a task that has not started.</summary>
internal static partial class PendingReasons
{
    private static readonly string[] Ordinary = ["", "None", "Priority", "Resources", "BeginTime", "JobArrayTaskLimit"];

    /// <summary>Whether the task only waits its turn.</summary>
    public static bool IsOrdinary(string reason) => Ordinary.Contains(reason);

    /// <summary>Whether the task asks for what it may never have.</summary>
    public static bool IsHopeless(string reason) => Hopeless().IsMatch(reason);

    [GeneratedRegex(
        "^(Partition(Time|Node)Limit|BadConstraints|DependencyNeverSatisfied|MaxMemPerLimit"
        + @"|Invalid(Account|QOS)|(Account|QOS)NotAllowed|(QOS|Assoc)Max\w+Per(Job|Node)\w*|QOSMin\w+)$")]
    private static partial Regex Hopeless();
}
