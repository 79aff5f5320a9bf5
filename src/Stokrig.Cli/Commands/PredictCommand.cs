using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class PredictCommand : StokrigCommand
{
    private static readonly string[] Columns = ["mean", "mean_variance", "noise_variance", "lower", "upper"];

    private readonly Argument<string> model, points;
    private readonly Option<string?> output;
    private readonly SamplingArguments sampling;

    public PredictCommand()
        : base("predict", "Predict the mean and the noise at new points.", "stokrig predict model.json points.csv")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        points = AddArgument<string>("POINTS", "A table with a column for each input; others are ignored.");
        output = AddOutput("The file to write; by default standard output.");
        sampling = new(this, "Average over the parameters' posterior, drawn by Hamiltonian Monte Carlo.");
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model), call.Require(points));
        var emulator = Emulator.Load(call.Require(model));
        var rows = Read(Table.Open(call.Require(points)), emulator.Inputs);
        var predictions = sampling.Sample(call, emulator)?.PredictMany(rows) ?? emulator.PredictMany(rows);
        if (rows.Count(row => !emulator.Inputs.Encloses(row)) is > 0 and var outside)
        {
            call.Warn(
                $"{outside} of the {rows.Count} points lie outside the input ranges, where predictions are less "
                + "reliable.");
        }

        static double[] Cells(Prediction p) => [p.Mean, p.MeanVariance, p.NoiseVariance, p.Lower, p.Upper];
        call.Print(
            call.Get(output),
            () => new()
            {
                ["inputs"] = Json.Array(emulator.Inputs.Names),
                ["predictions"] = Json.Array(rows.Zip(predictions), pair =>
                    Json.Record("point", Json.Array(pair.First), Columns, Cells(pair.Second))),
            },
            writer =>
            {
                var csv = new CsvWriter(writer, [.. emulator.Inputs.Names, .. Columns]);
                foreach (var (row, prediction) in rows.Zip(predictions))
                {
                    csv.Add(row).WriteRow(Cells(prediction));
                }
            });
    }

    // An input that was set aside need not be in the table.
    private static List<IReadOnlyList<double>> Read(Table table, InputSpace inputs)
    {
        int[] given = [.. Enumerable.Range(0, inputs.Count)
            .Where(j => inputs[j].Min < inputs[j].Max || table.Find(inputs[j].Name) is not null)];
        List<IReadOnlyList<double>> rows = [];
        table.Read([.. given.Select(j => inputs[j].Name)], values =>
        {
            double[] row = [.. inputs.Select(input => input.Min)];
            for (var k = 0; k < given.Length; k++)
            {
                row[given[k]] = values[k];
            }

            rows.Add(row);
        });
        return rows;
    }
}
