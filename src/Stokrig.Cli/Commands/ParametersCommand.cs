using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class ParametersCommand : StokrigCommand
{
    private readonly Argument<string> model;
    private readonly Option<string?> output, profile, response;
    private readonly SamplingArguments sampling;

    public ParametersCommand()
        : base("parameters", "Show an emulator's parameters with their uncertainty.",
            "stokrig parameters model.json --sample")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        output = AddOutput("The file to write; by default standard output.");
        profile = AddOption<string?>("--profile", "Give the profile likelihood of the parameter with this name.");
        response = AddOption<string?>("--response", ModelArgument.PickOne);
        sampling = new(this, "Give posterior medians, limits and R-hat, by Hamiltonian Monte Carlo.");
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model));
        var emulator = ModelArgument.One(call.Require(model), call.Get(response));
        if (emulator.Summary.Family != Family.Normal)
        {
            call.Note(
                $"Under family '{emulator.Summary.Family}' these are the parameters of the latent process, on its own "
                + $"scale{(emulator.Summary.Family == Family.TwoPart ? ", for the part that varies most" : "")}.");
        }

        if (call.Get(profile) is { } name)
        {
            var points = emulator.Profile(name, cancellation: call.Cancellation);
            Print(call, ["value", "log_ratio"], points.Select(p => (name, new[] { p.Value, p.LogRatio })));
        }
        else if (sampling.Sample(call, emulator) is { } ensemble)
        {
            var rows = ensemble.Parameters.Select(p => (p.Name, new[] { p.Median, p.Lower, p.Upper, p.RHat }));
            Print(call, ["value", "lower", "upper", "r_hat"], rows);
        }
        else
        {
            var rows = emulator.EstimateParameters(call.Cancellation)
                .Select(p => (p.Name, new[] { p.Value, p.Lower, p.Upper, p.StandardError }));
            Print(call, ["value", "lower", "upper", "standard_error"], rows);
        }
    }

    private void Print(Invocation call, string[] columns, IEnumerable<(string Name, double[] Cells)> rows) =>
        call.Print(
            call.Get(output),
            () => new() { ["parameters"] = Json.Array(rows, row => Json.Record("name", row.Name, columns, row.Cells)) },
            writer =>
            {
                var csv = new CsvWriter(writer, ["name", .. columns]);
                foreach (var (name, cells) in rows)
                {
                    csv.Add(name).WriteRow(cells);
                }
            });
}
