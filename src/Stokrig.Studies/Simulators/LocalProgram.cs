using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>A simulator that is a program on this machine, started for each attempt or kept as workers.</summary>
internal sealed class LocalProgram(SimulatorCommand command, Attempts attempts, WorkerPool? workers)
    : ILocalSimulator, IDisposable
{
    private const int HungUp = 129, Interrupted = 130, Terminated = 143;

    // A signal that is meant for the whole study has become its cancellation within this time.
    private static readonly TimeSpan SignalDelay = TimeSpan.FromSeconds(1);

    private readonly SignalWitness witness = new();

    /// <summary>How to start a command's words in its folder.</summary>
    public static ProcessStartInfo Start(SimulatorCommand command, string[] words)
    {
        var folder = Paths.Full(command.WorkingDirectory);
        var program = ProgramPath.OnPath(words[0], folder);
        var start = BatchFile.Is(program) ? BatchFile.Start([program, .. words[1..]]) : new(program, words[1..]);
        start.WorkingDirectory = folder;
        return start;
    }

    /// <summary>An attempt that a stop of the study has reached has neither failed nor succeeded.</summary>
    public Outcome Attempt(int job, StoredRun run, CancellationToken cancellation)
    {
        var signals = witness.Count();
        var outcome = workers?.Attempt(job, run, cancellation) ?? RunOnce(run, signals, cancellation);
        var isSignalled = witness.Count() != signals;

        // A batch system signals processes one by one, and may start with the simulator.
        if (isSignalled || outcome.ExitCode is HungUp or Interrupted or Terminated)
        {
            cancellation.WaitHandle.WaitOne(SignalDelay);
        }

        cancellation.ThrowIfCancellationRequested();
        return isSignalled && outcome.Error is null
            ? Outcome.Failure("The program was interrupted by a signal, so its result may be incomplete.")
            : outcome;
    }

    public void Rest()
    {
        witness.Dispose();
        workers?.Rest();
    }

    public void Dispose() => Rest();

    private Outcome RunOnce(StoredRun run, int signals, CancellationToken cancellation)
    {
        var child = ChildProcess.Run(
            Start(command, attempts.Prepare(run)),
            command.Timeout,
            command.Output is null ? ResultText.MostBytes : 0,
            leavesNothing: () => command.Timeout is not null || witness.Count() != signals,
            cancellation);
        var outcome = child.ExitCode is { } code
            ? attempts.Read(run, code, child.Output.Text, child.Output.IsCut)
            : Outcome.TimedOut(command);
        return outcome.With(child.Error);
    }
}
