using System.CommandLine;
using Stokrig.Reports;

namespace Stokrig.Cli;

internal sealed class ReportCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Option<string?> output, response;

    public ReportCommand()
        : base("report", "Write one self-contained HTML page about an emulator.",
            "stokrig report model.json -o report.html")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        output = AddOutput("The HTML file to write.", required: true);
        response = AddOption<string?>("--response", "Only this one of several responses.");
    }

    public override void Execute(Invocation call)
    {
        var target = call.Require(output);
        Invocation.CheckOutput(target, call.Require(model));
        var emulators = ModelArgument.All(call.Require(model), call.Get(response));

        // The page reuses this validation, which here has progress and can be cancelled.
        EmulatorOutput.Of(call, emulators);
        var report = emulators.Answer(call.Seed, call.Cancellation) is { } answer
            ? Report.Of(answer)
            : Report.Of(emulators);
        if (target == Invocation.Standard)
        {
            call.Emit(report.Html);
            return;
        }

        report.Save(target);
        call.Print(null, () => new() { ["report"] = target }, _ => { });
    }
}
