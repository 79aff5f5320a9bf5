using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using static Stokrig.Interop;
using Loop = Stokrig.Core.SequentialLoop;

namespace Stokrig;

/// <summary>
/// The sequential loop over a simulator in this process. A run that fails is set aside, and the loop goes on.
/// </summary>
internal static class InProcessLoop
{
    public static SequentialResult Run(
        Simulator simulator,
        int budget,
        SequentialOptions options,
        int batch,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellation)
    {
        var design = SequentialDesign.StartAll(simulator.Inputs, simulator.Responses, options);
        var (history, made, failures) =
            (new List<StudyStep>(), new List<IReadOnlyList<double>>(), new List<FailedRun>());
        var (start, sites) = (design.State, 0);
        Core.EndedRun[] Make(int earlier, FSharpList<Core.Decision> decisions)
        {
            var runs = decisions.Select(design.Describe).ToList();
            var ended = simulator.Map(
                runs.Count,
                (k, own) => simulator.Attempt(runs[k].Point, Loop.runStream(earlier + k, start), own),
                cancellation);
            foreach (var (run, (_, failure)) in runs.Zip(ended))
            {
                if (failure is not null)
                {
                    failures.Add(failure);
                    continue;
                }

                made.Add(run.Point);
                sites += run.IsReplicate ? 0 : 1;
                if (run is { Imspe: { } imspe, Horizon: { } horizon })
                {
                    history.Add(new(made.Count, sites, imspe, horizon));
                }
            }

            return SequentialDesign.ToCore(runs.Zip(ended, (run, own) => new EndedRun(run.Point, own.Responses, null)));
        }

        var maker = FuncConvert.FromFunc<int, FSharpList<Core.Decision>, Core.EndedRun[]>(Make);
        var steps = Core.Progress.stoppableSeq(Checkpoint(cancellation), Loop.loop(maker, budget, batch, start));
        foreach (var (_, after) in steps)
        {
            design = design.At(after);
            progress?.Report(new("Running", made.Count, budget));
            if (Loop.isStuck(after))
            {
                throw new StudyStoppedException(design, failures[^1]);
            }
        }

        var emulators = design.FinishAll(cancellation);
        return new(emulators, history, made, options.Seed) { Failures = Frozen(failures) };
    }
}
