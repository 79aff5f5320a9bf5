using MathNet.Numerics.LinearAlgebra;

namespace Stokrig.Benchmarks;

/// <summary>The models and baseline designs that the experiments of Boukouvalas et al. share.</summary>
internal abstract class BoukouvalasExperiment(string name, string description) : Experiment(name, description)
{
    /// <summary>A zero-mean, isotropic Matérn 5/2 process.</summary>
    public static ModelOptions Model(NoiseModel noise, double lengthscale, double variance, params double[] logNoise) =>
        new()
        {
            Form = KernelForm.Radial,
            Mean = MeanForm.Zero,
            Noise = noise,
            Parameters = new() { Lengthscales = [lengthscale], Variance = variance, LogNoise = logNoise },
        };

    /// <summary>
    /// Matérn 5/2 interpolation of the log variance between nine knots on a grid, as wide as their spacing. The
    /// weights are scaled to sum to one, so the intercept is the first knot's value and a coefficient is another's
    /// difference from it.
    /// </summary>
    protected static NoiseModel NineKnots(double least, double greatest)
    {
        var spacing = (greatest - least) / 2;
        var box = new InputSpace(new Input("x1", least, greatest), new Input("x2", least, greatest));
        var knots = Design.Factorial(box, 3).Runs;
        double Correlation(IReadOnlyList<double> x, IReadOnlyList<double> knot)
        {
            var s = Math.Sqrt(5) * double.Hypot(x[0] - knot[0], x[1] - knot[1]) / spacing;
            return (1 + s + (s * s / 3)) * Math.Exp(-s);
        }

        var inverse = CreateMatrix.Dense(9, 9, (i, j) => Correlation(knots[i], knots[j])).Inverse();
        return NoiseModel.Custom("nine-knots", x =>
        {
            var weights = inverse * CreateVector.Dense(9, k => Correlation(x, knots[k]));
            return (weights / weights.Sum()).ToArray()[1..];
        });
    }

    /// <summary>The papers' grid in two inputs: the largest square one, with the other sites at random.</summary>
    protected static Design SquareGrid(InputSpace inputs, int sites)
    {
        var (grid, random) = (Design.Factorial(inputs, (int)Math.Sqrt(sites)).Runs, new Random(1));
        var rest = Enumerable.Range(0, sites - grid.Count)
            .Select(_ => inputs.FromUnit([random.NextDouble(), random.NextDouble()]));
        return new(inputs, [.. grid, .. rest]);
    }

    protected static string Interquartile(MeasureSummary? measure, string format = "F2") => measure is null
        ? "-"
        : measure.Median.ToString(format, null) + " ± "
            + (measure.UpperQuartile - measure.LowerQuartile).ToString(format, null);

    protected static string Limits(IntervalEstimate? ldm) =>
        ldm is var (value, lower, upper) ? $"{value:F1} ({lower:F1} to {upper:F1})" : "-";
}
