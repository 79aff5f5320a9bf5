using System.CommandLine;
using System.Globalization;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class PredictCommand : StokrigCommand
{
    private static readonly string[] Columns = ["mean", "mean_variance", "noise_variance", "lower", "upper"];

    private readonly Argument<string> model, points;
    private readonly Option<string?> output, quantiles, exceeds;
    private readonly Option<int?> simulate;
    private readonly SamplingArguments sampling;

    public PredictCommand()
        : base("predict", "Predict the mean and the noise at new points.", "stokrig predict model.json points.csv")
    {
        model = AddArgument<string>("MODEL", "A model file.");
        points = AddArgument<string>("POINTS", "A table with a column for each input; others are ignored.");
        output = AddOutput("The file to write; by default standard output.");
        quantiles = AddOption<string?>("--quantiles", "Probabilities such as 0.05,0.5: adds those quantiles of one run.");
        exceeds = AddOption<string?>("--exceeds", "A level: adds the chance that one run is above it.");
        simulate = AddOption<int?>("--simulate", "A number: adds that many draws of one run at each point.");
        sampling = new(this, "Average over the parameters' posterior, drawn by Hamiltonian Monte Carlo.");
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model), call.Require(points));
        var (probabilities, level) = (Probabilities(call.Get(quantiles)), Level(call.Get(exceeds)));
        var emulator = Emulator.Load(call.Require(model));
        var rows = Read(Table.Open(call.Require(points)), emulator.Inputs);
        var draws = Draw(call, emulator, rows);
        var predictions = sampling.Sample(call, emulator)?.PredictMany(rows) ?? emulator.PredictMany(rows);
        if (rows.Count(row => !emulator.Inputs.Encloses(row)) is > 0 and var outside)
        {
            call.Warn(
                $"{outside} of the {rows.Count} points lie outside the input ranges, where predictions are less "
                + "reliable.");
        }

        string[] columns =
        [
            .. Columns,
            .. probabilities.Select(probability => $"q{probability.Text}"),
            .. level.Select(_ => "exceeds"),
            .. draws.Select((_, k) => $"draw{k + 1}"),
        ];
        double[] Cells(Prediction p, int row) =>
        [
            p.Mean, p.MeanVariance, p.NoiseVariance, p.Lower, p.Upper,
            .. probabilities.Select(probability => p.Quantile(probability.Value)),
            .. level.Select(p.Exceeds),
            .. draws.Select(draw => draw[row]),
        ];
        var cells = predictions.Index().Chunk(4096).SelectMany(chunk => chunk
            .AsParallel().AsOrdered().WithCancellation(call.Cancellation).Select(each => Cells(each.Item, each.Index)));
        call.Print(
            call.Get(output),
            () => new()
            {
                ["inputs"] = Json.Array(emulator.Inputs.Names),
                ["predictions"] = Json.Array(rows.Zip(cells), pair =>
                    Json.Record("point", Json.Array(pair.First), columns, pair.Second)),
            },
            writer =>
            {
                var csv = new CsvWriter(writer, [.. emulator.Inputs.Names, .. columns]);
                foreach (var (row, own) in rows.Zip(cells))
                {
                    csv.Add(row).WriteRow(own);
                }
            });
    }

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;

    /// <summary>Each distinct probability, with its spelling.</summary>
    private static (string Text, double Value)[] Probabilities(string? list) =>
    [
        .. (list?.Split(',', StringSplitOptions.TrimEntries) ?? []).Distinct().Select(text =>
            Number(text) is > 0 and < 1 and var value
                ? (text, value)
                : throw new ArgumentException(
                    $"--quantiles takes probabilities between 0 and 1, such as 0.05,0.5, but '{text}' is not one.")),
    ];

    /// <summary>The level, or none.</summary>
    private static double[] Level(string? text) => text is null ? []
        : double.IsFinite(Number(text)) ? [Number(text)]
        : throw new ArgumentException($"--exceeds takes one finite number, but '{text}' is not one.");

    private IReadOnlyList<IReadOnlyList<double>> Draw(
        Invocation call, Emulator emulator, List<IReadOnlyList<double>> rows) => call.Get(simulate) switch
        {
            null => [],
            _ when sampling.IsWanted(call) =>
                throw new ArgumentException("--simulate draws with the fitted parameters, so it cannot take --sample."),
            { } count when count < 1 || (long)count * Math.Max(1, rows.Count) > 10_000_000 => throw new ArgumentException(
                $"--simulate takes at least 1 draw, and at most 10,000,000 over all the points, but was given {count}."),
            { } count => emulator.DrawRuns(rows, count, call.Seed),
        };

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
