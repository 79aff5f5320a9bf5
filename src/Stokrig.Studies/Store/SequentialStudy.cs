using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>The sequential loop over a store: choose runs, make them, update the emulator.</summary>
public static class SequentialStudy
{
    /// <summary>Goes on from whatever the store holds until its study's budget of successful runs is reached.</summary>
    /// <returns>The emulator fitted to all the runs, and the history since the store was made.</returns>
    /// <exception cref="ArgumentException">The study has no budget, or one too small for its starting runs.</exception>
    /// <exception cref="InvalidOperationException">Ten runs in a row failed.</exception>
    public static SequentialResult Run(
        RunStore store, IProgress<WorkProgress>? progress = null, CancellationToken cancellation = default)
    {
        var ledger = Required(store).Ledger;
        var design = store.Settled(() => SpendBudget(store, progress, cancellation));
        store.Status.Report(progress, new("Fitting", 0, 0));
        var emulators = design.FinishAll(cancellation);
        return new(
            emulators,
            History(ledger.Runs, emulators.Max(emulator => emulator.Runs.SiteCount)),
            ledger.Runs.Where(run => run.Status == RunStatus.Done).Select(run => run.Point),
            store.Options.Seed);
    }

    /// <summary>The study's budget. It and the goal are checked before any run is made.</summary>
    internal static int Budget(Study study)
    {
        var (run, inputs) = (study.Run, study.RequireInputs());
        var budget = run.Budget
            ?? throw new ArgumentException("The study has no budget. Give one under [run], or --budget.");
        var opening = (long)SequentialDesign.InitialSites(inputs, run.Initial) * run.Replicates;
        study.Goal.ToCore(inputs, study.Responses);
        if (run.Batch < 1 || run is { Batch: not null, IsRolling: true })
        {
            throw new ArgumentException(run.IsRolling
                ? "A rolling study has no batches, so it cannot be given their size."
                : $"A batch must have at least 1 run, but has {run.Batch}.");
        }

        return budget >= opening ? budget : throw new ArgumentException(
            $"The budget of {budget} runs is less than the {opening} starting runs. Raise it, or lower 'initial'.");
    }

    private static SequentialDesign SpendBudget(
        RunStore store, IProgress<WorkProgress>? progress, CancellationToken cancellation)
    {
        var (study, budget) = (store.Study, Budget(store.Study));
        var design = SequentialDesign.StartAll(
            study.RequireInputs(),
            study.Responses,
            study.ToSequentialOptions(store.Options.Seed),
            response => study.ModelFor(response).Family);
        var chooser = new RunChooser(store, design, budget, study.Run.Batch ?? store.Options.Jobs ?? 1);
        List<StoredRun> Choose() => chooser.Choose(cancellation);
        var done = store.Ledger.Runs.Count(run => run.Status == RunStatus.Done);
        void Report(StoredRun? ended)
        {
            done += ended?.Status == RunStatus.Done ? 1 : 0;
            store.Status.Report(progress, new("Running", Math.Min(done, budget), budget));
        }

        Report(null);
        var runs = store.Ledger.Runs.ToList();
        do
        {
            store.Complete(runs, Report, study.Run.IsRolling ? Choose : null, cancellation);
        }
        while ((runs = Choose()) is not []);

        return chooser.Design;
    }

    private static IEnumerable<StudyStep> History(IEnumerable<StoredRun> runs, int allSites)
    {
        // Imported points that differ only by rounding are one site to the emulator.
        HashSet<string> points = [];
        foreach (var (index, run) in runs.Where(run => run.Status == RunStatus.Done).Index())
        {
            points.Add(run.PointText);
            if (run is { Imspe: { } imspe, Horizon: { } horizon })
            {
                yield return new(index + 1, Math.Min(points.Count, allSites), imspe, horizon);
            }
        }
    }
}
