using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class NextCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Option<string?> output, horizon, pending, candidates, response, studyPath;
    private readonly Option<int?> count;

    public NextCommand()
        : base("next", "Choose the next runs: new sites or replicates.", "stokrig next model.json --count 8")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        output = AddOutput("The file to write; by default standard output.");
        count = AddOption<int?>("--count", "How many runs; by default 1.");
        horizon =
            AddOption<string?>("--horizon", "adapt (the default), target, target(RATIO) or a whole number from -1.");
        pending = AddOption<string?>("--pending", "A table of runs that are under way.");
        candidates = AddOption<string?>("--candidates", "A table of the only points at which new sites may go.");
        response = AddOption<string?>("--response", "Serve only this one of several responses.");
        studyPath = AddOption<string?>(
            "--study",
            "A study file whose goal the runs are for, with its horizon and candidates. By default, accuracy.");
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model), call.Get(candidates), call.Get(studyPath));
        var emulators = ModelArgument.All(call.Require(model), call.Get(response));
        var inputs = emulators.Inputs;
        var study = call.Get(studyPath) is { } file ? Study.Load(file) : new();
        var options = new SuggestionOptions
        {
            Goal = study.Goal,
            Horizon = call.Get(horizon) is { } text ? Horizon.Parse(text) : study.Run.Horizon,
            Pending = call.Get(pending) is { } path ? Table.PointsIn(path, inputs) : [],
            Candidates = call.Get(candidates) is { } table
                ? ModelArgument.Candidates(table, emulators)
                : ModelArgument.Candidates(study, emulators),
            Seed = call.Seed,
        };
        var runs = emulators.Suggest(call.Get(count) ?? 1, options, call.Cancellation);
        call.Print(
            call.Get(output),
            () => new()
            {
                ["inputs"] = Json.Array(inputs.Names),
                ["runs"] = Json.Array(runs, run => Describe(inputs, run)),
            },
            writer =>
            {
                var csv = new CsvWriter(writer, inputs.Names);
                foreach (var run in runs)
                {
                    csv.AddPoint(inputs, run.Point).EndRow();
                }
            });
    }

    private static JsonObject Describe(InputSpace inputs, Suggestion run)
    {
        JsonObject Step(IReadOnlyList<double> point, bool isReplicate, double? loss) => new()
        {
            ["point"] = Json.Point(inputs, point),
            ["replicate"] = isReplicate,
            [run.Gain is null ? "imspe" : "gain"] = Json.Number(run.Gain is null ? loss : 0 - loss),
        };
        var json = Step(run.Point, run.IsReplicate, run.Imspe ?? -run.Gain);
        json["horizon"] = run.Horizon;
        json["paths"] =
            Json.Array(run.Paths, path => Json.Array(path, step => Step(step.Point, step.IsReplicate, step.Imspe)));
        return json;
    }
}
