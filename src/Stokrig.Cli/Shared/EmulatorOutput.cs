using System.Text.Json.Nodes;
using static System.FormattableString;

namespace Stokrig.Cli;

/// <summary>
/// What fit and run say of new emulators: what they took, whether to trust each, and what to do next.
/// </summary>
internal sealed class EmulatorOutput(EmulatorSet emulators, IReadOnlyList<Diagnostics?> found)
{
    /// <summary>With several responses, a warning that is not about all of them names its own.</summary>
    public IEnumerable<string> Warnings => emulators
        .SelectMany(emulator => emulator.Warnings.Select(warning =>
            emulators.All(other => other.Warnings.Contains(warning)) ? warning : $"{emulator.Response}: {warning}"))
        .Distinct();

    public IEnumerable<string> Verdicts =>
        emulators.Select((emulator, k) => emulators.Count == 1 ? Verdict(k) : $"{emulator.Response}: {Verdict(k)}");

    public static EmulatorOutput Of(Invocation call, EmulatorSet emulators) => new(
        emulators,
        [
            .. emulators.Select(emulator => emulator.CanBeValidated
                ? call.WithProgress(progress => emulator.CrossValidate(progress, call.Cancellation))
                : null),
        ]);

    public static string Word(Finding finding) =>
        finding == Finding.TooFewSites ? "too-few-sites" : finding.ToString().ToLowerInvariant();

    /// <summary>
    /// The keys of the first response and, if there are several, the same for each under "responses".
    /// </summary>
    public JsonObject ToJson(Func<Emulator, JsonObject> describe, IEnumerable<string> otherWarnings)
    {
        JsonObject One(int k, IEnumerable<string> warnings)
        {
            var json = describe(emulators[k]);
            (json["warnings"], json["finding"], json["verdict"]) =
                (Json.Array(warnings), Word(FindingOf(k)), Verdict(k));
            return json;
        }

        var whole = One(0, [.. otherWarnings, .. Warnings]);
        if (emulators.Count > 1)
        {
            whole["responses"] = Json.Array(emulators.Index(), each => One(each.Index, each.Item.Warnings));
        }

        return whole;
    }

    /// <summary><paramref name="addRuns"/> says how to add runs, where a finding calls for that.</summary>
    public void Write(TextWriter writer, string model, string addRuns)
    {
        foreach (var same in emulators.GroupBy(
            each => (each.Runs.Count, Sites: each.Runs.SiteCount), each => each.Response))
        {
            writer.WriteLine($"Fitted {string.Join(", ", same)} to {same.Key.Count} runs at {same.Key.Sites} sites.");
        }

        writer.WriteLine($"Inputs: {string.Join(", ", emulators.Inputs.Varying.Select(Describe))}.");
        Verdicts.ToList().ForEach(writer.WriteLine);
        writer.WriteLine(found.All(each => each?.Finding is Finding.Sound or Finding.Cautious)
            ? $"Next, give {model} to 'stokrig predict' for new points, or to 'stokrig screen' for the inputs that "
                + "matter."
            : $"Next, {addRuns}.");
        foreach (var emulator in emulators)
        {
            writer.WriteLine();
            writer.WriteLine($"Details{(emulators.Count == 1 ? "" : $" of {emulator.Response}")}: {Choices(emulator)}");
            var each = emulator.Inputs.Varying.Zip(
                emulator.Summary.ByInput, (input, own) => $"{input.Name} {own.Lengthscale:G3}");
            writer.WriteLine($"Lengthscales, as shares of each range: {string.Join(", ", each)}.");
        }
    }

    private static string Describe(Input input) => input.IsCategorical
        ? $"{input.Name} ({string.Join(" | ", input.Levels)})"
        : Invariant($"{input.Name} ({input.Min:G4} to {input.Max:G4}")
            + $"{(input.IsInteger ? ", whole" : "")}{(input.IsLog ? ", log scale" : "")})";

    private static string Choices(Emulator emulator)
    {
        var (options, summary) = (emulator.Options, emulator.Summary);
        string[] sentences =
        [
            options.Family == Family.Auto ? "" : $"The family is {summary.Family}.",
            options.Noise.Name != NoiseModel.Auto.Name || (summary.Reason == "" && summary.Family == Family.Normal)
                ? $"Noise is {summary.Noise}."
                : "",
            summary.Reason,
            summary.SolverWords,
        ];
        return string.Join(" ", sentences.Where(sentence => sentence != ""));
    }

    private string Verdict(int k) =>
        found[k]?.Verdict ?? "The emulator is unproven: there are too few sites to check it.";

    private Finding FindingOf(int k) => found[k]?.Finding ?? Finding.TooFewSites;
}
