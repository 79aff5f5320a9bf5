using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;

namespace Stokrig.Studies;

/// <summary>One process that makes runs, one after another.</summary>
internal sealed class Worker : IDisposable
{
    // More than one is a fault already, so a flood of them is not kept.
    private readonly BlockingCollection<WorkerAnswer> answers = new(boundedCapacity: 4);
    private readonly OutputTail log = new(ChildProcess.ErrorBytes);
    private readonly List<byte> line = [];
    private readonly WorkerLines lines;
    private readonly RunningProgram program;
    private readonly Task ended;
    private volatile string request = "";

    public Worker(ProcessStartInfo start, WorkerLines lines)
    {
        // Python would otherwise hold an answer back until it had printed 8 kB.
        start.Environment["PYTHONUNBUFFERED"] = "1";
        this.lines = lines;
        program = new(start, Hear, log.Add);
        ended = RunningProgram.OnOwnThread(() =>
        {
            program.AwaitExit();
            program.AwaitOutput();
            lock (line)
            {
                EndLine();
                answers.CompleteAdding();
            }
        });
    }

    /// <summary>The attempt that it answered last.</summary>
    public StoredRun? Answered { get; set; }

    public bool HasExited => program.HasExited;

    public int ExitCode => program.ExitCode;

    /// <summary>Whether it has given an answer that was not asked for.</summary>
    public bool HasSurplus => answers.Count > 0;

    /// <summary>The end of its error output and other lines, since it was last asked.</summary>
    public string Log => log.Text;

    /// <summary>Its next answer, or null if it ends first. It is ended at a timeout or cancellation.</summary>
    public (WorkerAnswer? Answer, bool IsInTime) Ask(StoredRun run, TimeSpan? timeout, CancellationToken cancellation)
    {
        if (Answered is not null)
        {
            log.Clear();
        }

        request = lines.Request(run);
        WorkerAnswer? answer = null;
        void Exchange()
        {
            try
            {
                program.Input.Write(Encoding.ASCII.GetBytes(request + "\n"));
                program.Input.Flush();
            }
            catch (IOException)
            {
                // It has stopped reading, and its end says why.
            }

            answers.TryTake(out answer, Timeout.Infinite, CancellationToken.None);
        }

        var isInTime = program.Within(timeout, Exchange, cancellation);
        return (answer, isInTime);
    }

    /// <summary>Tells it that there are no more runs.</summary>
    public void CloseInput() => program.CloseInput();

    /// <summary>Gives it some time to end by itself, and then ends it and all that it has started.</summary>
    public void End(TimeSpan grace)
    {
        ended.Wait(grace);
        program.Kill();
        ended.Wait();
    }

    public void Dispose() => program.Dispose();

    private void Hear(ReadOnlySpan<byte> bytes)
    {
        lock (line)
        {
            while (!bytes.IsEmpty && !answers.IsAddingCompleted)
            {
                var end = bytes.IndexOfAny((byte)'\n', (byte)'\r');
                var part = end < 0 ? bytes : bytes[..end];
                line.AddRange(part[..Math.Min(part.Length, ResultText.MostBytes - line.Count)]);
                bytes = end < 0 ? [] : bytes[(end + 1)..];
                if (end >= 0)
                {
                    EndLine();
                }
            }
        }
    }

    private void EndLine()
    {
        var bytes = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(line);
        var text = ProgramText.Decode(bytes).Trim();
        if (text != request && lines.Read(text) is { } answer)
        {
            answers.TryAdd(answer);
        }
        else if (text != "")
        {
            log.Add(bytes);
            log.Add("\n"u8);
        }

        line.Clear();
    }
}
