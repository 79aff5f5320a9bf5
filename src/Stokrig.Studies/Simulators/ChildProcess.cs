using System.Diagnostics;

namespace Stokrig.Studies;

/// <summary>What a program left: its exit code, or null if it timed out, and the ends of its two outputs.</summary>
internal sealed record ChildProcess(int? ExitCode, OutputTail Output, string Error)
{
    public const int ErrorBytes = 1 << 12;

    /// <summary>Runs a program with no input. A timeout or cancellation ends its descendants too.</summary>
    /// <param name="start">The program.</param>
    /// <param name="timeout">How long it may take.</param>
    /// <param name="outputBytes">How much of its output to keep.</param>
    /// <param name="leavesNothing">Asked when it has ended: whether its descendants are to be ended too.</param>
    /// <param name="cancellation">Stops it.</param>
    public static ChildProcess Run(
        ProcessStartInfo start,
        TimeSpan? timeout,
        int outputBytes,
        Func<bool> leavesNothing,
        CancellationToken cancellation)
    {
        var (output, error) = (new OutputTail(outputBytes), new OutputTail(ErrorBytes));
        using var program = new RunningProgram(start, output.Add, error.Add);
        program.CloseInput();
        var isInTime = program.Within(timeout, program.AwaitExit, cancellation);
        program.Within(null, program.AwaitOutput, cancellation);
        if (leavesNothing())
        {
            program.Kill();
        }

        return new(isInTime ? program.ExitCode : null, output, error.Text);
    }
}
