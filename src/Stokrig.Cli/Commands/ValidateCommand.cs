using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class ValidateCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string[]> test;
    private readonly Option<string?> output, response, method;
    private readonly Option<bool> dropMissing;
    private readonly StepArguments step;

    public ValidateCommand()
        : base(
            "validate", "Check an emulator against runs that it has not seen.", "stokrig validate model.json test.csv")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        test = AddArgument<string[]>(
            "TEST", "One or more tables of test runs. Without it, folds of sites are held out.", required: false);
        output = AddOutput("The file to write; by default standard output.");
        method = AddOption<string?>(
            "--method", "Without TEST: folds (the default), or leave-one-out, which is quicker but flatters.");
        response = AddOption<string?>(
            "--response", "One of several responses. For a model of one, its column in TEST if the name differs.");
        step = new(this);
        dropMissing = AddOption<bool>("--drop-missing", "Drop and count test rows with a missing value.");
    }

    public override void Execute(Invocation call)
    {
        var paths = call.Get(test) ?? [];
        Invocation.CheckOutput(call.Get(output), [call.Require(model), .. paths]);
        var isClosedForm = call.Get(method)?.ToUpperInvariant() switch
        {
            not null when paths is not [] =>
                throw new ArgumentException("--method is for validating without test runs; give one or the other."),
            null or "FOLDS" => false,
            "LEAVE-ONE-OUT" => true,
            _ => throw new ArgumentException($"Unknown method '{call.Get(method)}'. Give folds or leave-one-out."),
        };
        var all = ModelArgument.All(call.Require(model));
        var chosen = all.Count > 1 && call.Get(response) is { } name ? new(all[name]) : all;
        var table = paths is [] ? null : TableJoin.Of(paths);
        var options = step.Options(call) with
        {
            Response = all.Count == 1 ? call.Get(response) : null,
            DropMissing = call.Get(dropMissing),
        };
        Diagnostics Check(Emulator emulator)
        {
            var runs = table is null ? null : RunTable.ReadTest(table, emulator, options, all.Count > 1);
            call.Warn(runs?.Warnings ?? []);
            return runs is not null ? emulator.Validate(runs.Points, runs.Responses, call.Cancellation)
                : isClosedForm ? emulator.Validate(call.Cancellation)
                : call.WithProgress(progress => emulator.CrossValidate(progress, call.Cancellation));
        }

        var checks = chosen.Select(emulator => (emulator.Response, Found: Check(emulator))).ToList();
        JsonObject Named((string Response, Diagnostics Found) check)
        {
            var json = Describe(check.Found);
            json["response"] = check.Response;
            return json;
        }

        call.Print(
            call.Get(output),
            () => checks is [var only] ? Named(only) : new() { ["responses"] = Json.Array(checks, Named) },
            writer => checks.ForEach(
                check => Write(writer, checks.Count > 1 ? $"{check.Response}: " : "", check.Found)));
    }

    private static void Write(TextWriter writer, string label, Diagnostics found)
    {
        static string Show(IntervalEstimate figure, string format) =>
            $"{figure.Value.ToString(format, null)} ({figure.Lower.ToString(format, null)} to "
            + $"{figure.Upper.ToString(format, null)})";
        writer.WriteLine(label + found.Verdict);
        writer.WriteLine(
            $"From {found.Runs} runs at {found.Residuals.Count} sites ({found.Method}):");
        writer.WriteLine($"  RMSE         {Show(found.RmseLimits, "G5")}");
        writer.WriteLine($"  CRPS         {Show(found.Crps, "G4")}");
        writer.WriteLine($"  sMSE         {Show(found.SmseLimits, "G4")}");
        writer.WriteLine($"  score        {found.Score:G5}");
        writer.WriteLine($"  NLPD         {found.Nlpd:G5}");
        writer.WriteLine($"  coverage     {Show(found.CoverageLimits, "F3")}");
        writer.WriteLine($"  below, above {found.Tails.Below:F3}, {found.Tails.Above:F3}");
        writer.WriteLine($"  site means   {Show(found.MeanCoverage, "F3")}");
        writer.WriteLine($"  Dawid        {found.Dawid:F1}");
        writer.WriteLine(
            $"  Mahalanobis  {found.Mahalanobis:F1} (expected {found.MahalanobisLower:F1} to "
            + $"{found.MahalanobisUpper:F1})");
    }

    private static JsonArray Limits(IntervalEstimate figure) => Json.Array([figure.Lower, figure.Upper]);

    private static JsonObject Describe(Diagnostics found) => new()
    {
        ["method"] = found.Method,
        ["runs"] = found.Runs,
        ["sites"] = found.Residuals.Count,
        ["rmse"] = Json.Number(found.Rmse),
        ["smse"] = Json.Number(found.Smse),
        ["score"] = Json.Number(found.Score),
        ["nlpd"] = Json.Number(found.Nlpd),
        ["coverage95"] = Json.Number(found.Coverage95),
        ["mean_coverage95"] = Json.Number(found.MeanCoverage.Value),
        ["below"] = Json.Number(found.Tails.Below),
        ["above"] = Json.Number(found.Tails.Above),
        ["crps"] = Json.Number(found.Crps.Value),
        ["limits"] = new JsonObject
        {
            ["rmse"] = Limits(found.RmseLimits),
            ["smse"] = Limits(found.SmseLimits),
            ["crps"] = Limits(found.Crps),
            ["coverage95"] = Limits(found.CoverageLimits),
            ["mean_coverage95"] = Limits(found.MeanCoverage),
        },
        ["dawid"] = Json.Number(found.Dawid),
        ["mahalanobis"] = Json.Number(found.Mahalanobis),
        ["mahalanobis_expected"] = Json.Number(found.MahalanobisExpected),
        ["mahalanobis_range"] = Json.Array([found.MahalanobisLower, found.MahalanobisUpper]),
        ["calibration"] = found.Calibration.ToString().ToLowerInvariant(),
        ["finding"] = EmulatorOutput.Word(found.Finding),
        ["verdict"] = found.Verdict,
        ["pivoted_errors"] = Json.Array(found.PivotedErrors),
    };
}
