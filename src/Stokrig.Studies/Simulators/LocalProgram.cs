using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>One attempt at a run by a program on this machine.</summary>
internal static class LocalProgram
{
    public static Outcome Run(
        SimulatorCommand command, Attempts attempts, StoredRun run, CancellationToken cancellation)
    {
        var words = attempts.Prepare(run);
        var folder = Path.GetFullPath(command.WorkingDirectory);
        var start =
            new ProcessStartInfo(ProgramPath.OnPath(words[0], folder), words[1..]) { WorkingDirectory = folder };
        var child = ChildProcess.Run(start, command.Timeout, ChildProcess.OutputBytes, cancellation);
        if (child.ExitCode is not { } code)
        {
            return Outcome.Failure($"The program was ended at its timeout of {command.TimeoutText} s.", child.Error);
        }

        // What it left in the background must not outlive the timeout either.
        if (command.Timeout is not null)
        {
            Descendants.End(child.Mark);
        }

        // Ctrl-C or a hang-up reaches the program too, perhaps before it reaches us. That is no failure of the run.
        const int HungUp = 129, Interrupted = 130, Terminated = 143;
        if (code != 0 && cancellation.CanBeCanceled)
        {
            cancellation.WaitHandle.WaitOne(code is HungUp or Interrupted or Terminated ? 1000 : 20);
            cancellation.ThrowIfCancellationRequested();
        }

        return attempts.Read(run, code, child.Output, child.Error);
    }
}
