using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

/// <summary>Random smooth functions on the unit box.</summary>
internal sealed class RandomSurface(Random random, int dimension)
{
    public double[][] Points(int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => Enumerable.Range(0, dimension).Select(_ => random.NextDouble()).ToArray()),
        ];

    public double[] Normals(int count, double deviation) =>
        [.. Enumerable.Range(0, count).Select(_ => Normal.Sample(random, 0, deviation))];

    // Random Fourier features of unit variance, with heavy-tailed frequencies and uneven inputs.
    public Func<double[], double> Wave(double lengthscale)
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
