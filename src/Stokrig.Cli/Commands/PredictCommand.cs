using System.CommandLine;
using System.Globalization;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class PredictCommand : StokrigCommand
{
    // The points that are held at once. A joint draw fits in one batch.
    private const int Batch = 20_000;

    private static readonly string[] Columns = ["mean", "mean_variance", "noise_variance", "lower", "upper"];

    // They come last, so that the draws keep the places that they have in release 1.1.
    private static readonly string[] LimitColumns = ["exceeds_lower", "exceeds_upper"];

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
        exceeds = AddOption<string?>("--exceeds", "A level: adds the chance that one run is above it, with limits.");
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
        var forEachPoint = points.Open(call, inputs);

        // A first reading finds any bad row before a result is written.
        var (count, outside) = (0, 0);
        forEachPoint(point => (count, outside) = (count + 1, outside + (inputs.Encloses(point) ? 0 : 1)));
        if (outside > 0)
        {
            call.Warn(
                $"{outside} of the {count} points lie outside the input ranges, where predictions are less reliable.");
        }

        var drawCount = DrawCount(call, count);
        var ensembles = emulators.Select(emulator => sampling.Sample(call, emulator)).ToList();
        IEnumerable<double[]> Predict(int k, List<double[]> rows)
        {
            var draws = drawCount == 0 ? [] : emulators[k].DrawRuns(rows, drawCount, call.Seed + k);
            double[] Cells(Prediction p, int row) =>
            [
                p.Mean, p.MeanVariance, p.NoiseVariance, p.Lower, p.Upper,
                .. probabilities.Select(probability => p.Quantile(probability.Value)),
                .. level.Select(p.Exceeds),
                .. draws.Select(draw => draw[row]),
                .. level.Select(p.ExceedsInterval).SelectMany(limits => new[] { limits.Lower, limits.Upper }),
            ];
            var predictions = ensembles[k]?.PredictMany(rows, call.Cancellation) ?? emulators[k].PredictMany(rows);
            return predictions.AsParallel().AsOrdered().WithCancellation(call.Cancellation).Select(Cells);
        }

        void ForEachResult(Action<string, double[], double[]> write)
        {
            foreach (var (k, emulator) in emulators.Index())
            {
                List<double[]> batch = [];
                void Flush()
                {
                    foreach (var (point, cells) in batch.Zip(Predict(k, batch)))
                    {
                        write(emulator.Response, point, cells);
                    }

                    batch.Clear();
                }

                forEachPoint(point =>
                {
                    batch.Add(point);
                    if (batch.Count == Batch)
                    {
                        Flush();
                    }
                });
                Flush();
            }
        }

        string[] columns =
        [
            .. Columns,
            .. probabilities.Select(probability => $"q{probability.Text}"),
            .. level.Select(_ => "exceeds"),
            .. Enumerable.Range(1, drawCount).Select(k => $"draw{k}"),
            .. level.SelectMany(_ => LimitColumns),
        ];
        void WriteJson(TextWriter writer) => Json.WriteLong(
            writer,
            new() { ["inputs"] = Json.Array(inputs.Names) },
            "predictions",
            add => ForEachResult((name, point, cells) =>
            {
                var json = Json.Record("point", Json.Point(inputs, point), columns, cells);
                if (isSeveral)
                {
                    json.Insert(0, "response", name);
                }

                add(json);
            }));
        void WriteCsv(TextWriter writer)
        {
            var csv = new CsvWriter(
                writer, [.. inputs.Names, .. isSeveral ? ["response"] : Array.Empty<string>(), .. columns]);
            ForEachResult((name, point, cells) =>
            {
                csv.AddPoint(inputs, point);
                (isSeveral ? csv.AddLevel(name) : csv).WriteRow(cells);
            });
        }

        call.Write(call.Get(output), call.WantsJson ? WriteJson : WriteCsv);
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

    private int DrawCount(Invocation call, int rows) => call.Get(simulate) switch
    {
        null => 0,
        _ when sampling.IsWanted(call) =>
            throw new ArgumentException("--simulate draws with the fitted parameters, so it cannot take --sample."),
        _ when rows > Prediction.MostJoint => throw new ArgumentException(
            $"--simulate draws jointly, at no more than {Prediction.MostJoint} points, but there are {rows}."),
        { } count when count < 1 || (long)count * Math.Max(1, rows) > 10_000_000 => throw new ArgumentException(
            $"--simulate takes at least 1 draw, and at most 10,000,000 over all the points, but was given {count}."),
        { } count => count,
    };
}
