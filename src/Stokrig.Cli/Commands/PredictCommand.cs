using System.CommandLine;
using System.Globalization;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class PredictCommand : StokrigCommand
{
    private static readonly string[] Columns = ["mean", "mean_variance", "noise_variance", "lower", "upper"];

    private readonly Argument<string> model;
    private readonly PointArguments points;
    private readonly Option<string?> output, quantiles, exceeds, response;
    private readonly Option<int?> simulate;
    private readonly SamplingArguments sampling;

    public PredictCommand()
        : base("predict", "Predict the mean and the noise at new points.", "stokrig predict model.json points.csv")
    {
        model = AddArgument<string>("MODEL", "A model file, or - for standard input.");
        points = new(this);
        response = AddOption<string?>(
            "--response", "Only this one of several responses; otherwise each gets its rows.");
        output = AddOutput("The file to write; by default standard output.");
        quantiles =
            AddOption<string?>("--quantiles", "Probabilities such as 0.05,0.5: adds those quantiles of one run.");
        exceeds = AddOption<string?>("--exceeds", "A level: adds the chance that one run is above it.");
        simulate = AddOption<int?>("--simulate", "A number: adds that many draws of one run at each point.");
        sampling = new(this, "Average over the parameters' posterior, drawn by Hamiltonian Monte Carlo.");
    }

    public override void Execute(Invocation call)
    {
        Invocation.CheckOutput(call.Get(output), call.Require(model), points.Path(call));
        var (probabilities, level) = (Probabilities(call.Get(quantiles)), Level(call.Get(exceeds)));
        if (call.Require(model) == Invocation.Standard && points.Path(call) == Invocation.Standard)
        {
            throw new ArgumentException("Standard input can hold the model or the points, not both.");
        }

        var emulators = ModelArgument.All(call.Require(model), call.Get(response));
        var (inputs, isSeveral) = (emulators.Inputs, emulators.Count > 1);
        var rows = points.Read(call, inputs);
        if (rows.Count(row => !inputs.Encloses(row)) is > 0 and var outside)
        {
            call.Warn(
                $"{outside} of the {rows.Count} points lie outside the input ranges, where predictions are less "
                + "reliable.");
        }

        IEnumerable<(string Response, IReadOnlyList<double> Point, double[] Cells)> Predict(Emulator emulator, int k)
        {
            var draws = Draw(call, emulator, rows, call.Seed + k);
            var predictions = sampling.Sample(call, emulator)?.PredictMany(rows, call.Cancellation)
                ?? emulator.PredictMany(rows);
            double[] Cells(Prediction p, int row) =>
            [
                p.Mean, p.MeanVariance, p.NoiseVariance, p.Lower, p.Upper,
                .. probabilities.Select(probability => p.Quantile(probability.Value)),
                .. level.Select(p.Exceeds),
                .. draws.Select(draw => draw[row]),
            ];
            return predictions.Index().Chunk(4096).SelectMany(chunk => chunk
                .AsParallel().AsOrdered().WithCancellation(call.Cancellation)
                .Select(each => (emulator.Response, rows[each.Index], Cells(each.Item, each.Index))));
        }

        var results = emulators.Select(Predict).ToList().SelectMany(own => own);
        string[] columns =
        [
            .. Columns,
            .. probabilities.Select(probability => $"q{probability.Text}"),
            .. level.Select(_ => "exceeds"),
            .. Enumerable.Range(1, call.Get(simulate) ?? 0).Select(k => $"draw{k}"),
        ];
        call.Print(
            call.Get(output),
            () => new()
            {
                ["inputs"] = Json.Array(inputs.Names),
                ["predictions"] = Json.Array(results, result =>
                {
                    var json = Json.Record("point", Json.Point(inputs, result.Point), columns, result.Cells);
                    if (isSeveral)
                    {
                        json.Insert(0, "response", result.Response);
                    }

                    return json;
                }),
            },
            writer =>
            {
                var csv = new CsvWriter(
                    writer, [.. inputs.Names, .. isSeveral ? ["response"] : Array.Empty<string>(), .. columns]);
                foreach (var (name, point, cells) in results)
                {
                    csv.AddPoint(inputs, point);
                    (isSeveral ? csv.AddLevel(name) : csv).WriteRow(cells);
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
        Invocation call, Emulator emulator, List<IReadOnlyList<double>> rows, long seed) => call.Get(simulate) switch
        {
            null => [],
            _ when sampling.IsWanted(call) =>
                throw new ArgumentException("--simulate draws with the fitted parameters, so it cannot take --sample."),
            { } count when count < 1 || (long)count * Math.Max(1, rows.Count) > 10_000_000 =>
                throw new ArgumentException(
                    "--simulate takes at least 1 draw, and at most 10,000,000 over all the points, but was given "
                    + $"{count}."),
            { } count => emulator.DrawRuns(rows, count, seed),
        };
}
