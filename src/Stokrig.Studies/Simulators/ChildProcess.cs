using System.ComponentModel;
using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>
/// What a program left: its exit code, or null if it timed out, the ends of its two outputs, and the mark of its
/// descendants.
/// </summary>
internal sealed record ChildProcess(int? ExitCode, string Output, string Error, string Mark)
{
    public const int OutputBytes = 1 << 16;
    public const int ErrorBytes = 1 << 12;

    // A process left in the background can hold the pipes open for ever.
    private static readonly TimeSpan PipeGrace = TimeSpan.FromSeconds(3);

    /// <summary>
    /// Runs a program with no shell and no input. A timeout or cancellation ends its descendants too.
    /// </summary>
    public static ChildProcess Run(
        ProcessStartInfo start, TimeSpan? timeout, int outputBytes, CancellationToken cancellation)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        var mark = Descendants.Mark(start);
        BrokenPipes.RestoreForChildren();
        using var process = Start(start);
        process.StandardInput.Close();
        Tail[] tails = [new(process.StandardOutput, outputBytes), new(process.StandardError, ErrorBytes)];
        var readers = Array.ConvertAll(tails, tail => OnOwnThread(tail.ReadToEnd));

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(timeout ?? Timeout.InfiniteTimeSpan);
        var killed = false;
        using (limit.Token.Register(() => killed = Kill(process)))
        {
            process.WaitForExit();
        }

        if (killed)
        {
            Descendants.End(mark);
        }

        Task.WaitAll(readers, PipeGrace);
        if (killed)
        {
            cancellation.ThrowIfCancellationRequested();
        }

        return new(killed ? null : process.ExitCode, tails[0].Text, tails[1].Text, mark);
    }

    /// <summary>Starts work that blocks, without waiting for the thread pool to grow.</summary>
    public static Task OnOwnThread(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception failure)
        {
            var reason = new Win32Exception(failure.NativeErrorCode).Message;
            throw new ArgumentException($"Cannot start '{start.FileName}': {reason}.", failure);
        }
    }

    private static bool Kill(Process process)
    {
        var isRunning = !process.HasExited;
        try
        {
            process.Kill(entireProcessTree: true);
        }
        catch (AggregateException)
        {
            // A descendant that belongs to another user cannot be ended.
        }

        return isRunning;
    }

    private sealed class Tail(StreamReader reader, int most)
    {
        private readonly System.Text.StringBuilder kept = new();

        public string Text
        {
            get
            {
                lock (kept)
                {
                    return kept.ToString(Math.Max(0, kept.Length - most), Math.Min(most, kept.Length));
                }
            }
        }

        public void ReadToEnd()
        {
            using var pipe = reader;
            var buffer = new char[4096];
            while (pipe.Read(buffer) is > 0 and var count)
            {
                lock (kept)
                {
                    kept.Append(buffer, 0, count);
                    kept.Remove(0, kept.Length > 2L * most ? kept.Length - most : 0);
                }
            }
        }
    }
}
