using System.CommandLine;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class PlanCommand : StokrigCommand
{
    private readonly Argument<string> source;
    private readonly Option<double?> target, error, share;
    private readonly Option<int?> runs;
    private readonly Option<int?> replicates;
    private readonly Option<int?> samples;
    private readonly Option<double?> confidence;
    private readonly Option<string?> design;
    private readonly Option<string?> test;
    private readonly Option<string?> draws;
    private readonly Option<string?> output;
    private readonly Option<string?> response;
    private readonly ReportArgument report;

    public PlanCommand()
        : base(
            "plan",
            "Find the runs for a target accuracy, the accuracy of a budget or, given both, the shortest lengthscale.",
            "stokrig plan piston.toml --target 0.05")
    {
        source = AddArgument<string>("STUDY", "A study file with lengthscales or priors on them, or a model file.");
        target = AddOption<double?>(
            "--target", "The RAUV to reach: the error over the process standard deviation. [default: 0.05]");
        error = AddOption<double?>("--error", "For a model: the error of the mean to reach, in the response's units.");
        share = AddOption<double?>("--share", "For a model: that error as a share of the response's own variation.");
        runs = AddOption<int?>("--runs", "The budget of runs.");
        replicates = AddOption<int?>("--replicates", "The runs at each site. [default: chosen from the noise]");
        samples = AddOption<int?>("--samples", "The draws from the priors on the lengthscales. [default: 10000]");
        confidence = AddOption<double?>("--confidence", "The share of those draws to serve. [default: 0.95]");
        design = AddOption<string?>("--design", "A table with a row for each run: also give its RAUV.");
        test = AddOption<string?>("--test", "A table of held-out runs: also give a model's empirical RAUV.");
        draws = AddOption<string?>("--draws", "A CSV file for curves that show what the lengthscales mean.");
        output = AddOutput("A file for the result.");
        response = AddOption<string?>("--response", ModelArgument.PickOne);
        report = new(this);
    }

    public override void Execute(Invocation call)
    {
        var path = call.Require(source);
        Invocation.CheckOutput(call.Get(output), path, call.Get(design), call.Get(test));
        Invocation.CheckOutput(call.Get(draws), path, call.Get(design), call.Get(test));
        report.Check(call, path, call.Get(design), call.Get(test), call.Get(draws), call.Get(output));
        var emulator = ModelOrStudy.IsModel(path) ? ModelArgument.One(path, call.Get(response)) : null;
        var study = emulator is null ? Study.Load(path) : new() { Inputs = emulator.Inputs };
        var inputs = study.RequireInputs();
        var empirical = call.Get(test) is { } testPath ? EmpiricalRauv(call, emulator, testPath) : (double?)null;
        var points = call.Get(design) is { } designPath ? Table.Open(designPath).ReadPoints(inputs) : null;
        var usual = new PlanOptions();
        var options = new PlanOptions
        {
            Target = call.Get(target),
            Error = call.Get(error),
            Share = call.Get(share),
            Runs = call.Get(runs)
                ?? ((call.Get(target) ?? call.Get(error) ?? call.Get(share)) is null ? points?.Count : null),
            Replicates = call.Get(replicates),
            Samples = call.Get(samples) ?? usual.Samples,
            Confidence = call.Get(confidence) ?? usual.Confidence,
            Seed = call.Seed,
        };
        var plan = call.WithProgress(progress => emulator is null
            ? Plan.For(inputs, study.Model, options, progress, call.Cancellation)
            : Plan.For(emulator, options, progress, call.Cancellation));
        var assumed = study.Model.Parameters with { Lengthscales = plan.Lengthscales };
        double? ofDesign = points is null ? null
            : emulator is null ? Rauv.OfDesign(inputs, study.Model with { Parameters = assumed }, points)
            : Rauv.OfDesign(emulator, points);
        if (call.Get(draws) is { } drawsPath)
        {
            AtomicFile.WriteText(drawsPath, writer => WriteDraws(writer, plan.Draws));
        }

        call.Warn(plan.Warnings);
        var result = new PlanOutput(plan, options, ofDesign, empirical);
        call.Print(call.Get(output), result.ToJson, result.Write);
        report.Write(call, () => Report.Of(plan, inputs));
    }

    private static double EmpiricalRauv(Invocation call, Emulator? emulator, string path)
    {
        var held = RunTable.ReadTest(
            path, emulator ?? throw new ArgumentException("--test needs a model file, not a study file."));
        call.Warn(held.Warnings);
        return Rauv.Empirical(emulator, Runs.Create(held.Points, held.Responses, emulator.Inputs));
    }

    private static void WriteDraws(TextWriter writer, IReadOnlyList<PriorDraws> all)
    {
        var csv = new CsvWriter(writer, ["input", "value", .. all[0].Curves.Select((_, k) => $"draw{k + 1}")]);
        foreach (var input in all)
        {
            foreach (var (i, value) in input.Values.Index())
            {
                csv.Add(input.Name).Add(value).WriteRow(input.Curves.Select(curve => curve[i]));
            }
        }
    }
}
