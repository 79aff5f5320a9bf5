namespace Stokrig.Studies;

/// <summary>
/// How one attempt at a run ended: with some of its responses, null marking the others, or else an error.
/// </summary>
internal readonly record struct Outcome(IReadOnlyList<double?> Responses, string? Error)
{
    public const double LargestResponse = Simulator.LargestResponse;

    public static Outcome Failure(string reason, string errorOutput = "") =>
        new([], $"{reason}\n{errorOutput.Trim().Replace('\0', ' ')}".TrimEnd());

    /// <summary>Runs a simulator in this process.</summary>
    public static Outcome Of(Simulator simulator, StoredRun run, CancellationToken cancellation) =>
        simulator.Attempt(run.Point, Interop.Stream(run.Seed!.Value), cancellation).AsTask().GetAwaiter()
            .GetResult() switch
        {
            (_, { } failure) => Failure(failure.Reason.Replace('\0', ' ')),
            var (response, _) => new([response], null),
        };

    /// <summary>Adds a program's error output to a failure.</summary>
    public Outcome With(string errorOutput) => Error is null ? this : Failure(Error, errorOutput);
}
