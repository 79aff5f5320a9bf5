using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>
/// Progress where there is no terminal: a line after half a minute, and then at doubling intervals of up to ten
/// minutes.
/// </summary>
internal sealed class ProgressLog : IProgress<WorkProgress>, IDisposable
{
    private static readonly TimeSpan Longest = TimeSpan.FromMinutes(10);

    private readonly TimeLeft timeLeft;
    private readonly ITimer timer;
    private TimeSpan interval = TimeSpan.FromSeconds(30);

    public ProgressLog(Action<string> write, TimeProvider clock)
    {
        timeLeft = new(clock);
        timer = clock.CreateTimer(_ => Log(write, clock), null, interval, Timeout.InfiniteTimeSpan);
    }

    public void Report(WorkProgress value) => timeLeft.Note(value);

    public void Dispose() => timer.Dispose();

    private void Log(Action<string> write, TimeProvider clock)
    {
        try
        {
            write(FormattableString.Invariant($"{clock.GetLocalNow():yyyy-MM-dd HH:mm:ss} {timeLeft}"));
            interval = interval * 2 < Longest ? interval * 2 : Longest;
            timer.Change(interval, Timeout.InfiniteTimeSpan);
        }
        catch (Exception failure) when (failure is IOException or ObjectDisposedException)
        {
            // A log that cannot be written must not end the work.
        }
    }
}
