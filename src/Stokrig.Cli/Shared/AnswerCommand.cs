using System.CommandLine;
using System.Globalization;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>
/// A command that answers a goal from a fitted model: the goal of its options, its study or its model.
/// </summary>
internal abstract class AnswerCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Option<string?> study;
    private readonly ReportArgument report;

    protected AnswerCommand(string name, string description, string example)
        : base(name, description, example)
    {
        model = AddArgument<string>("MODEL", "A model file.");
        study = AddOption<string?>("--study", "A study file whose [goal] to answer; by default that of the model.");
        report = new(this);
    }

    /// <summary>The values of an option that repeats, such as --max peak=500.</summary>
    protected static Dictionary<string, double> Named(Invocation call, Option<string[]> option)
    {
        Dictionary<string, double> values = new(StringComparer.OrdinalIgnoreCase);
        foreach (var text in call.Get(option) ?? [])
        {
            var at = text.LastIndexOf('=');
            if (at < 1
                || !double.TryParse(text[(at + 1)..], NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
            {
                throw new ArgumentException($"{option.Name} {text}: give a response and a number, such as peak=500.");
            }

            if (!values.TryAdd(text[..at].Trim(), value))
            {
                throw new ArgumentException($"{option.Name} names '{text[..at].Trim()}' twice.");
            }
        }

        return values;
    }

    /// <summary>The model, with the study's goal if there is a study.</summary>
    protected EmulatorSet Load(Invocation call, string? output = null, string? table = null)
    {
        Invocation.CheckOutput(output, call.Require(model), call.Get(study));
        report.Check(call, call.Require(model), call.Get(study), output, table);
        var emulators = ModelArgument.All(call.Require(model));
        return call.Get(study) is { } path
            ? emulators.WithGoal(ModelArgument.GoalOf(Study.Load(path), emulators))
            : emulators;
    }

    /// <summary>Warns, writes any report, and prints the answer unless standard output is taken.</summary>
    protected void Finish(Invocation call, IGoalAnswer answer, string? drawsFile = null)
    {
        // The warnings reuse this validation, which here has progress and can be cancelled.
        EmulatorOutput.Of(call, new(answer.Goal.Sources(answer.Emulators)));
        call.Warn(answer.Warnings);
        report.Write(call, () => Report.Of(answer));
        if (drawsFile == Invocation.Standard)
        {
            call.Note(answer.Summary);
            return;
        }

        call.Print(
            null,
            () => AnswerOutput.AddTo(new() { ["warnings"] = Json.Array(answer.Warnings) }, answer, drawsFile),
            writer => AnswerOutput.Write(writer, answer));
    }
}
