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
        var (study, ledger) = (Required(store).Study, store.Ledger);
        var budget = Budget(study);
        var batch = study.Run.Batch ?? store.Options.Jobs ?? 1;
        var design = SequentialDesign.StartAll(
            study.RequireInputs(),
            study.Responses,
            study.ToSequentialOptions(store.Options.Seed),
            response => study.ModelFor(response).Family);
        var done = ledger.Runs.Count(run => run.Status == RunStatus.Done);
        var earlier = ledger.Runs.Count;
        void Report(StoredRun? ended)
        {
            done += ended?.Status == RunStatus.Done ? 1 : 0;
            store.Status.Report(progress, new("Running", Math.Min(done, budget), budget));
        }

        List<EndedRun> Complete(List<StoredRun> runs)
        {
            store.Complete(runs, Report, cancellation);
            CheckGiven(store, earlier);
            return [.. runs.Select(run => ledger[run.Id]).Select(run =>
                new EndedRun(
                    run.Point, run.Responses is [] ? new double?[study.Responses.Count] : run.Responses, run.Seed))];
        }

        Report(null);
        design = design.Continue(
            Complete([.. ledger.Runs]),
            choices => Complete(ledger.Append(
                choices.Select(
                    choice => new StoredRun(choice.Point) { Horizon = choice.Horizon, Imspe = choice.Imspe }))),
            budget,
            batch,
            cancellation);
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
        if (run.Batch < 1)
        {
            throw new ArgumentException($"A batch must have at least 1 run, but has {run.Batch}.");
        }

        return budget >= opening ? budget : throw new ArgumentException(
            $"The budget of {budget} runs is less than the {opening} starting runs. Raise it, or lower 'initial'.");
    }

    // A misspelt response would otherwise show only when the whole budget is spent.
    private static void CheckGiven(RunStore store, int earlier)
    {
        var fresh = store.Ledger.Runs.Skip(earlier).Where(run => run.Status == RunStatus.Done).Take(10).ToList();
        var never = store.Study.Responses.Where(
            (_, k) => store.Ledger.Runs.All(run => run.Responses.ElementAtOrDefault(k) is null));
        if (fresh.Count == 10 && never.ToList() is [_, ..] names)
        {
            throw new ArgumentException(
                $"No run has given {ColumnRoles.Listed(names)}, so the study stopped. Mend the name or the simulator, "
                + "and give --accept-changes to keep the other responses of these runs.");
        }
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
