using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>The callback through which the core's long work reports its steps and is stopped.</summary>
internal static class Reporter
{
    public static FSharpFunc<int, FSharpFunc<int, Unit>> Of(
        string stage, IProgress<WorkProgress>? progress, CancellationToken cancellation) =>
        FuncConvert.FromAction((int done, int total) =>
        {
            cancellation.ThrowIfCancellationRequested();
            progress?.Report(new(stage, done, total));
        });
}
