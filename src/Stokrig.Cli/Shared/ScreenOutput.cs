using System.Text.Json.Nodes;
using static System.FormattableString;

namespace Stokrig.Cli;

/// <summary>The results of screen, as JSON in the inputs' order and as text with the strongest input first.</summary>
internal static class ScreenOutput
{
    public static void Print(Invocation call, string method, MorrisResult result, bool lookedForNoise)
    {
        call.Warn(result.Warnings);
        if (result.GammaSource != GammaSource.Given)
        {
            call.Note(result.GammaSource == GammaSource.Replicates
                ? Invariant($"No --gamma was given, so it was estimated from replicates: {result.Gamma:G3}.")
                : "No --gamma was given and "
                    + $"{(lookedForNoise ? "the replicates showed no noise" : "no run looked for noise")}, "
                    + Invariant($"so it is {result.Gamma:G3}, the square of 0.5% of the responses' range."));
        }

        call.Print(null, () => ToJson(method, result), writer =>
        {
            var nonlinear = result.Inputs.Count(input => input.IsNonlinear);
            writer.WriteLine($"{nonlinear} of {result.Inputs.Count} inputs are nonlinear or interact, from "
                + Invariant($"{result.Runs} runs on {result.Trajectories} trajectories with step {result.Step:G3}."));
            writer.WriteLine("Effects are on the unit range: the response's change across an input's whole range.");
            WriteTable(
                writer,
                ["input", "mu* (95% limits)", "mu", "sigma", "threshold", "effects", "finding"],
                result.Inputs.OrderByDescending(input => input.MuStar?.Value).Select(input => new[]
                {
                    input.Name,
                    Text(input.MuStar, "G4"),
                    Invariant($"{input.Mu?.Value:G4}"),
                    Invariant($"{input.Sigma?.Value:G4}"),
                    Invariant($"{input.Threshold:G4}"),
                    Invariant($"{input.Count}"),
                    input.Sigma is null ? "unknown" : input.IsNonlinear ? "nonlinear" : "linear or idle",
                }));
        });
    }

    public static void Print(Invocation call, SobolResult result)
    {
        call.Warn(result.Warnings);
        JsonObject AsJson() => new()
        {
            ["method"] = "sobol",
            ["runs"] = result.Runs,
            ["failed"] = result.Failed,
            ["noise_share"] = result.NoiseShare,
            ["inputs"] = Json.Array(result.Inputs, ToJson),
            ["warnings"] = Json.Array(result.Warnings),
        };

        call.Print(null, AsJson, writer =>
        {
            writer.WriteLine($"Shares of the variance of the mean response, from {result.Runs} runs."
                + (result.NoiseShare > 0 ? Invariant($" Noise is {result.NoiseShare:F3} of a run's variance.") : ""));
            WriteTable(writer, result.Inputs);
        });
    }

    public static void Print(Invocation call, string? path, Sensitivity found, Emulator emulator)
    {
        JsonObject AsJson() => new()
        {
            ["method"] = "sobol",
            ["runs"] = emulator.Runs.Count,
            ["inputs"] = Json.Array(found.Mean, ToJson),
            ["noise"] = Json.Array(found.Noise, ToJson),
            ["relevance"] = Json.Array(found.Relevance, input => new JsonObject
            {
                ["name"] = input.Name,
                ["lengthscale"] = input.Lengthscale,
                ["share"] = input.Share,
            }),
            ["warnings"] = Json.Array(emulator.Warnings),
        };

        call.Print(path, AsJson, writer =>
        {
            writer.WriteLine($"Shares of the variance of the mean, from a model of {emulator.Runs.Count} runs.");
            writer.WriteLine("Rank the inputs by their total shares here.");
            WriteTable(writer, found.Mean);
            writer.WriteLine();
            writer.WriteLine(
                found.NoiseVaries ? "Shares of the variance of the log noise variance." : Sensitivity.SteadyNoise);
            if (found.NoiseVaries)
            {
                WriteTable(writer, found.Noise);
            }

            writer.WriteLine($"\nRelevance from the lengthscales. {Sensitivity.RelevanceCaveat}");
            WriteTable(
                writer,
                ["input", "lengthscale", "share"],
                found.Relevance.OrderByDescending(input => input.Share).Select(input => new[]
                {
                    input.Name, Invariant($"{input.Lengthscale:G3}"), Invariant($"{input.Share:F3}"),
                }));
        });
    }

    private static JsonObject ToJson(string method, MorrisResult result) => new()
    {
        ["method"] = method,
        ["runs"] = result.Runs,
        ["failed"] = result.Failed,
        ["trajectories"] = result.Trajectories,
        ["step"] = result.Step,
        ["scale"] = "unit range",
        ["gamma"] = Json.Number(result.Gamma),
        ["gamma_source"] = result.GammaSource.ToString().ToLowerInvariant(),
        ["inputs"] = Json.Array(result.Inputs, input =>
        {
            var node = new JsonObject { ["name"] = input.Name }
                .AddEstimate("mu", input.Mu).AddEstimate("mu_star", input.MuStar).AddEstimate("sigma", input.Sigma);
            node["threshold"] = Json.Number(input.Threshold);
            node["effects"] = input.Count;
            node["nonlinear"] = input.Sigma is null ? null : input.IsNonlinear;
            return node;
        }),
        ["warnings"] = Json.Array(result.Warnings),
    };

    private static JsonObject ToJson(InputIndices input) =>
        new JsonObject { ["name"] = input.Name }.AddEstimate("first", input.First).AddEstimate("total", input.Total);

    private static string Text(IntervalEstimate? estimate, string format)
    {
        string Number(double value) => value.ToString(format, System.Globalization.CultureInfo.InvariantCulture);
        return estimate is { } e ? $"{Number(e.Value)} ({Number(e.Lower)} to {Number(e.Upper)})" : "";
    }

    private static void WriteTable(TextWriter writer, IEnumerable<InputIndices> inputs) => WriteTable(
        writer,
        ["input", "first (95% limits)", "total (95% limits)"],
        inputs.OrderByDescending(input => input.Total.Value)
            .Select(input => new[] { input.Name, Text(input.First, "F3"), Text(input.Total, "F3") }));

    private static void WriteTable(TextWriter writer, string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [header, .. rows];
        var widths = header.Select((_, column) => all.Max(row => row[column].Length)).ToList();
        writer.WriteLine();
        foreach (var row in all)
        {
            writer.WriteLine(string.Join("  ", row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd());
        }
    }
}
