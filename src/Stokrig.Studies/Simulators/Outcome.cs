namespace Stokrig.Studies;

/// <summary>How one attempt at a run ended: with a response, or else an error.</summary>
internal readonly record struct Outcome(double Response, string? Error)
{
    private const double LargestResponse = 1e60;

    public static Outcome Failure(string reason, string errorOutput = "") =>
        new(double.NaN, $"{reason}\n{errorOutput.Trim().Replace('\0', ' ')}".TrimEnd());

    /// <summary>Runs a simulator in this process.</summary>
    public static Outcome Of(Simulator simulator, StoredRun run)
    {
        try
        {
            var response = simulator.Run(run.Point, run.Seed!.Value);
            return Math.Abs(response) <= LargestResponse
                ? new(response, null)
                : Failure(FormattableString.Invariant($"The simulator returned {response}."));
        }
        catch (Exception failure) when (failure is not (OperationCanceledException or OutOfMemoryException))
        {
            return Failure($"The simulator threw {failure.GetType().Name}.", failure.Message);
        }
    }

    /// <summary>Reads what a program left.</summary>
    public static Outcome Of(int exitCode, string output, string errorOutput)
    {
        var text = output.AsSpan().TrimStart('\uFEFF').TrimEnd();
        var line = text[(text.LastIndexOfAny('\n', '\r') + 1)..].Trim();
        return exitCode != 0 ? Failure($"The program exited with code {exitCode}.", errorOutput)
            : line.IsEmpty ? Failure("The program printed nothing.", errorOutput)
            : Cell.TryParsePlain(line, out var response) && Math.Abs(response) <= LargestResponse ? new(response, null)
            : Failure($"Its last line, '{Cell.Excerpt(line)}', is not a number of size at most 1e60.", errorOutput);
    }
}
