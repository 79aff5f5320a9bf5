using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

/// <summary>A random smooth mean and noise surface, with runs drawn from them.</summary>
internal sealed class GeneratedProblem
{
    public static readonly string[] NoiseShapes = ["constant", "trend", "wavy", "step", "skewed"];

    private readonly Random random;
    private readonly int dimension;
    private readonly bool isSkewed;

    public GeneratedProblem(int seed, int dimension, string noiseShape)
    {
        (random, this.dimension, isSkewed) = (new(seed), dimension, noiseShape == "skewed");
        var wave = Wave(Math.Sqrt(dimension) * dimension * (0.1 + (0.15 * random.NextDouble())));
        var bend = random.Next(3) == 0 ? 0.5 : 1;
        Mean = x => wave([.. x.Select(value => Math.Pow(value + 0.02, bend))]);
        var (level, other) = (-1 - (4 * random.NextDouble()), Wave(0.25 * dimension));
        var slopes = Normals(dimension, 3.5 / Math.Sqrt(dimension));
        Variance = noiseShape switch
        {
            "constant" => _ => Math.Exp(level),
            "trend" => x => Math.Exp(level + x.Zip(slopes, (value, slope) => (value - 0.5) * slope).Sum()),
            "step" => x => Math.Exp(level + (x[0] < 0.4 ? -2 : 1)),
            _ => x => Math.Exp(level + (1.3 * other(x))),
        };
    }

    public Func<double[], double> Mean { get; }

    public Func<double[], double> Variance { get; }

    public double[][] Points(int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => Enumerable.Range(0, dimension).Select(_ => random.NextDouble()).ToArray()),
        ];

    /// <summary>Runs at random sites, each with one to 2 × replicates - 1 of them.</summary>
    public Runs Draw(int runs, int replicates)
    {
        double[][] points =
        [
            .. Points(runs).SelectMany(x => Enumerable.Repeat(x, random.Next(1, 2 * replicates))).Take(runs),
        ];
        double Noise() => isSkewed ? (Gamma.Sample(random, 4, 1) - 4) / 2 : Normal.Sample(random, 0, 1);
        return Runs.Create(
            points,
            [.. points.Select(x => Mean(x) + (Math.Sqrt(Variance(x)) * Noise()))],
            InputSpace.UnitBox(dimension));
    }

    /// <summary>How far the expected score falls short of a perfect model's, and the expected 95% coverage.</summary>
    public (double Shortfall, double Coverage) Judge(Emulator emulator, double[][] points)
    {
        var each = points
            .Zip(emulator.PredictMany(points), (x, p) =>
            {
                var (mean, variance, stated) = (Mean(x), Variance(x), p.MeanVariance + p.NoiseVariance);
                var shortfall = ((Math.Pow(p.Mean - mean, 2) + variance) / stated) + Math.Log(stated / variance) - 1;
                var deviation = Math.Sqrt(variance);
                return (
                    shortfall,
                    coverage: Normal.CDF(mean, deviation, p.Upper) - Normal.CDF(mean, deviation, p.Lower));
            })
            .ToList();
        return (each.Average(one => one.shortfall), each.Average(one => one.coverage));
    }

    private double[] Normals(int count, double deviation) =>
        [.. Enumerable.Range(0, count).Select(_ => Normal.Sample(random, 0, deviation))];

    // Random Fourier features of unit variance, with heavy-tailed frequencies and uneven inputs.
    private Func<double[], double> Wave(double lengthscale)
    {
        var scales = Normals(dimension, 0.4).Select(value => lengthscale * Math.Exp(value)).ToArray();
        var features = Enumerable
            .Range(0, 40)
            .Select(_ =>
            {
                var frequencies = Normals(dimension, Math.Sqrt(7 / ChiSquared.Sample(random, 7)));
                return (
                    frequencies: frequencies.Zip(scales, (f, s) => f / s).ToArray(),
                    phase: 2 * Math.PI * random.NextDouble());
            })
            .ToList();
        return x =>
            features.Sum(f =>
                Math.Cos(f.phase + System.Numerics.Tensors.TensorPrimitives.Dot<double>(f.frequencies, x))
            ) / Math.Sqrt(20);
    }
}
