namespace Stokrig.Studies;

/// <summary>The time that a stage of work still needs, at the pace since its first report. It is thread-safe.</summary>
internal sealed class TimeLeft(TimeProvider clock)
{
    private readonly Lock gate = new();
    private (WorkProgress Progress, long At) first, latest;

    public WorkProgress Latest
    {
        get
        {
            lock (gate)
            {
                return latest.Progress;
            }
        }
    }

    /// <summary>Null until a step has been seen to end.</summary>
    public TimeSpan? Estimate
    {
        get
        {
            lock (gate)
            {
                var (made, left) =
                    (latest.Progress.Done - first.Progress.Done, latest.Progress.Total - latest.Progress.Done);
                var pace = clock.GetElapsedTime(first.At, latest.At).TotalSeconds / made;
                var seconds = (pace * left) - clock.GetElapsedTime(latest.At).TotalSeconds;
                return made > 0 && left > 0 && seconds > 0 ? TimeSpan.FromSeconds(Math.Min(seconds, 1e11)) : null;
            }
        }
    }

    /// <summary>Such as "40 s", "12 min", "3.5 h" or "2.1 days".</summary>
    public static string Words(TimeSpan span) => FormattableString.Invariant(
        span.TotalSeconds < 90 ? $"{Math.Ceiling(span.TotalSeconds)} s"
        : span.TotalMinutes < 90 ? $"{span.TotalMinutes:F0} min"
        : span.TotalHours < 48 ? (FormattableString)$"{span.TotalHours:F1} h"
        : $"{span.TotalDays:F1} days");

    public void Note(WorkProgress progress)
    {
        lock (gate)
        {
            var isNewStage = (progress.Stage, progress.Total) != (latest.Progress.Stage, latest.Progress.Total)
                || progress.Done < latest.Progress.Done;
            latest = isNewStage || progress.Done > latest.Progress.Done ? (progress, clock.GetTimestamp()) : latest;
            first = isNewStage ? latest : first;
        }
    }

    /// <summary>Such as "Running 120/500, about 3.5 h left".</summary>
    public override string ToString() =>
        (Latest is { Total: > 0 } now ? $"{now.Stage} {now.Done}/{now.Total}" : Latest.Stage ?? "Starting")
        + (Estimate is { } left ? $", about {Words(left)} left" : "");
}
