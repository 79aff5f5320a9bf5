using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>Passes on the steps of the core's long work, and stops it.</summary>
internal static class Reporter
{
    /// <summary>
    /// Does work in the core, and reports its steps once it has announced them. Each advance is passed on once: the
    /// core also calls only to poll, and from several threads.
    /// </summary>
    public static T During<T>(
        string stage, Func<T> work, IProgress<WorkProgress>? progress, CancellationToken cancellation)
    {
        var (gate, last) = (new Lock(), new WorkProgress(stage, -1, -1));
        var report = FuncConvert.FromAction((int done, int total) =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (progress is null || total == 0)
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
        return Core.Progress.reporting(report, FuncConvert.FromFunc(work));
    }
}
