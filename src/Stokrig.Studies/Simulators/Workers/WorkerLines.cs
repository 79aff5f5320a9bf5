using System.Globalization;
using System.Text.Json;

namespace Stokrig.Studies;

/// <summary>What a worker says of a run.</summary>
/// <param name="Run">The run's number, or null if the line does not give one.</param>
/// <param name="Outcome">How it ended.</param>
internal sealed record WorkerAnswer(int? Run, Outcome Outcome)
{
    /// <summary>The outcome of the run that the worker was asked for.</summary>
    public Outcome For(StoredRun asked) => Run is null || Run == asked.Id
        ? Outcome
        : Outcome.Failure($"The worker was asked for run {asked.Id}, but answered run {Run}.");
}

/// <summary>The lines that a worker reads and prints.</summary>
internal sealed class WorkerLines(InputSpace inputs, IReadOnlyList<string> responses)
{
    private static readonly string[] Successes = ["done", "ok", "success", "succeeded", "complete", "completed"];

    private readonly string[] keys = [.. inputs.Names.Select(Quote)];
    private readonly string[][] levels = [.. inputs.Select(Levels)];

    public static Outcome AnsweredTwice { get; } =
        Outcome.Failure("The worker answered twice, so neither answer is used.");

    public static Outcome Ended(int code) =>
        Outcome.Failure($"The worker exited with code {code} before it answered.") with { ExitCode = code };

    /// <summary>It is all ASCII, so that it reads the same in any code page.</summary>
    public string Request(StoredRun run)
    {
        var values = run.Point.Select(
            (value, j) => $"{keys[j]}: {(levels[j] is [] ? Placeholders.Format(value) : levels[j][(int)value])}");
        return FormattableString.Invariant(
            $"{{\"run\": {run.Id}, \"seed\": {run.Seed}, \"inputs\": {{{string.Join(", ", values)}}}}}");
    }

    /// <summary>An answer is a JSON object with the key "run". Null for any other line, which is the log.</summary>
    public WorkerAnswer? Read(string line)
    {
        if (!line.StartsWith('{') || !line.Contains("\"run\"", StringComparison.Ordinal))
        {
            return null;
        }

        var source = $"The worker's answer, '{Cell.Excerpt(line)}',";
        return ResultText.OfJson(line, ["run", "status", "reason", .. responses]) switch
        {
            [null, ..] => null,
            [var run, var status, var reason, .. var cells] => RunNumber(run) is not { } id
                ? new(null, Outcome.Failure($"{source} does not give the number of its run."))
                : new(id, IsSuccess(status) ? ResultText.OfNamed(source, cells, responses) : Failed(status!, reason)),
            _ => new(null, Outcome.Failure($"{source} is not valid JSON of at most 16 MB.")),
        };
    }

    private static bool IsSuccess(string? status) =>
        string.IsNullOrEmpty(status) || Successes.Contains(status, StringComparer.OrdinalIgnoreCase);

    private static Outcome Failed(string status, string? reason) => Outcome.Failure(
        $"The worker gave the status '{Cell.Excerpt(status)}'.",
        reason?[..Math.Min(reason.Length, ChildProcess.ErrorBytes)] ?? "");

    private static int? RunNumber(string text) =>
        int.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var id) ? id : null;

    private static string Quote(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    // As text, "false" would count as true in Python, and "4" * 2 would be "44". Labels such as "1.10" stay text.
    private static string[] Levels(Input input) => input.IsFlag || input.Levels.All(level =>
        Cell.TryParsePlain(level, out var value) && value.ToString(CultureInfo.InvariantCulture) == level)
        ? [.. input.Levels]
        : [.. input.Levels.Select(Quote)];
}
