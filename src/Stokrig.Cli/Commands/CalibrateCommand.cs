using System.CommandLine;

namespace Stokrig.Cli;

internal sealed class CalibrateCommand : AnswerCommand
{
    private readonly Option<string[]> observed, sd, modelSd;
    private readonly Option<string?> output;
    private readonly Option<int?> draws;

    public CalibrateCommand()
        : base(
            "calibrate",
            "Find the settings that match observations from a fitted model, with no new runs.",
            "stokrig calibrate model.json --observed peak=120 --sd peak=5 -o posterior.csv")
    {
        observed = AddOption<string[]>("--observed", "An observation, such as peak=120. It may repeat.");
        sd = AddOption<string[]>("--sd", "The standard deviation of an observation's error, such as peak=5.");
        modelSd = AddOption<string[]>("--model-sd", "The same for the gap between the simulator and reality.");
        draws = AddOption<int?>("--draws", "How many draws from the posterior; by default 2,000.");
        output = AddOutput("The table of draws to write, or - for standard output.");
    }

    public override void Execute(Invocation call)
    {
        var emulators = Load(call, call.Get(output));
        var (values, errors, gaps) = (Named(call, observed), Named(call, sd), Named(call, modelSd));
        if (errors.Keys.Concat(gaps.Keys).FirstOrDefault(name => !values.ContainsKey(name)) is { } stray)
        {
            throw new ArgumentException($"An error is given for '{stray}', but --observed does not name it.");
        }

        var goal = values.Count > 0
            ? Goal.Calibrate(values.Select(each =>
                new Observation(
                    each.Key, each.Value, errors.GetValueOrDefault(each.Key), gaps.GetValueOrDefault(each.Key))))
            : emulators.Goal.Kind == GoalKind.Calibrate ? emulators.Goal
            : throw new ArgumentException(
                "Give --observed, such as peak=120, or a --study whose goal is to calibrate.");
        var found =
            emulators.Calibrate(goal, call.Get(draws) ?? InputPosterior.DefaultDraws, call.Seed, call.Cancellation);
        if (found.Matches && call.Get(output) is { } path)
        {
            call.Write(path, writer => AnswerOutput.WriteDraws(writer, found));
        }

        Finish(call, found, call.Get(output));
        if (!found.Matches)
        {
            var names = found.Outputs.Where(own => own.IsAtFault).Select(own => own.Observation.Response);
            throw new InvalidOperationException($"There are no draws, as {AnswerWords.List(names)} cannot be matched.");
        }
    }
}
