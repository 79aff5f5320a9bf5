namespace Stokrig.Studies;

/// <summary>Makes runs on this machine, a number of them at once.</summary>
internal sealed class LocalRunner(int? jobs, Func<StoredRun, CancellationToken, Outcome> attempt) : IRunner
{
    public void Drain(RunQueue queue, CancellationToken cancellation)
    {
        var broken = false;
        void Work()
        {
            try
            {
                while (!Volatile.Read(ref broken) && !cancellation.IsCancellationRequested && queue.Take() is { } run)
                {
                    queue.Finish(run, attempt(run, cancellation));
                }
            }
            catch
            {
                // The other workers still finish and store the runs they have begun.
                Volatile.Write(ref broken, true);
                throw;
            }
        }

        var workers = Math.Min(jobs ?? 1, queue.Waiting);
        if (workers <= 1)
        {
            Work();
        }
        else
        {
            Task.WhenAll(Enumerable.Range(0, workers).Select(_ => ChildProcess.OnOwnThread(Work)))
                .GetAwaiter().GetResult();
        }

        if (queue.Waiting > 0)
        {
            cancellation.ThrowIfCancellationRequested();
        }
    }
}
