using System.CommandLine;

namespace Stokrig.Cli;

internal sealed class BestCommand : AnswerCommand
{
    private readonly Option<bool> minimise, maximise;
    private readonly Option<string?> response, candidates;
    private readonly Option<double?> quantile, probability;
    private readonly Option<string[]> min, max;

    public BestCommand()
        : base(
            "best",
            "Find the best settings from a fitted model, with no new runs.",
            "stokrig best model.json --minimise --response cost --max peak=500 --probability 0.95")
    {
        minimise = AddOption<bool>("--minimise", "Seek the least response.");
        maximise = AddOption<bool>("--maximise", "Seek the greatest response.");
        minimise.Aliases.Add("--minimize");
        maximise.Aliases.Add("--maximize");
        response = AddOption<string?>("--response", ModelArgument.PickOne);
        quantile = AddOption<double?>("--quantile", "Optimise this quantile of the runs in place of their mean.");
        min = AddOption<string[]>("--min", "A lower limit on a response, such as served=40. It may repeat.");
        max = AddOption<string[]>("--max", "An upper limit on a response, such as peak=500. It may repeat.");
        probability = AddOption<double?>(
            "--probability", "The least chance that one run keeps each limit. Without it, they limit the mean.");
        candidates = AddOption<string?>("--candidates", "A table of the only settings to choose among.");
    }

    public override void Execute(Invocation call)
    {
        var emulators = Load(call, table: call.Get(candidates));
        var (lower, upper) = (Named(call, min), Named(call, max));
        var limited = lower.Keys.Union(upper.Keys, StringComparer.OrdinalIgnoreCase).ToList();
        var goal = (call.Get(minimise), call.Get(maximise)) switch
        {
            (true, false) => Goal.Minimise(call.Get(response), call.Get(quantile)),
            (false, true) => Goal.Maximise(call.Get(response), call.Get(quantile)),
            (false, false) when emulators.Goal.Optimises && call.Get(response) is null && call.Get(quantile) is null =>
                emulators.Goal,
            _ => throw new ArgumentException(
                "Say what is best: give either --minimise or --maximise, or a --study whose goal is one of those."),
        };
        if (limited is [] && call.Get(probability) is not null)
        {
            throw new ArgumentException("--probability needs a limit, by --min or --max.");
        }

        static double? Bound(Dictionary<string, double> bounds, string name) =>
            bounds.TryGetValue(name, out var bound) ? bound : null;
        goal = limited.Aggregate(goal, (sofar, name) =>
            sofar.SubjectTo(new(name, Bound(lower, name), Bound(upper, name), call.Get(probability))));
        goal = call.Get(candidates) is { } table ? goal.Among(ModelArgument.Candidates(table, emulators)) : goal;
        Finish(call, emulators.Best(goal, call.Cancellation));
    }
}
