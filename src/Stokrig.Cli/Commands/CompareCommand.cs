using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class CompareCommand : DesignStudyCommand
{
    private static readonly (string Key, Func<DesignOutcome, MeasureSummary?> Of)[] Measures =
    [
        ("pmae_lengthscales", outcome => outcome.LengthscaleError),
        ("pmae_variance", outcome => outcome.VarianceError),
        ("pmae_log_noise", outcome => outcome.NoiseError),
        ("rmse", outcome => outcome.Rmse),
        ("smse", outcome => outcome.Smse),
        ("dawid", outcome => outcome.Dawid),
        ("mahalanobis", outcome => outcome.Mahalanobis),
    ];

    private readonly Argument<string[]> tables;
    private readonly Option<string?> truth, output;
    private readonly Option<int?> repetitions, testPoints, referenceSites;
    private readonly Option<bool> usePriors;
    private readonly ReportArgument report;

    public CompareCommand()
        : base(
            "compare",
            "Simulate and refit designs many times, to see which serves best.",
            "stokrig compare study.toml fisher.csv maximin.csv --repetitions 200")
    {
        tables = AddArgument<string[]>("DESIGN", "Tables of the inputs, a row a run.");
        truth = AddOption<string?>("--truth", "A study whose builtin, or else whose model, gives the responses.");
        repetitions = AddOption<int?>("--repetitions", "How often to simulate and refit; 100 by default.");
        testPoints = AddOption<int?>("--test-points", "The points to test predictions on; 256 by default.");
        referenceSites = AddOption<int?>(
            "--reference-sites", "The sites of the fit that stands for a simulator's true parameters; 256 by default.");
        usePriors = AddOption<bool>("--use-priors", "Refit as 'fit' does, in place of maximum likelihood.");
        output = AddOutput("The file to write.");
        report = new(this);
    }

    public override void Execute(Invocation call)
    {
        var (study, paths, path) = (LoadStudy(call), call.Require(tables), call.Get(output));
        var designs = paths.Select(table => ReadDesign(call, table, study.RequireInputs())).ToList();
        var source = call.Get(truth) is { } other ? Study.Load(other) : study;
        string?[] read = [StudyPath(call), call.Get(truth), .. paths];
        Invocation.CheckOutput(path, read);
        report.Check(call, [path, .. read]);
        if (source is { Simulator: null, Command: not null })
        {
            call.Note("The responses are drawn from the model; the study's command is not run.");
        }

        var options = new ComparisonOptions { UsePriors = call.Get(usePriors), Seed = call.Seed };
        options = options with
        {
            Simulator = source.Simulator,
            TrueModel = source.Simulator is null ? source.Model : null,
            Repetitions = call.Get(repetitions) ?? options.Repetitions,
            TestPoints = call.Get(testPoints) ?? options.TestPoints,
            ReferenceSites = call.Get(referenceSites) ?? options.ReferenceSites,
        };
        var comparison = call.WithProgress(
            progress => DesignComparison.Run(designs, study.Model, options, progress, call.Cancellation));
        call.Warn(paths.Zip(comparison.Outcomes, Warnings).SelectMany(warnings => warnings));
        call.Print(path, () => Describe(paths, comparison), writer => Tabulate(writer, paths, comparison));
        string[] names = [.. paths.Select(table => Path.GetFileName(table))];
        report.Write(call, () => Report.Of(comparison, names.Distinct().Count() == names.Length ? names : paths));
    }

    private static IEnumerable<string> Warnings(string name, DesignOutcome outcome)
    {
        if (outcome.FisherScore is double.PositiveInfinity)
        {
            yield return $"{name} cannot identify every parameter; 'stokrig score' names them.";
        }

        if (outcome.Failures > 0)
        {
            yield return $"{name} could not be fitted in {outcome.Failures} repetitions, which are left out.";
        }

        if (outcome.Ldm is null)
        {
            yield return $"{name} has no LDM, which needs three repetitions a parameter and estimates that vary.";
        }
    }

    private static JsonObject Describe(string[] names, DesignComparison comparison) => new()
    {
        ["repetitions"] = comparison.Options.Repetitions,
        ["test_points"] = comparison.Options.TestPoints,
        ["truth"] = comparison.Options.Simulator?.Name ?? "process",
        ["true_parameters"] = new JsonObject
        {
            ["lengthscales"] = Json.Array(comparison.TrueParameters.Lengthscales),
            ["variance"] = Json.Number(comparison.TrueParameters.Variance),
            ["log_noise"] = Json.Array(comparison.TrueParameters.LogNoise),
        },
        ["designs"] = Json.Array(names.Zip(comparison.Outcomes), pair => Describe(pair.First, pair.Second)),
    };

    private static JsonObject Describe(string name, DesignOutcome outcome)
    {
        var json = Size(outcome.Design);
        json.Insert(0, "name", name);
        json["failures"] = outcome.Failures;
        json["fisher_score"] = Json.Number(outcome.FisherScore);
        json["ldm"] = outcome.Ldm is var (value, lower, upper)
            ? new JsonObject { ["value"] = value, ["lower"] = Json.Number(lower), ["upper"] = Json.Number(upper) }
            : null;
        json["violation"] = Json.Number(outcome.Violation);
        foreach (var (key, of) in Measures)
        {
            json[key] = of(outcome) is not { } summary ? null : new JsonObject
            {
                ["median"] = Json.Number(summary.Median),
                ["lower_quartile"] = Json.Number(summary.LowerQuartile),
                ["upper_quartile"] = Json.Number(summary.UpperQuartile),
                ["mean"] = Json.Number(summary.Mean),
                ["deviation"] = Json.Number(summary.Deviation),
            };
        }

        return json;
    }

    private static void Tabulate(TextWriter writer, string[] names, DesignComparison comparison)
    {
        static string Figure(double? value) =>
            value is not { } x ? "-" : Math.Abs(x) is >= 100 and < 1e6 ? $"{x:F0}" : $"{x:G3}";
        static string Range(double value, double lower, double upper) =>
            $"{Figure(value)} ({Figure(lower)} to {Figure(upper)})";
        string[] labels = ["", "runs / sites", "fisher_score", "ldm", "violation", .. Measures.Select(m => m.Key)];
        var columns = names.Zip(comparison.Outcomes, string[] (name, outcome) =>
        [
            name,
            $"{outcome.Design.Runs.Count} / {outcome.Design.Sites.Count}",
            Figure(outcome.FisherScore),
            outcome.Ldm is var (value, lower, upper) ? Range(value, lower, upper) : "-",
            Figure(outcome.Violation),
            .. Measures.Select(m => m.Of(outcome) is { } s ? Range(s.Median, s.LowerQuartile, s.UpperQuartile) : "-"),
        ]).Prepend(labels).ToList();
        for (var row = 0; row < labels.Length; row++)
        {
            var cells = columns.Select(column => column[row].PadRight(column.Max(cell => cell.Length)));
            writer.WriteLine(string.Join("   ", cells).TrimEnd());
        }

        writer.WriteLine(
            $"\nMedians and quartiles of {comparison.Options.Repetitions} repetitions; ldm has 95% limits.\n"
            + $"Lower is better, except that mahalanobis should be near {comparison.Options.TestPoints}.");
    }
}
