using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class ValidateCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Argument<string?> test;
    private readonly Option<string?> output, response;
    private readonly Option<bool> dropMissing;

    public ValidateCommand()
        : base(
            "validate", "Check an emulator against runs that it has not seen.", "stokrig validate model.json test.csv")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        test = AddArgument<string?>(
            "TEST", "A table of test runs. Without it, each site is left out in turn.", required: false);
        output = AddOutput("The file to write; by default standard output.");
        response = AddOption<string?>("--response", "The response's column in TEST; by default the model's.");
        dropMissing = AddOption<bool>("--drop-missing", "Drop and count test rows with a missing value.");
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model), call.Get(test));
        var emulator = Emulator.Load(call.Require(model));
        var runs = call.Get(test) is { } path
            ? RunTable.ReadTest(path, emulator, call.Get(response), call.Get(dropMissing))
            : null;
        call.Warn(runs?.Warnings ?? []);
        var found = runs is null ? emulator.Validate() : emulator.Validate(runs.Points, runs.Responses);
        var method = runs is null ? "leave-one-site-out" : "test";
        call.Print(call.Get(output), () => Describe(found, method), writer =>
        {
            writer.WriteLine(found.Verdict);
            writer.WriteLine($"From {found.Runs} runs at {found.Residuals.Count} sites ({method}):");
            writer.WriteLine($"  RMSE         {found.Rmse:G5}");
            writer.WriteLine($"  sMSE         {found.Smse:G4}");
            writer.WriteLine($"  score        {found.Score:G5}");
            writer.WriteLine($"  NLPD         {found.Nlpd:G5}");
            writer.WriteLine($"  coverage     {found.Coverage95:F3}");
            writer.WriteLine($"  Dawid        {found.Dawid:F1}");
            writer.WriteLine(
                $"  Mahalanobis  {found.Mahalanobis:F1} (expected {found.MahalanobisLower:F1} to "
                + $"{found.MahalanobisUpper:F1})");
        });
    }

    private static JsonObject Describe(Diagnostics found, string method) => new()
    {
        ["method"] = method,
        ["runs"] = found.Runs,
        ["sites"] = found.Residuals.Count,
        ["rmse"] = Json.Number(found.Rmse),
        ["smse"] = Json.Number(found.Smse),
        ["score"] = Json.Number(found.Score),
        ["nlpd"] = Json.Number(found.Nlpd),
        ["coverage95"] = Json.Number(found.Coverage95),
        ["dawid"] = Json.Number(found.Dawid),
        ["mahalanobis"] = Json.Number(found.Mahalanobis),
        ["mahalanobis_expected"] = Json.Number(found.MahalanobisExpected),
        ["mahalanobis_range"] = Json.Array([found.MahalanobisLower, found.MahalanobisUpper]),
        ["calibration"] = found.Calibration.ToString().ToLowerInvariant(),
        ["verdict"] = found.Verdict,
        ["pivoted_errors"] = Json.Array(found.PivotedErrors),
    };
}
