using System.Text.Json;

namespace Stokrig.Studies;

/// <summary>Keeps a small file up to date for other processes, which cannot read the locked store.</summary>
internal sealed class StatusWriter : IDisposable
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private readonly TimeLeft timeLeft = new(TimeProvider.System);
    private readonly Ledger ledger;
    private readonly Action<string>? log;
    private readonly string path;
    private readonly Timer timer;
    private StudyStatus status;

    public StatusWriter(string folder, Ledger ledger, int? budget, Action<string>? log)
    {
        (this.ledger, this.log, path) = (ledger, log, Path.Combine(folder, StudyStatus.FileName));
        status = new()
        {
            IsRunning = true,
            Budget = budget,
            Host = Environment.MachineName,
            ProcessId = Environment.ProcessId,
        };
        Write();
        timer = new(_ => Write(), null, Period, Period);
    }

    /// <summary>Notes progress, and passes it on.</summary>
    public void Report(IProgress<WorkProgress>? progress, WorkProgress value)
    {
        timeLeft.Note(value);
        progress?.Report(value);
    }

    /// <summary>
    /// Says what the study is waiting for, or with null that it is nothing unusual. A change is logged.
    /// </summary>
    public void Wait(string? reason)
    {
        lock (gate)
        {
            if (reason is not null && reason != status.Waiting)
            {
                log?.Invoke(reason);
            }

            status = status with { Waiting = reason };
        }
    }

    public void Dispose()
    {
        timer.Dispose();
        lock (gate)
        {
            Write(isLast: true);
        }
    }

    private void Write(bool isLast = false)
    {
        lock (gate)
        {
            if (!status.IsRunning)
            {
                return;
            }

            var left = timeLeft.Estimate?.TotalSeconds;
            status = status.Counting(ledger.Counts()) with { IsRunning = !isLast, SecondsLeft = left };
            try
            {
                File.WriteAllBytes(
                    path + ".new", JsonSerializer.SerializeToUtf8Bytes(status, StatusJson.Default.StudyStatus));
                File.Move(path + ".new", path, overwrite: true);
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
            {
                // The store is the record, and reports a full disk itself.
            }
        }
    }
}
