using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>The callback through which the core's long work reports its steps and is stopped.</summary>
internal static class Reporter
{
    /// <summary>Does work in the core, and reports its steps once it has announced them.</summary>
    public static T During<T>(
        string stage, Func<T> work, IProgress<WorkProgress>? progress, CancellationToken cancellation)
    {
        var report = Of(stage, progress, cancellation);
        var announced = FuncConvert.FromAction((int done, int total) =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (total > 0)
            {
                report.Invoke(done).Invoke(total);
            }
        });
        return Core.Progress.reporting(announced, FuncConvert.FromFunc(work));
    }

    /// <summary>Passes on each advance once: the core also calls only to poll, and from several threads.</summary>
    public static FSharpFunc<int, FSharpFunc<int, Unit>> Of(
        string stage, IProgress<WorkProgress>? progress, CancellationToken cancellation)
    {
        var (gate, last) = (new Lock(), new WorkProgress(stage, -1, -1));
        return FuncConvert.FromAction((int done, int total) =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (progress is null)
            {
                return;
            }

            lock (gate)
            {
                if (done > last.Done || total != last.Total)
                {
                    progress.Report(last = new(stage, done, total));
                }
            }
        });
    }
}
