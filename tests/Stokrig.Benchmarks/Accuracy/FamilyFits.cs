using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class FamilyFits()
    : Experiment("accuracy/families", "the default fit beside constant normal noise, on each kind of response")
{
    public static readonly (int Inputs, int Sites, int Replicates)[] Designs =
        [(1, 40, 1), (1, 25, 6), (2, 120, 1), (2, 60, 4), (4, 200, 1), (3, 30, 20)];

    public override void Run(Settings settings)
    {
        var options = new ModelOptions
        {
            Family = Family.Parse(settings.Text("--family") ?? "auto"),
            Noise = NoiseModel.Parse(settings.Text("--noise") ?? "auto"),
        };
        Header("Response", "RMSE ratio", "Worst", "Mean held", "Least", "Runs held", "Impossible", "Seconds",
            "Families");
        foreach (var kind in settings.Text("--kinds")?.Split(';') ?? GeneratedResponse.Kinds)
        {
            var first = settings.Number("--seed", 0) + (100 * Array.IndexOf(GeneratedResponse.Kinds, kind));
            var fits = Enumerable.Range(0, Designs.Length * settings.Repetitions(2))
                .Select(k => Judge(kind, new(first + k), Designs[k % Designs.Length], options))
                .ToList();
            Row(
                kind,
                $"{fits.Select(fit => fit.Ratio).GeometricMean():F2}",
                $"{fits.Max(fit => fit.Ratio):F2}",
                $"{fits.Average(fit => fit.MeanHeld):F2}",
                $"{fits.Min(fit => fit.MeanHeld):F2}",
                $"{fits.Average(fit => fit.RunsHeld):F2}",
                $"{fits.Average(fit => fit.Impossible):F3}",
                $"{fits.Average(fit => fit.Seconds):F2}",
                string.Join(", ", fits.CountBy(fit => fit.Family).OrderByDescending(n => n.Value)
                    .Select(n => $"{n.Key} {n.Value}")));
        }
    }

    private static Outcome Judge(
        string kind, Random random, (int Inputs, int Sites, int Replicates) design, ModelOptions options)
    {
        var response = GeneratedResponse.Create(kind, random, design.Inputs);
        var (runs, test) = (response.Draw(random, design), new RandomSurface(random, design.Inputs).Points(300));
        var (emulator, seconds) = Timed(() => Emulator.Fit(runs, options));
        var plain = Emulator.Fit(
            runs, new() { Kernel = Kernel.Matern52, Family = Family.Normal, Noise = NoiseModel.Constant });
        double Rmse(Emulator own) =>
            Math.Sqrt(test.Zip(own.PredictMany(test), (x, p) => Math.Pow(p.Mean - response.Mean(x), 2)).Average());
        var predictions = test.Zip(emulator.PredictMany(test)).ToList();
        double Share(Func<double[], Prediction, bool> holds) =>
            predictions.Average(pair => holds(pair.First, pair.Second) ? 1.0 : 0.0);
        return new(
            Rmse(emulator) / Rmse(plain),
            Share((x, p) => Math.Pow(p.Mean - response.Mean(x), 2) < 3.8415 * p.MeanVariance),
            Share((x, p) => response.Run(x) is var y && y >= p.Lower && y <= p.Upper),
            Share((_, p) => p.Lower < response.Min || p.Upper > response.Max),
            seconds,
            emulator.Summary.Family.Name);
    }

    private sealed record Outcome(
        double Ratio, double MeanHeld, double RunsHeld, double Impossible, double Seconds, string Family);
}
