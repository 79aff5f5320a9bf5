using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

/// <summary>Five inputs are varied, with the temperatures at their midpoints; the test runs vary all seven.</summary>
internal sealed class HarariExperiment() : Experiment("papers/harari", "The piston's RAUV, Harari et al. table 1")
{
    private const double ProcessVariance = 0.022;

    private static readonly Simulator Piston = Simulator.Builtin("piston");
    private static readonly InputSpace Five = new(Piston.Inputs.Take(5));

    private static readonly (int Runs, string Bound, string Empirical)[] Published =
    [
        (30, "0.191", "0.172 ± 0.025"),
        (50, "0.120", "0.107 ± 0.024"),
        (70, "0.086", "0.080 ± 0.013"),
        (120, "0.045", "0.050 ± 0.008"),
    ];

    public override void Run(Settings settings)
    {
        var repetitions = settings.Repetitions(50);
        var random = new Random(1);
        var test = Simulate(Hypercube(7, 10_000, random));
        var fitted = new ModelOptions { Kernel = Kernel.Gaussian, Noise = NoiseModel.Constant, Warp = Warping.None };
        double[] thetas = [1, 0.4, 0.4, 1, 3];
        var assumed = fitted with { Parameters = new() { Lengthscales = [.. thetas.Select(t => Math.Sqrt(t / 2))] } };

        // The paper's emulator: an interpolator about a zero mean, fitted by maximum likelihood.
        var plain = fitted with { Mean = MeanForm.Zero, Priors = Priors.Flat, Parameters = new() { LogNoise = [-25] } };

        Header("Runs", "Bound, paper", "Bound", "ERAUV, paper", "ERAUV, zero mean", "ERAUV, our fit", "Repetitions");
        foreach (var (runs, bound, empirical) in Published)
        {
            var designs = Enumerable.Range(0, repetitions).Select(_ => Simulate(Hypercube(5, runs, random))).ToList();
            string Empirical(ModelOptions model)
            {
                var (mean, spread) = designs
                    .Select(design => Rauv.Empirical(Emulator.Fit(design, model), test, ProcessVariance))
                    .MeanStandardDeviation();
                return $"{mean:F3} ± {spread:F3}";
            }

            var ours = Plan.For(Five, assumed, new() { Runs = runs }).LeastRauv;
            var (whenPlain, whenFitted) = (Empirical(plain), Empirical(fitted));
            Row($"{runs}", bound, $"{ours:F4}", empirical, whenPlain, whenFitted, $"{repetitions}");
        }
    }

    private static double[][] Hypercube(int dimension, int count, Random random)
    {
        var cells = Enumerable.Range(0, dimension).Select(_ => Enumerable.Range(0, count).ToArray()).ToList();
        cells.ForEach(random.Shuffle);
        double[] Point(int i) => [.. cells.Select(column => (column[i] + random.NextDouble()) / count)];
        return [.. Enumerable.Range(0, count).Select(Point)];
    }

    private static Runs Simulate(double[][] units)
    {
        var points = units.Select(u => Piston.Inputs.FromUnit([.. u.Concat([0.5, 0.5]).Take(7)])).ToList();
        return Runs.Create(points.Select(x => x.Take(5).ToList()), points.Select(x => Piston.Run(x, 1)), Five);
    }
}
