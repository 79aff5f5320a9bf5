using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class FitCommand : StokrigCommand
{
    private readonly Argument<string> runs;
    private readonly Option<string?> output, study, response, family, noise, kernel, variance, count;
    private readonly Option<bool> dropMissing, keepAll;
    private readonly ReportArgument report;

    public FitCommand()
        : base("fit", "Fit an emulator to a table of runs.", "stokrig fit runs.csv -o model.json")
    {
        runs = AddArgument<string>("RUNS", "A CSV, TSV or .xlsx table: the inputs, then the response.");
        output = AddOutput("The model file to write.", required: true);
        study = AddOption<string?>("--study", "A study file, for the input ranges and the model.");
        response = AddOption<string?>("--response", "The response's column; by default the last.");
        family = AddOption<string?>(
            "--family", "auto (the default), normal, student, positive, count, binary, proportion or two-part.");
        noise = AddOption<string?>(
            "--noise",
            "auto, constant, log-linear, polynomial, radial-basis, latent-kernel, coupled, kersting, latent or known.");
        kernel = AddOption<string?>(
            "--kernel",
            "gaussian, matern12, matern32, matern52, matern(ORDER), rational-quadratic(ALPHA) or "
            + "power-exponential(POWER).");
        variance = AddOption<string?>("--variance", "The column of variances, if each row summarises a site.");
        count = AddOption<string?>("--count", "The column of those rows' numbers of runs.");
        dropMissing = AddOption<bool>("--drop-missing", "Drop and count rows with a missing value.");
        keepAll = AddOption<bool>("--keep-all", "Keep rows that look like copies or hold a placeholder such as -9999.");
        report = new(this);
    }

    public override void Execute(Invocation call)
    {
        var (path, target) = (call.Require(runs), call.Require(output));
        Invocation.CheckOutput(target, path, call.Get(study));
        report.Check(call, target, path, call.Get(study));
        var given = call.Get(study) is { } file ? Study.Load(file) : new Study();
        var options = given.Model with
        {
            Family = call.Get(family) is { } familyName ? Family.Parse(familyName) : given.Model.Family,
            Noise = call.Get(noise) is { } noiseName ? NoiseModel.Parse(noiseName) : given.Model.Noise,
            Kernel = call.Get(kernel) is { } kernelName ? Kernel.Parse(kernelName) : given.Model.Kernel,
        };
        var table = RunTable.Read(path, new()
        {
            Inputs = given.Inputs,
            Response = call.Get(response) ?? given.GivenResponse
                ?? (given.Simulator is null ? null : Table.Open(path).Find(given.Response)),
            Variance = call.Get(variance),
            Count = call.Get(count),
            DropMissing = call.Get(dropMissing),
            KeepAll = call.Get(keepAll),
        });
        var emulator = call.WithProgress(progress => Emulator.Fit(table.Runs, options, progress, call.Cancellation));
        emulator.Save(target);
        var result = EmulatorOutput.Of(call, emulator);
        report.Write(call, () => Report.Of(emulator));
        string[] warnings = [.. table.Warnings, .. emulator.Warnings];
        call.Warn(warnings);
        call.Print(
            null,
            () => result.AddVerdict(Describe(emulator, warnings)),
            writer => result.Write(
                writer, target, $"give {target} to 'stokrig next' for the runs to add to the table, and fit again"));
    }

    private static JsonObject Describe(Emulator emulator, string[] warnings) => new()
    {
        ["runs"] = emulator.Runs.Count,
        ["sites"] = emulator.Runs.Sites.Count,
        ["inputs"] = Json.Array(emulator.Inputs.Varying.Select(input => input.Name)),
        ["response"] = emulator.Response,
        ["family"] = emulator.Summary.Family.Name,
        ["noise"] = emulator.Summary.Noise.Name,
        ["reason"] = emulator.Summary.Reason,
        ["candidates"] = Json.Array(emulator.Summary.Candidates, candidate => new JsonObject
        {
            ["noise"] = candidate.Noise,
            ["warped"] = candidate.IsWarped,
            ["score"] = Json.Number(candidate.Score),
            ["dropped"] = candidate.WasDropped,
        }),
        ["lengthscales"] = Json.Array(emulator.Summary.Parameters.Lengthscales),
        ["warps"] = Json.Array(emulator.Summary.Warps),
        ["variance"] = Json.Number(emulator.Summary.Parameters.Variance),
        ["log_noise"] = Json.Array(emulator.Summary.Parameters.LogNoise),
        ["log_likelihood"] = Json.Number(emulator.Summary.LogLikelihood),
        ["warnings"] = Json.Array(warnings),
    };
}
