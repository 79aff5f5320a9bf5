using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class FitCommand : StokrigCommand
{
    private readonly Argument<string[]> runs;
    private readonly Option<string?> output, study, family, noise, kernel, solver;
    private readonly TableArguments columns;
    private readonly ReportArgument report;

    public FitCommand()
        : base("fit", "Fit an emulator to a table of runs.", "stokrig fit runs.csv -o model.json")
    {
        runs = AddArgument<string[]>(
            "RUNS",
            "A table of the inputs and then the response, a tool's own results, or - for standard input. Several "
            + "tables are joined.");
        output = AddOutput("The model file to write.", required: true);
        study = AddOption<string?>("--study", "A study file, for the input ranges and the model.");
        columns = new(this);
        family = AddOption<string?>(
            "--family",
            "auto (the default), normal, student, positive, count, binary, proportion, two-part or normal-mixture.");
        noise = AddOption<string?>(
            "--noise",
            "auto, constant, log-linear, polynomial, radial-basis, latent-kernel, coupled, kersting, latent or known.");
        kernel = AddOption<string?>(
            "--kernel",
            "auto (the default), gaussian, matern12, matern32, matern52, matern(ORDER), rational-quadratic(ALPHA), "
            + "power-exponential(POWER), smooth-rough or anova-KERNEL.");
        solver = AddOption<string?>(
            "--solver", "auto (the default), exact, neighbours or neighbours(COUNT).");
        report = new(this);
    }

    public override void Execute(Invocation call)
    {
        var (paths, target) = (call.Require(runs), call.Require(output));
        Invocation.CheckOutput(target, [.. paths, call.Get(study)]);
        report.Check(call, [target, .. paths, call.Get(study)]);
        var given = call.Get(study) is { } file ? Study.Load(file) : new Study();
        var options = given.Model with
        {
            Noise = call.Get(noise) is { } noiseName ? NoiseModel.Parse(noiseName) : given.Model.Noise,
            Kernel = call.Get(kernel) is { } kernelName ? Kernel.Parse(kernelName) : given.Model.Kernel,
            Solver = call.Get(solver) is { } solverName ? Solver.Parse(solverName) : given.Model.Solver,
        };
        var named = call.Get(family) is { } familyName ? Family.Parse(familyName) : null;
        Array.ForEach(paths, WarmUp.ForTable);
        var table = columns.Read(call, paths, given);
        given.CheckFamilies([.. table.Responses.Select(each => each.Response).Union(given.GivenResponses)]);
        table.Notes.ToList().ForEach(call.Note);
        call.Warn(table.Warnings);
        var emulators = call.WithProgress(progress => EmulatorSet.Fit(
            table.Responses,
            response => options with { Family = named ?? given.ModelFor(response).Family },
            progress,
            call.Cancellation));
        if (given.Goal.Suits(emulators.Responses))
        {
            emulators = emulators.WithGoal(ModelArgument.GoalOf(given, emulators));
        }

        if (target != Invocation.Standard)
        {
            emulators.Save(target);
        }

        var result = EmulatorOutput.Of(call, emulators);
        report.Write(call, () => Report.Of(emulators));
        call.Warn(result.Warnings);
        if (target == Invocation.Standard)
        {
            using var bytes = new MemoryStream();
            emulators.Save(bytes);
            call.Emit(System.Text.Encoding.UTF8.GetString(bytes.ToArray()));
            result.Verdicts.Concat(RoleOutput.Lines(table)).ToList().ForEach(call.Note);
            return;
        }

        JsonObject ToJson()
        {
            var json = result.ToJson(Describe, table.Warnings);
            json["columns"] = RoleOutput.ToJson(table);
            return json;
        }

        call.Print(null, ToJson, writer =>
        {
            result.Write(
                writer, target, $"give {target} to 'stokrig next' for the runs to add to the table, and fit again");
            RoleOutput.Lines(table).Prepend("").ToList().ForEach(writer.WriteLine);
        });
    }

    private static JsonObject Describe(Emulator emulator) => new()
    {
        ["runs"] = emulator.Runs.Count,
        ["sites"] = emulator.Runs.SiteCount,
        ["inputs"] = Json.Array(emulator.Inputs.Varying.Select(input => input.Name)),
        ["response"] = emulator.Response,
        ["family"] = emulator.Summary.Family.Name,
        ["noise"] = emulator.Summary.Noise.Name,
        ["solver"] = emulator.Summary.Solver.Name,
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
        ["kernel"] = emulator.Summary.Kernel.Name,
        ["weights"] = Json.Array(emulator.Summary.Weights),
        ["roughness"] = Json.Array(emulator.Summary.Roughness),
    };
}
