namespace Stokrig.Studies;

/// <summary>Hands pending runs to a runner and commits how they end. It is thread-safe.</summary>
internal sealed class RunQueue(Ledger ledger, int retries, Attempts? attempts)
{
    // Counted by run number, because quick failures arrive before slow successes.
    private const int FailuresInARow = 10;

    private readonly Lock gate = new();
    private readonly Lock choosing = new();
    private readonly LinkedList<StoredRun> waiting = [];
    private readonly HashSet<int> failed = [];
    private Action<StoredRun>? report;
    private Func<List<StoredRun>>? choose;

    /// <summary>The last of so many failures in a row that no more runs are handed out.</summary>
    public StoredRun? LastStraw { get; private set; }

    public int Waiting => LastStraw is null ? waiting.Count : 0;

    /// <summary>Whether more runs are chosen as these end.</summary>
    public bool IsRolling => choose is not null;

    /// <summary>How many stored results have been taken back.</summary>
    public int Revoked { get; private set; }

    /// <summary>Starts on a new list of runs.</summary>
    /// <param name="runs">The runs.</param>
    /// <param name="ended">Told of each one that is done or given up.</param>
    /// <param name="more">If given, it stores and returns further runs whenever none is waiting.</param>
    public void Load(IEnumerable<StoredRun> runs, Action<StoredRun> ended, Func<List<StoredRun>>? more)
    {
        waiting.Clear();
        foreach (var run in runs.OrderBy(run => run.Attempts > retries))
        {
            waiting.AddLast(run);
        }

        (report, choose, LastStraw) = (ended, more, null);
    }

    /// <summary>Has more runs chosen, if the queue is rolling and empty. Runs can be finished meanwhile.</summary>
    public void Refill()
    {
        using var turn = choosing.EnterScope();
        if (choose is not null && waiting.Count == 0 && LastStraw is null)
        {
            var chosen = choose();
            lock (gate)
            {
                chosen.ForEach(run => waiting.AddLast(run));
            }
        }
    }

    public StoredRun? Take()
    {
        using var turn = choosing.EnterScope();
        Refill();
        lock (gate)
        {
            if (Waiting == 0)
            {
                return null;
            }

            var run = waiting.First!.Value;
            waiting.RemoveFirst();
            return run;
        }
    }

    /// <summary>Takes every run that an earlier process left with Slurm.</summary>
    public List<StoredRun> TakeSubmitted()
    {
        var all = waiting.ToList();
        Load(all.Where(run => run.Task is null), report!, choose);
        return all.FindAll(run => run.Task is not null);
    }

    /// <summary>Takes back a run that was never started.</summary>
    public void Return(StoredRun run)
    {
        lock (gate)
        {
            ledger.Update([ledger.Queued(run)]);
            waiting.AddLast(ledger[run.Id]);
        }
    }

    public void Finish(StoredRun attempt, Outcome outcome)
    {
        lock (gate)
        {
            var run = ledger.Finish(attempt, attempts?.Located(attempt, outcome) ?? outcome, retries);
            attempts?.Tidy(attempt, outcome);
            if (run.Status == RunStatus.Pending)
            {
                waiting.AddFirst(run);
                return;
            }

            if (run.Status == RunStatus.Failed && failed.Add(run.Id) && Streak(run.Id) >= FailuresInARow)
            {
                LastStraw = run;
            }

            report?.Invoke(run);
        }
    }

    /// <summary>Makes a failure of an attempt that was stored as done.</summary>
    public void Revoke(StoredRun attempt, Outcome failure)
    {
        lock (gate)
        {
            if (ledger[attempt.Id] is { Status: RunStatus.Done } stored && stored.Seed == attempt.Seed)
            {
                Revoked++;
                Finish(attempt, failure);
            }
        }
    }

    /// <summary>The weight of the failures in a row about a run.</summary>
    private double Streak(int id)
    {
        IEnumerable<int> Along(int from, int step) =>
            Enumerable.Range(0, failed.Count).Select(k => from + (k * step)).TakeWhile(failed.Contains);
        return Along(id, 1).Concat(Along(id - 1, -1)).Sum(Weight);
    }

    // A walk that moves one input at a time, as Morris's does, stays long in any region where the simulator fails. That
    // says little of the simulator elsewhere, so a walk through every input counts as about four failures.
    private double Weight(int id) =>
        failed.Contains(id - 1)
            && ledger[id].Point.Zip(ledger[id - 1].Point).Count(pair => pair.First != pair.Second) == 1
            ? Math.Min(1, 3.0 / ledger[id].Point.Count)
            : 1;
}
