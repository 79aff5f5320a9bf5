using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>Makes runs as Slurm job arrays. Tasks write files; only this process writes the store.</summary>
internal sealed class SlurmRunner(Ledger ledger, JobFiles files, SlurmOptions options, int? jobs) : IRunner
{
    // NFS clients cache a folder's contents for up to a minute.
    private static readonly TimeSpan FileDelay = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan LongestOutage = TimeSpan.FromMinutes(30);

    private static readonly string[] Exited = ["COMPLETED", "FAILED"];

    private static readonly string[] Aborted =
        ["BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"];

    private readonly Dictionary<int, StoredRun> flying = [];
    private readonly Dictionary<SlurmTask, long> endedAt = [];
    private int arrayLimit;
    private long answeredAt;

    public void Drain(RunQueue queue, CancellationToken cancellation)
    {
        flying.Clear();
        queue.TakeSubmitted().ForEach(run => flying[run.Id] = run);
        var start = answeredAt = Stopwatch.GetTimestamp();
        var nextQuery = TimeSpan.Zero;
        while (flying.Count + queue.Waiting > 0)
        {
            Collect(queue);
            cancellation.ThrowIfCancellationRequested();

            // Looking at files is cheap. The controller, which everyone shares, is asked ever less often.
            var elapsed = Stopwatch.GetElapsedTime(start);
            if (flying.Count > 0 && elapsed >= nextQuery)
            {
                Query(queue, cancellation);
                nextQuery = elapsed + TimeSpan.FromSeconds(Math.Clamp(elapsed.TotalSeconds / 4, 1, 60));
            }

            Submit(queue, cancellation);
            if (flying.Count > 0)
            {
                cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Math.Clamp(elapsed.TotalSeconds / 50, 0.1, 5)));
            }
        }
    }

    private void Submit(RunQueue queue, CancellationToken cancellation)
    {
        // Waiting until half of the places are free keeps arrays large.
        var most = jobs ?? 1000;
        while (queue.Waiting > 0 && most - flying.Count >= Math.Min(queue.Waiting, (most + 1) / 2))
        {
            cancellation.ThrowIfCancellationRequested();
            arrayLimit = arrayLimit > 0 ? arrayLimit : SlurmClient.ArrayLimit(cancellation);
            var count = Math.Min(Math.Min(arrayLimit, most - flying.Count), queue.Waiting);
            var name = $"stokrig-{Guid.NewGuid():N}"[..24];
            List<StoredRun> runs =
                [.. Enumerable.Range(0, count).Select(index => queue.Take()! with { Task = new(name, index, null) })];
            var folder = files.Write(name, runs);
            ledger.Update(runs);
            try
            {
                var job = SlurmClient.Submit(name, folder, count, options);
                runs = runs.ConvertAll(run => run with { Task = run.Task! with { Job = job } });
            }
            catch (ArgumentException)
            {
                // After any other failure the job may exist all the same, and is looked for on resuming.
                ledger.Update(runs.ConvertAll(ledger.Queued));
                files.Remove(name);
                throw;
            }

            ledger.Update(runs);
            runs.ForEach(run => flying[run.Id] = run);
        }
    }

    private void Collect(RunQueue queue)
    {
        foreach (var array in flying.Values.GroupBy(run => run.Task!.Name).ToList())
        {
            var results = files.Results(array.Key);
            foreach (var run in array.Where(run => results.Contains(files.PathOf(run.Task!, "result"))))
            {
                Land(queue, run, files.Read(run));
            }
        }
    }

    /// <summary>Settles the tasks that have ended without a result.</summary>
    private void Query(RunQueue queue, CancellationToken cancellation)
    {
        Dictionary<(string, int?), string> states;
        try
        {
            states = SlurmClient.States(flying.Values.Select(run => run.Task!.Name).Distinct(), cancellation);
            answeredAt = Stopwatch.GetTimestamp();
        }
        catch (IOException) when (Stopwatch.GetElapsedTime(answeredAt) < LongestOutage)
        {
            return;
        }

        Collect(queue);
        foreach (var run in flying.Values.ToList())
        {
            var task = run.Task!;
            var state = states.GetValueOrDefault((task.Name, task.Index))
                ?? states.GetValueOrDefault((task.Name, null));
            if (state is null && task.Job is null)
            {
                Land(queue, run, null);
            }
            else if (Aborted.Contains(state) || ((state is null || Exited.Contains(state)) && IsOverdue(task)))
            {
                var fate = state is null ? "is no longer known to Slurm" : $"ended as {state}";
                var reason = $"Slurm task {task.Job ?? task.Name}_{task.Index} {fate} and left no result.";
                Land(queue, run, Outcome.Failure(reason, files.Errors(task)));
            }
        }
    }

    private bool IsOverdue(SlurmTask task)
    {
        endedAt.TryAdd(task, Stopwatch.GetTimestamp());
        return Stopwatch.GetElapsedTime(endedAt[task]) >= FileDelay;
    }

    /// <summary>Ends a task with its outcome, or with none if it was never submitted.</summary>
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
