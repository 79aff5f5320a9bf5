using System.Text.Json.Nodes;
using static System.FormattableString;

namespace Stokrig.Cli;

/// <summary>What fit and run say of a new emulator: what it took, whether to trust it, and what to do next.</summary>
internal sealed class EmulatorOutput(Emulator emulator, Diagnostics? found)
{
    private string Verdict => found?.Verdict ?? "The emulator is unproven: there are too few sites to check it.";

    private Finding Finding => found?.Finding ?? Finding.TooFewSites;

    public static EmulatorOutput Of(Invocation call, Emulator emulator) => new(
        emulator,
        emulator.CanBeValidated
            ? call.WithProgress(progress => emulator.CrossValidate(progress, call.Cancellation))
            : null);

    public static string Word(Finding finding) =>
        finding == Finding.TooFewSites ? "too-few-sites" : finding.ToString().ToLowerInvariant();

    public JsonObject AddVerdict(JsonObject json)
    {
        (json["finding"], json["verdict"]) = (Word(Finding), Verdict);
        return json;
    }

    /// <summary><paramref name="addRuns"/> says how to add runs, where the finding calls for that.</summary>
    public void Write(TextWriter writer, string model, string addRuns)
    {
        writer.WriteLine(
            $"Fitted {emulator.Response} to {emulator.Runs.Count} runs at {emulator.Runs.Sites.Count} sites.");
        writer.WriteLine($"Inputs: {string.Join(", ", emulator.Inputs.Varying.Select(Describe))}.");
        writer.WriteLine(Verdict);
        writer.WriteLine(Finding is Finding.Sound or Finding.Cautious
            ? $"Next, give {model} to 'stokrig predict' for new points, or to 'stokrig screen' for the inputs that matter."
            : $"Next, {addRuns}.");
        writer.WriteLine();
        writer.WriteLine($"Details: {Choices()}");
        var scales = emulator.Summary.Parameters.Lengthscales;
        var each = emulator.Inputs.Varying.Select((input, j) => $"{input.Name} {scales[scales.Count == 1 ? 0 : j]:G3}");
        writer.WriteLine($"Lengthscales, as shares of each range: {string.Join(", ", each)}.");
    }

    private static string Describe(Input input) => Invariant(
        $"{input.Name} ({input.Min:G4} to {input.Max:G4}{(input.IsInteger ? ", whole" : "")}{(input.IsLog ? ", log scale" : "")})");

    private string Choices()
    {
        var (options, summary) = (emulator.Options, emulator.Summary);
        string[] sentences =
        [
            options.Family == Family.Auto ? "" : $"The family is {summary.Family}.",
            options.Noise.Name != NoiseModel.Auto.Name || (summary.Reason == "" && summary.Family == Family.Normal)
                ? $"Noise is {summary.Noise}."
                : "",
            summary.Reason,
        ];
        return string.Join(" ", sentences.Where(sentence => sentence != ""));
    }
}
