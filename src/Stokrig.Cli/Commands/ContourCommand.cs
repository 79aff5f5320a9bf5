using System.CommandLine;

namespace Stokrig.Cli;

internal sealed class ContourCommand : AnswerCommand
{
    private readonly Option<double?> level, probability;
    private readonly Option<string?> response;

    public ContourCommand()
        : base(
            "contour",
            "Find where a level is crossed from a fitted model, with no new runs.",
            "stokrig contour model.json --level 300 --report map.html")
    {
        level = AddOption<double?>("--level", "The level.");
        probability = AddOption<double?>(
            "--probability",
            "Find where the chance that one run exceeds the level crosses this, not where the mean does.");
        response = AddOption<string?>("--response", ModelArgument.PickOne);
    }

    public override void Execute(Invocation call)
    {
        var emulators = Load(call);
        var goal = (call.Get(level), call.Get(response), call.Get(probability)) switch
        {
            ({ } given, var name, var chance) => Goal.Contour(given, name, chance),
            (null, null, null) when emulators.Goal.Kind == GoalKind.Contour => emulators.Goal,
            _ => throw new ArgumentException("Give a --level, or a --study whose goal is a contour."),
        };
        Finish(call, emulators.Contour(goal, call.Cancellation));
    }
}
