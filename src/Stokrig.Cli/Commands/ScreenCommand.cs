using System.CommandLine;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class ScreenCommand : StokrigCommand
{
    private readonly Argument<string> source;
    private readonly Option<string?> output;
    private readonly Option<string?> method;
    private readonly Option<int?> trajectories;
    private readonly Option<double?> gamma;
    private readonly Option<int?> replicates;
    private readonly Option<int?> levels;
    private readonly Option<double?> step;
    private readonly Option<string?> starts;
    private readonly Option<string?> threshold;
    private readonly Option<string?> response;
    private readonly StoreArguments storeArguments;
    private readonly ReportArgument report;

    public ScreenCommand()
        : base(
            "screen",
            "Find which inputs matter, by running a simulator or from a fitted model. Resumes if the folder has runs.",
            "stokrig screen morris.toml -o screening --trajectories 10 --gamma 2.6")
    {
        source = AddArgument<string>("STUDY", "A study file, or a model file from fit or run.");
        output = AddOutput("For a study, the folder for study.db and runs.csv. For a model, a file for the result.");
        method = AddOption<string?>("--method", "How to screen. [default: sequential, or sobol for a model]");
        method.AcceptOnlyFromAmong("sequential", "morris", "sobol");
        trajectories = AddOption<int?>(
            "--trajectories", "Morris trajectories, or Sobol' base samples. [default: 10; 256; 2048 for a model]");
        trajectories.Aliases.Add("--samples");
        gamma = AddOption<double?>("--gamma", "The variance about a straight line that still counts as linear.");
        replicates = AddOption<int?>(
            "--replicates", "Runs at each of three points, to estimate gamma. [default: 4]");
        levels = AddOption<int?>("--levels", "The even number of levels of each input. [default: 20]");
        step = AddOption<double?>("--step", "The step, as a share of each range. [default: half the levels]");
        starts = AddOption<string?>("--starts", "Where trajectories start. [default: farthest]");
        starts.AcceptOnlyFromAmong("farthest", "sobol");
        threshold = AddOption<string?>("--threshold", "Whether it follows the effects so far. [default: adaptive]");
        threshold.AcceptOnlyFromAmong("adaptive", "fixed");
        response = AddOption<string?>("--response", ModelArgument.PickOne);
        storeArguments = new(this);
        report = new(this);
    }

    public override void Execute(Invocation call)
    {
        var path = call.Require(source);
        report.Check(call, path, call.Get(output));
        var isModel = ModelOrStudy.IsModel(path);
        var chosen = call.Get(method) ?? (isModel ? "sobol" : "sequential");
        var sobol = new SobolOptions { Samples = call.Get(trajectories), Seed = call.Seed };
        object?[] morrisOnly =
        [
            call.Get(gamma), call.Get(replicates), call.Get(levels), call.Get(step), call.Get(starts),
            call.Get(threshold),
        ];
        if (chosen == "sobol" && morrisOnly.Any(value => value is not null))
        {
            throw new ArgumentException(
                "--gamma, --replicates, --levels, --step, --starts and --threshold belong to Morris's method, "
                + "not to Sobol' indices.");
        }

        if (isModel)
        {
            Invocation.CheckOutput(call.Get(output), path);
            var emulator = chosen == "sobol"
                ? ModelArgument.One(path, call.Get(response))
                : throw new ArgumentException($"--method {chosen} runs a simulator, so it needs a study file.");
            call.Warn(emulator.Warnings);
            var found = call.WithProgress(progress => Sensitivity.Of(emulator, sobol, progress, call.Cancellation));
            ScreenOutput.Print(call, call.Get(output), found, emulator);
            report.Write(call, () => Report.Of(found));
            return;
        }

        var study = Study.Load(path);
        var inputs = study.RequireInputs();
        if (chosen == "sobol")
        {
            var indices = Finish(call, study, Screening.Sobol(inputs, sobol));
            ScreenOutput.Print(call, indices);
            report.Write(call, () => Report.Of(indices));
            return;
        }

        var screening = chosen == "morris"
            ? Screening.Morris(inputs, MorrisOptionsOf(call))
            : Screening.SequentialMorris(inputs, MorrisOptionsOf(call));
        var effects = Finish(call, study, screening);
        ScreenOutput.Print(call, chosen, effects, lookedForNoise: call.Get(replicates) != 0);
        report.Write(call, () => Report.Of(effects));
    }

    private MorrisOptions MorrisOptionsOf(Invocation call)
    {
        var usual = new MorrisOptions();
        return new()
        {
            Trajectories = call.Get(trajectories) ?? usual.Trajectories,
            Levels = call.Get(levels) ?? usual.Levels,
            Step = call.Get(step),
            Starts = call.Get(starts) == "sobol" ? MorrisStarts.Sobol : MorrisStarts.FarthestFirst,
            Gamma = call.Get(gamma),
            Replicates = call.Get(replicates),
            FixedThreshold = call.Get(threshold) == "fixed",
            Seed = call.Seed,
        };
    }

    private TResult Finish<TResult>(Invocation call, Study study, Screening<TResult> screening)
        where TResult : class
    {
        var folder = call.Get(output) ?? throw new ArgumentException("Give -o, a folder for the runs.");
        var chosen = call.Get(response) is { } name ? study.Responses[study.IndexOf(name)]
            : study.Responses is [var only] ? only
            : throw new ArgumentException(
                $"The study has the responses {ColumnRoles.Listed(study.Responses)}. Choose one by --response.");
        return storeArguments.Use(
            call, folder, study, "screen",
            (store, progress) => store.Screen(screening, chosen, progress, call.Cancellation));
    }
}
