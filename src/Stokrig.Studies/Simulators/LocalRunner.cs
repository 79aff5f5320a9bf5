namespace Stokrig.Studies;

/// <summary>Makes runs on this machine, a number of them at once.</summary>
internal sealed class LocalRunner(int? jobs, ILocalSimulator simulator) : IRunner
{
    public void Drain(RunQueue queue, CancellationToken cancellation)
    {
        var broken = false;
        void Work(int job)
        {
            try
            {
                while (!Volatile.Read(ref broken) && !cancellation.IsCancellationRequested && queue.Take() is { } run)
                {
                    queue.Finish(run, simulator.Attempt(job, run, cancellation));
                }
            }
            catch
            {
                // The other jobs still finish and store the runs they have begun.
                Volatile.Write(ref broken, true);
                throw;
            }
        }

        var count = Math.Min(jobs ?? 1, queue.IsRolling ? int.MaxValue : queue.Waiting);
        if (count <= 1)
        {
            Work(0);
        }
        else
        {
            Task.WhenAll(Enumerable.Range(0, count).Select(job => RunningProgram.OnOwnThread(() => Work(job))))
                .GetAwaiter().GetResult();
        }

        if (queue.Waiting > 0 || queue.IsRolling)
        {
            cancellation.ThrowIfCancellationRequested();
        }
    }

    public void Rest() => simulator.Rest();
}
