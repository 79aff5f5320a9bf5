using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>Makes runs as Slurm job arrays. Tasks write files; only this process writes the store.</summary>
internal sealed class SlurmRunner(
    Ledger ledger, JobFiles files, SlurmOptions options, int? jobs, StatusWriter status) : IRunner
{
    // NFS clients cache a folder's contents for up to a minute.
    private static readonly TimeSpan FileDelay = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(30);

    // A controller that was slow to answer may still act on a submission.
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan FirstScheduling = TimeSpan.FromSeconds(3);

    private static readonly string[] Abandoned = ["BOOT_FAIL", "CANCELLED", "DEADLINE"];

    // A task that ended in one of these may have written a result just before.
    private static readonly string?[] Ended =
        [null, "COMPLETED", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"];

    private readonly Dictionary<int, StoredRun> flying = [];
    private readonly Dictionary<SlurmTask, long> endedAt = [];
    private readonly Dictionary<string, long> submittedAt = [];

    // The arrays for which sbatch succeeded, but printed no id.
    private readonly HashSet<string> unconfirmed = [];
    private int arrayLimit;
    private int mostTasks;
    private long answeredAt;
    private long? submitsFailSince;
    private long submitFailedAt;
    private string? refusal;

    private bool IsSettling => submitsFailSince is not null && Stopwatch.GetElapsedTime(submitFailedAt) < Settling;

    public void Drain(RunQueue queue, CancellationToken cancellation)
    {
        flying.Clear();
        queue.TakeSubmitted().ForEach(run => flying[run.Id] = run);
        var start = answeredAt = Stopwatch.GetTimestamp();
        (var nextQuery, refusal, mostTasks) = (TimeSpan.Zero, null, jobs ?? (files.SharesTasks ? 1 : 1000));
        queue.Refill();
        while (flying.Count + queue.Waiting > 0)
        {
            Collect(queue);
            cancellation.ThrowIfCancellationRequested();

            // Looking at files is cheap. The controller, which everyone shares, is asked ever less often.
            var elapsed = Stopwatch.GetElapsedTime(start);
            if (flying.Count > 0 && elapsed >= nextQuery && !IsSettling)
            {
                Query(queue, cancellation);
                nextQuery = elapsed + TimeSpan.FromSeconds(Math.Clamp(elapsed.TotalSeconds / 4, 1, 60));
            }

            queue.Refill();
            Submit(queue, cancellation);
            if (flying.Count + queue.Waiting > 0)
            {
                cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Math.Clamp(elapsed.TotalSeconds / 50, 0.1, 5)));
            }
        }

        status.Wait(null);
    }

    public void Rest()
    {
    }

    private void Submit(RunQueue queue, CancellationToken cancellation)
    {
        // Unless told otherwise, n runs go to √n workers, which saves most starts and keeps most of the parallelism.
        mostTasks = jobs ?? Math.Max(mostTasks, files.SharesTasks ? (int)Math.Ceiling(Math.Sqrt(queue.Waiting)) : 0);
        int Free() => mostTasks - flying.Values.DistinctBy(run => run.Task).Count();

        // Waiting until half of the places are free keeps arrays large. An array whose submission is in doubt is looked
        // up by name before any other is sent.
        while (queue.Waiting > 0 && Free() >= Math.Min(queue.Waiting, (mostTasks + 1) / 2)
            && !IsSettling && (submitsFailSince is null || flying.Values.All(run => run.Task!.Job is not null)))
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                arrayLimit = arrayLimit > 0 ? arrayLimit : SlurmClient.ArrayLimit(options, cancellation);
                SubmitArray(queue, Math.Min(Math.Min(arrayLimit, Free()), queue.Waiting));
                submitsFailSince = null;
            }
            catch (IOException failure) when (SlurmClient.IsOutage(failure)
                && Stopwatch.GetElapsedTime(submitsFailSince ?? Stopwatch.GetTimestamp()) < LongestOutage)
            {
                submitFailedAt = Stopwatch.GetTimestamp();
                submitsFailSince ??= submitFailedAt;
                WaitOut(failure);
            }
        }
    }

    private void SubmitArray(RunQueue queue, int tasks)
    {
        var name = $"stokrig-{Guid.NewGuid():N}"[..24];
        var runs = Enumerable.Range(0, files.SharesTasks ? queue.Waiting : tasks)
            .Select(k => queue.Take()! with { Task = new(name, k % tasks, null) }).ToList();
        var folder = files.Write(name, runs, SlurmClient.Request(options));
        Track(runs);
        submittedAt[name] = Stopwatch.GetTimestamp();
        string? job;
        try
        {
            job = SlurmClient.Submit(name, folder, tasks, options);
        }
        catch (Exception failure) when (failure is ArgumentException or IOException && !SlurmClient.IsOutage(failure))
        {
            // Slurm has refused it. After an outage the job may exist all the same, and is looked for by name.
            ledger.Update(runs.ConvertAll(ledger.Queued));
            files.Remove(name);
            throw;
        }

        if (job is null)
        {
            unconfirmed.Add(name);
        }

        Track(runs.ConvertAll(run => run with { Task = run.Task! with { Job = job } }));
    }

    private void Track(List<StoredRun> runs)
    {
        if (runs is not [])
        {
            ledger.Update(runs);
            runs.ForEach(run => flying[run.Id] = run);
        }
    }

    private void WaitOut(IOException failure) =>
        status.Wait($"Waiting up to {LongestOutage.TotalMinutes} minutes for Slurm to answer. {failure.Message}");

    private void Collect(RunQueue queue)
    {
        foreach (var array in flying.Values.GroupBy(run => run.Task!.Name).ToList())
        {
            foreach (var run in files.WithResults(array.Key, array))
            {
                Land(queue, run, files.Read(run));
            }
        }
    }

    /// <summary>
    /// What Slurm says of each task that is out, by the id of its run. Null if it knows of no such task.
    /// </summary>
    private Dictionary<int, TaskState?> States(CancellationToken cancellation)
    {
        var known = flying.Values.GroupBy(run => SlurmClient.ClustersOf(run.Task!.Job, options), run => run.Task!.Name)
            .SelectMany(names => SlurmClient.States(names.Distinct(), names.Key, cancellation))
            .ToLookup(each => each.Key, each => each.Value);
        return flying.Values.ToDictionary(
            run => run.Id,
            run => known[(run.Task!.Name, run.Task.Index)].Concat(known[(run.Task.Name, null)]).FirstOrDefault());
    }

    /// <summary>Settles the tasks that have ended without a result, or will never start as they are.</summary>
    private void Query(RunQueue queue, CancellationToken cancellation)
    {
        Dictionary<int, TaskState?> states;
        try
        {
            states = States(cancellation);
            states = Withdraw(states, cancellation) ? States(cancellation) : states;
            answeredAt = Stopwatch.GetTimestamp();
        }
        catch (IOException failure) when (Stopwatch.GetElapsedTime(answeredAt) < LongestOutage)
        {
            WaitOut(failure);
            return;
        }

        Collect(queue);
        Track([.. flying.Values.Where(run => run.Task!.Job is null && states[run.Id]?.Job is not null)
            .Select(run => run with { Task = run.Task! with { Job = states[run.Id]!.Job } })]);
        foreach (var run in flying.Values.ToList())
        {
            Settle(queue, run, states[run.Id]?.State);
        }

        if (refusal is not null)
        {
            throw new ArgumentException($"{refusal} Correct [simulator.slurm], and give the same command.");
        }

        var unusual =
            states.Values.FirstOrDefault(own => own is { State: "PENDING" } && !PendingReasons.IsOrdinary(own.Reason));
        status.Wait(unusual is null ? null : $"Slurm is holding runs back, for the reason {unusual.Reason}.");
    }

    /// <summary>Cancels waiting tasks that can never start, or whose request the study has since changed.</summary>
    private bool Withdraw(Dictionary<int, TaskState?> states, CancellationToken cancellation)
    {
        var withdrew = false;
        foreach (var array in flying.Values.Where(run => states[run.Id]?.State == "PENDING")
            .GroupBy(run => run.Task!.Name))
        {
            var isOurs = submittedAt.TryGetValue(array.Key, out var at);
            var isFresh = isOurs && Stopwatch.GetElapsedTime(at) < FirstScheduling;
            var reason = array.Select(run => states[run.Id]!).Where(task => PendingReasons.IsHopeless(task, options))
                .Select(task => task.Reason).FirstOrDefault(own => !(isFresh && PendingReasons.IsVague(own)));
            if (reason is not null || (!isOurs && files.AskedOtherwise(array.Key, SlurmClient.Request(options))))
            {
                files.MarkWithdrawn(array.Key);
                SlurmClient.CancelPending(
                    array.Key, SlurmClient.ClustersOf(array.First().Task!.Job, options), cancellation);
                withdrew = true;
                refusal = isOurs
                    ? $"Slurm will never start these runs, for the reason {PendingReasons.Explain(reason!)}, so they "
                        + "were withdrawn."
                    : refusal;
            }
        }

        return withdrew;
    }

    private void Settle(RunQueue queue, StoredRun run, string? state)
    {
        var task = run.Task!;
        if (!files.HasStarted(task)
            && ((state is null && task.Job is null) || (state is null or "CANCELLED" && files.IsWithdrawn(task.Name))))
        {
            refusal ??= unconfirmed.Contains(task.Name) && !files.IsWithdrawn(task.Name)
                ? "Slurm's sbatch printed no job id and made no job, as it does under --test-only."
                : null;
            Land(queue, run, null);
        }
        else if (Abandoned.Contains(state) || (Ended.Contains(state) && IsOverdue(task)))
        {
            // A worker's later runs are not to blame if its task ended before them, or spent its time on the others.
            var isBlameless = files.FollowsOthers(run) && (state == "TIMEOUT" || !files.HasStarted(run));
            var fate = state is null ? "is no longer known to Slurm" : $"ended as {state}";
            var reason = $"Slurm task {task.Job?.Split(';')[0] ?? task.Name}_{task.Index} {fate} and left no result.";
            Land(queue, run, files.ReadHeld(run) ?? (isBlameless ? null : Outcome.Failure(reason, files.Errors(run))));
        }
        else if (!Ended.Contains(state))
        {
            // A task that was preempted may be queued again.
            endedAt.Remove(task);
        }
    }

    private bool IsOverdue(SlurmTask task)
    {
        endedAt.TryAdd(task, Stopwatch.GetTimestamp());
        return Stopwatch.GetElapsedTime(endedAt[task]) >= FileDelay;
    }

    /// <summary>Ends a run with its outcome, or with none if it is to be sent again as it was.</summary>
    private void Land(RunQueue queue, StoredRun run, Outcome? outcome)
    {
        if (outcome is { } ended)
        {
            queue.Finish(run, ended);
        }
        else
        {
            queue.Return(run);
        }

        flying.Remove(run.Id);
        if (!flying.Values.Any(other => other.Task!.Name == run.Task!.Name)
            && !ledger.Runs.Any(other => other.Task?.Name == run.Task!.Name))
        {
            files.Remove(run.Task!.Name);
        }
    }
}
