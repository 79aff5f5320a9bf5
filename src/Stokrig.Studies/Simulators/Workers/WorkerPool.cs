using System.Collections.Concurrent;
using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>A worker for each job on this machine. One that misbehaves is replaced.</summary>
internal sealed class WorkerPool(SimulatorCommand command, Attempts attempts, RunQueue queue, StatusWriter status)
{
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Silence = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<int, Worker> workers = [];
    private volatile bool hasHeard;

    public Outcome Attempt(int job, StoredRun run, CancellationToken cancellation)
    {
        if (workers.TryGetValue(job, out var idle) && (idle.HasSurplus || idle.HasExited))
        {
            Dismiss(job, TimeSpan.Zero);
        }

        var worker = workers.GetOrAdd(job, _ => new(LocalProgram.Start(command, attempts.WorkerWords), attempts.Lines));
        var (answer, isInTime) = Ask(worker, run, cancellation);
        if (isInTime && answer?.Run == run.Id)
        {
            worker.Answered = run;
            return answer.Outcome.Error is null ? answer.Outcome : answer.Outcome.With(worker.Log);
        }

        var earlier = isInTime ? worker.Answered : null;
        var failure = isInTime ? answer?.For(run) ?? WorkerLines.Ended(worker.ExitCode) : Outcome.TimedOut(command);
        worker.Answered = null;
        Dismiss(job, TimeSpan.Zero);

        // A second answer is the earlier run's fault, and to retire between runs is none. This run then starts again.
        if (earlier is not null && answer?.Run == earlier.Id)
        {
            queue.Revoke(earlier, WorkerLines.AnsweredTwice);
            return Attempt(job, run, cancellation);
        }

        return earlier is not null && failure.ExitCode == 0
            ? Attempt(job, run, cancellation)
            : failure.With(worker.Log);
    }

    /// <summary>Closes each worker's input, which ends it.</summary>
    public void Rest()
    {
        var start = Stopwatch.GetTimestamp();
        workers.Values.ToList().ForEach(worker => worker.CloseInput());
        foreach (var job in workers.Keys)
        {
            Dismiss(job, TimeSpan.FromTicks(Math.Max(0, (Farewell - Stopwatch.GetElapsedTime(start)).Ticks)));
        }
    }

    // A worker that does not flush its output looks like a slow one, for ever.
    private (WorkerAnswer?, bool) Ask(Worker worker, StoredRun run, CancellationToken cancellation)
    {
        const string Hint = "No worker has answered yet. If a run should be over by now, check that the worker prints "
            + "a whole line of JSON with \"run\", and flushes its output.";
        using var hint = hasHeard ? null : new Timer(
            _ => status.Wait(hasHeard ? null : Hint), null, Silence, Timeout.InfiniteTimeSpan);
        var (answer, isInTime) = worker.Ask(run, command.Timeout, cancellation);
        if (answer is not null && !hasHeard)
        {
            hasHeard = true;
            status.Wait(null);
        }

        return (answer, isInTime);
    }

    private void Dismiss(int job, TimeSpan grace)
    {
        workers.Remove(job, out var removed);
        using var worker = removed!;
        worker.End(grace);
        if (worker is { HasSurplus: true, Answered: { } last })
        {
            queue.Revoke(last, WorkerLines.AnsweredTwice);
        }
    }
}
