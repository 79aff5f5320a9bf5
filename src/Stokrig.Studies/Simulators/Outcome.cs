namespace Stokrig.Studies;

/// <summary>
/// How one attempt at a run ended: with some of its responses, null marking the others, or else an error.
/// </summary>
internal readonly record struct Outcome(IReadOnlyList<double?> Responses, string? Error)
{
    public const double LargestResponse = 1e60;

    public static Outcome Failure(string reason, string errorOutput = "") =>
        new([], $"{reason}\n{errorOutput.Trim().Replace('\0', ' ')}".TrimEnd());

    /// <summary>Runs a simulator in this process.</summary>
    public static Outcome Of(Simulator simulator, StoredRun run)
    {
        try
        {
            var response = simulator.Run(run.Point, run.Seed!.Value);
            return Math.Abs(response) <= LargestResponse
                ? new([response], null)
                : Failure(FormattableString.Invariant($"The simulator returned {response}."));
        }
        catch (Exception failure) when (failure is not (OperationCanceledException or OutOfMemoryException))
        {
            return Failure($"The simulator threw {failure.GetType().Name}.", failure.Message);
        }
    }

    /// <summary>Adds a program's error output to a failure.</summary>
    public Outcome With(string errorOutput) => Error is null ? this : Failure(Error, errorOutput);
}
