namespace Stokrig.Studies;

/// <summary>
/// How one attempt at a run ended: with some of its responses, null marking the others, or else an error.
/// </summary>
internal readonly record struct Outcome(IReadOnlyList<double?> Responses, string? Error)
{
    public const double LargestResponse = Simulator.LargestResponse;

    /// <summary>The exit code, if that is why it failed.</summary>
    public int? ExitCode { get; init; }

    public static Outcome Failure(string reason, string errorOutput = "") =>
        new([], $"{reason}\n{errorOutput.Trim()}".Replace('\0', ' ').TrimEnd());

    public static Outcome TimedOut(SimulatorCommand command) =>
        Failure($"The program was ended at its timeout of {command.TimeoutText} s.");

    /// <summary>Adds a program's error output to a failure.</summary>
    public Outcome With(string errorOutput) =>
        Error is null ? this : this with { Error = Failure(Error, errorOutput).Error };
}
