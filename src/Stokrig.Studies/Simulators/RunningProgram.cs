using System.ComponentModel;
using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>A program that has been started with no shell, and the means to end all that it starts.</summary>
internal sealed class RunningProgram : IDisposable
{
    /// <summary>Takes each piece of a program's output.</summary>
    public delegate void Listener(ReadOnlySpan<byte> bytes);

    // A process left in the background can hold the pipes open for ever.
    private static readonly TimeSpan PipeGrace = TimeSpan.FromSeconds(3);

    private readonly JobObject? job = OperatingSystem.IsWindows() ? new() : null;
    private readonly Process process;
    private readonly string mark;
    private readonly Task[] readers;

    public RunningProgram(ProcessStartInfo start, Listener output, Listener error)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;

        // On Windows this gives it a console of its own, which Ctrl-C in ours does not reach.
        start.CreateNoWindow = true;
        mark = Descendants.Mark(start);
        BrokenPipes.RestoreForChildren();
        try
        {
            process = Process.Start(start)!;
        }
        catch (Win32Exception failure)
        {
            job?.Dispose();
            var reason = new Win32Exception(failure.NativeErrorCode).Message;
            throw new ArgumentException($"Cannot start '{start.FileName}': {reason}.", failure);
        }

        job?.Add(process);
        Input = process.StandardInput.BaseStream;
        readers = [Pump(process.StandardOutput.BaseStream, output), Pump(process.StandardError.BaseStream, error)];
    }

    public Stream Input { get; }

    public bool HasExited => process.HasExited;

    public int ExitCode => process.ExitCode;

    /// <summary>Starts work that blocks, without waiting for the thread pool to grow.</summary>
    public static Task OnOwnThread(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public void CloseInput()
    {
        try
        {
            Input.Dispose();
        }
        catch (IOException)
        {
            // It has ended without reading all of it.
        }
    }

    public void AwaitExit() => process.WaitForExit();

    /// <summary>Once it has ended, waits until its listeners have heard the rest.</summary>
    public void AwaitOutput() => Task.WaitAll(readers, PipeGrace);

    /// <summary>Does blocking work, and ends the program if that outlasts a timeout or is cancelled.</summary>
    /// <returns>False if it was ended at the timeout.</returns>
    public bool Within(TimeSpan? timeout, Action work, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(timeout ?? Timeout.InfiniteTimeSpan);
        var killed = false;
        using (limit.Token.Register(() => killed = Kill()))
        {
            work();
        }

        if (killed)
        {
            cancellation.ThrowIfCancellationRequested();
        }

        return !killed;
    }

    /// <summary>Ends it and its descendants, and tells whether it was still running.</summary>
    public bool Kill()
    {
        var isRunning = !process.HasExited;
        try
        {
            process.Kill(entireProcessTree: true);
        }
        catch (Exception failure) when (failure is AggregateException or Win32Exception or ArgumentException)
        {
            // A descendant that belongs to another user cannot be ended. And the search of the tree fails if any
            // process gives no valid start time, as under Wine; the job then ends them.
        }

        job?.End();
        Descendants.End(mark);
        return isRunning;
    }

    public void Dispose()
    {
        CloseInput();
        process.Dispose();
        job?.Dispose();
    }

    private static Task Pump(Stream pipe, Listener listener) => OnOwnThread(() =>
    {
        using (pipe)
        {
            var buffer = new byte[1 << 14];
            while (pipe.Read(buffer) is > 0 and var count)
            {
                listener(buffer.AsSpan(0, count));
            }
        }
    });
}
