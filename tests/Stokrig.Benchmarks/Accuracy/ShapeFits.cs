using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class ShapeFits()
    : Experiment("accuracy/shapes", "the default kernel beside the Matérn 5/2, on random functions of each shape")
{
    private static readonly (string Name, int Inputs)[] Shapes =
    [
        ("additive", 7), ("pairs", 6), ("idle inputs", 20), ("waves", 3), ("power laws", 7), ("ridge", 5), ("bumps", 2),
        ("kinks", 4), ("steps", 4), ("irregular", 4),
    ];

    public override void Run(Settings settings)
    {
        var options = new ModelOptions { Kernel = Kernel.Parse(settings.Text("--kernel") ?? "auto") };
        var (sites, all) = (settings.Number("--sites", 180), new List<Outcome>());
        Header("Shape", "Noise", "RMSE ratio", "Worst", "Mean held", "Varying noise", "Seconds", "Kernels");
        foreach (var share in new[] { 0, 0.3 })
        {
            var first = all.Count;
            foreach (var (k, shape) in Shapes.Index())
            {
                var fits = Enumerable.Range(settings.Number("--seed", 0) + (100 * k), settings.Repetitions(3))
                    .Select(seed => Judge(shape, new(seed), sites, share, options))
                    .ToList();
                all.AddRange(fits);
                Report(shape.Name, share, fits);
            }

            Report("all", share, all[first..]);
        }
    }

    private static void Report(string name, double share, List<Outcome> fits) => Row(
        name,
        $"{share}",
        $"{fits.Select(fit => fit.Ratio).GeometricMean():F3}",
        $"{fits.Max(fit => fit.Ratio):F2}",
        $"{fits.Average(fit => fit.MeanHeld):F2}",
        $"{fits.Count(fit => fit.Varies)} of {fits.Count}",
        $"{fits.Average(fit => fit.Seconds):F2}",
        string.Join(", ", fits.CountBy(fit => fit.Kernel).OrderByDescending(n => n.Value)
            .Select(n => $"{n.Key} {n.Value}")));

    /// <summary>The noise is constant, and its deviation is a share of the mean's.</summary>
    private static Outcome Judge(
        (string Name, int Inputs) shape, Random random, int sites, double share, ModelOptions options)
    {
        var (mean, surface) = (Create(shape.Name, random, shape.Inputs), new RandomSurface(random, shape.Inputs));
        var (points, test) = (surface.Points(sites), surface.Points(500));
        var deviation = share * points.Select(mean).StandardDeviation();
        double[] responses = [.. points.Select(x => mean(x) + Normal.Sample(random, 0, deviation))];
        var runs = Runs.Create(points, responses, InputSpace.UnitBox(shape.Inputs));
        var (emulator, seconds) = Timed(() => Emulator.Fit(runs, options));
        var plain = Emulator.Fit(
            runs, new() { Kernel = Kernel.Matern52, Family = Family.Normal, Noise = NoiseModel.Constant });
        var predictions = test.Zip(emulator.PredictMany(test)).ToList();
        return new(
            Math.Sqrt(predictions.Sum(pair => Math.Pow(pair.Second.Mean - mean(pair.First), 2))
                / test.Zip(plain.PredictMany(test), (x, p) => Math.Pow(p.Mean - mean(x), 2)).Sum()),
            predictions.Average(pair =>
                Math.Pow(pair.Second.Mean - mean(pair.First), 2) < 3.8415 * pair.Second.MeanVariance ? 1.0 : 0.0),
            emulator.Summary.Noise != NoiseModel.Constant,
            seconds,
            emulator.Summary.Kernel.Name);
    }

    private static Func<double[], double> Create(string shape, Random random, int inputs)
    {
        double Between(double least, double most) => least + ((most - least) * random.NextDouble());
        double[] Each(double least, double most) => [.. Enumerable.Range(0, inputs).Select(_ => Between(least, most))];
        Func<double, double> Curve()
        {
            var (size, rate, at, kind) = (Between(0.4, 1.5), Between(2, 9), random.NextDouble(), random.Next(4));
            return t => size * kind switch
            {
                0 => Math.Cos(rate * (t - at)),
                1 => Math.Tanh(rate * (t - at)),
                2 => 2 * Math.Exp(-rate * t / 2),
                _ => 3 * (t - at) * (t - at),
            };
        }

        var f = Enumerable.Range(0, 2 * inputs).Select(_ => Curve()).ToArray();
        var (a, b, c) = (Each(-1, 1), Each(0.2, 0.8), Each(3, 8));
        double Sum(double[] x, int from, int until) => Enumerable.Range(from, until - from).Sum(j => f[j](x[j]));
        double Along(double[] x) => x.Select((t, j) => a[j] * (t - b[j])).Sum() / Math.Sqrt(a.Sum(v => v * v));
        var wave = new RandomSurface(random, inputs).Wave(0.5);
        return shape switch
        {
            "additive" => x => Sum(x, 0, inputs),
            "pairs" => x => Sum(x, 0, inputs) + (f[inputs](x[0]) * f[inputs + 1](x[1])) + (2 * a[0] * x[2] * x[3]),
            "idle inputs" => x => Sum(x, 0, 4) + Math.Cos(c[0] * x[3] * x[4] / 2),
            "waves" => x => (Math.Cos(c[0] * x[0]) * Math.Sin((c[1] * x[1]) + a[1])) + Math.Sin(1.5 * c[2] * x[2]),
            "power laws" => x =>
                x.Select((t, j) => Math.Pow(1 + (b[j] * t), 3 * a[j])).Aggregate((p, q) => p * q) + x[0],
            "ridge" => x => Math.Cos(c[0] * Along(x)) + x[1],
            "bumps" => x =>
                Math.Exp(-8 * c[0] * x.Select((t, j) => (t - b[j]) * (t - b[j])).Sum()) + (a[0] * x[0] * x[1] / 3),
            "kinks" => x =>
                (Math.Abs(x[0] - b[0]) * (2 + f[1](x[1]))) + Math.Max(x[2], b[2]) + (a[3] * Math.Abs(x[3] - b[3])),
            "steps" => x => (x[0] > b[0] ? 1.5 : 0) + (x[1] > b[1] ? a[1] : 0) + Sum(x, 1, inputs),
            _ => wave,
        };
    }

    private sealed record Outcome(double Ratio, double MeanHeld, bool Varies, double Seconds, string Kernel);
}
