using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class NextCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Option<string?> output, horizon, pending, candidates;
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
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model), call.Get(candidates));
        var emulator = Emulator.Load(call.Require(model));
        IReadOnlyList<IReadOnlyList<double>> Points(Option<string?> table) =>
            call.Get(table) is { } path ? Table.Open(path).ReadPoints(emulator.Inputs) : [];
        var options = new SuggestionOptions
        {
            Horizon = call.Get(horizon) is { } text ? Horizon.Parse(text) : Horizon.Adapt,
            Pending = Points(pending),
            Candidates = Points(candidates),
            Seed = call.Seed,
        };
        if (call.Get(candidates) is { } empty && options.Candidates.Count == 0)
        {
            throw new InvalidDataException($"{empty} holds no candidates.");
        }

        var runs = emulator.Suggest(call.Get(count) ?? 1, options, call.Cancellation);
        call.Print(
            call.Get(output),
            () => new() { ["inputs"] = Json.Array(emulator.Inputs.Names), ["runs"] = Json.Array(runs, Describe) },
            writer =>
            {
                var csv = new CsvWriter(writer, emulator.Inputs.Names);
                foreach (var run in runs)
                {
                    csv.WriteRow(run.Point);
                }
            });
    }

    private static JsonObject Describe(Suggestion run)
    {
        var json = Describe(run.Point, run.IsReplicate, run.Imspe);
        json["horizon"] = run.Horizon;
        json["paths"] =
            Json.Array(run.Paths, path => Json.Array(path, step => Describe(step.Point, step.IsReplicate, step.Imspe)));
        return json;
    }

    private static JsonObject Describe(IReadOnlyList<double> point, bool isReplicate, double? imspe) =>
        new() { ["point"] = Json.Array(point), ["replicate"] = isReplicate, ["imspe"] = Json.Number(imspe) };
}
