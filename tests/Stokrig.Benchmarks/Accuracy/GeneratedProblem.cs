using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

/// <summary>A random smooth mean and noise surface, with runs drawn from them.</summary>
internal sealed class GeneratedProblem
{
    public static readonly string[] NoiseShapes = ["constant", "trend", "wavy", "step", "skewed"];

    private readonly Random random;
    private readonly RandomSurface surface;
    private readonly int dimension;
    private readonly bool isSkewed;

    public GeneratedProblem(int seed, int dimension, string noiseShape)
    {
        (random, this.dimension, isSkewed) = (new(seed), dimension, noiseShape == "skewed");
        surface = new(random, dimension);
        var wave = surface.Wave(Math.Sqrt(dimension) * dimension * (0.1 + (0.15 * random.NextDouble())));
        var bend = random.Next(3) == 0 ? 0.5 : 1;
        Mean = x => wave([.. x.Select(value => Math.Pow(value + 0.02, bend))]);
        var (level, other) = (-1 - (4 * random.NextDouble()), surface.Wave(0.25 * dimension));
        var slopes = surface.Normals(dimension, 3.5 / Math.Sqrt(dimension));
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

    public double[][] Points(int count) => surface.Points(count);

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
}
