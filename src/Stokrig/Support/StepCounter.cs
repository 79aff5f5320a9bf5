using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>Adds up the steps that the core reports from several threads.</summary>
internal static class StepCounter
{
    /// <summary>A function of the steps just finished and the steps in all, which raises once cancelled.</summary>
    public static FSharpFunc<int, FSharpFunc<int, Unit>> Watch(
        string stage, IProgress<WorkProgress>? progress, CancellationToken cancellation)
    {
        var (gate, done) = (new Lock(), 0);
        return FuncConvert.FromAction((int finished, int total) =>
        {
            cancellation.ThrowIfCancellationRequested();
            if (finished > 0 && progress is not null)
            {
                lock (gate)
                {
                    progress.Report(new(stage, done += finished, total));
                }
            }
        });
    }
}
