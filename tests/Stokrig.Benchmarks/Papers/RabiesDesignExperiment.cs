using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

/// <summary>The response is standardised by its test runs, to suit the paper's zero mean and its priors.</summary>
internal sealed class RabiesDesignExperiment()
    : BoukouvalasExperiment("papers/rabies-design", "Boukouvalas et al. 2009, table 2")
{
    private const int Side = 4;

    private static readonly double[][] Knots =
        [.. Design.Factorial(InputSpace.UnitBox(2), Side).Runs.Select(knot => knot.ToArray())];

    private static readonly NoiseModel Bumps = NoiseModel.Custom("bumps", x => Array.ConvertAll(Knots, knot =>
        Math.Exp(-Math.Pow((Side - 1) * double.Hypot(x[0] - knot[0], x[1] - knot[1]), 2))));

    public override void Run(Settings settings)
    {
        var simulator = Simulator.Builtin("rabies-duration");
        var (inputs, repetitions) = (simulator.Inputs, settings.Repetitions(50));
        var points = Design.Maximin(inputs, 100, seed: 7).Runs;
        var raw = points.AsParallel().AsOrdered()
            .Select((x, i) => Enumerable.Range(0, 100).Select(k => simulator.Run(x, -1 - (100 * i) - k)).ToArray())
                .ToList();
        var (centre, scale) = raw.SelectMany(runs => runs).MeanStandardDeviation();
        var (means, variances) = (raw.ConvertAll(runs => (runs.Mean() - centre) / scale),
            raw.ConvertAll(runs => runs.Variance() / scale / scale));

        // From -11 at low density and high death to -1 at the opposite corner.
        (string Name, Func<double[], Prior> AtKnot, string[] Published)[] priors =
        [
            ("Informative", knot =>
                Prior.Normal(-6 + (5 * (knot[0] - knot[1])), Math.Sqrt(20)), ["0.027, 1.15", "0.028, 0.44"]),
            ("Vague", _ => Prior.Normal(-5, 5), ["0.030, 0.86", "0.030, 0.54"]),
        ];
        Header(
            "Prior", "Design", "Sites", "Mean RMSE", "Median", "Mean MSE of the variance", "Median", "Paper's medians");
        foreach (var (name, atKnot, published) in priors)
        {
            var wide = Prior.LogNormal(Math.Exp(-1.6), 2);
            var model = new ModelOptions
            {
                Form = KernelForm.Radial,
                SharedLengthscale = true,
                Mean = MeanForm.Zero,
                Noise = Bumps,
                Warp = Warping.None,
                Priors = new()
                {
                    Lengthscales = [wide],
                    Variance = wide,
                    LogNoise = [Prior.Normal(0, 0.01), .. Knots.Select(atKnot)],
                },
            };
            var greedy = Design.Optimal(DesignCriterion.Fisher(inputs, model), 49, new()
            {
                Method = DesignMethod.Greedy,
                Candidates = Design.Sobol(inputs, 961).Runs,
                Extends = Design.Factorial(inputs),
            });
            var designs = new[] { Design.Factorial(inputs, 7), greedy };
            foreach (var (design, label, paper) in designs.Zip(["Grid", "Greedy"], published))
            {
                var found = Enumerable.Range(1, repetitions).AsParallel().AsOrdered().Select(seed =>
                {
                    var responses =
                        design.Runs.Select((x, k) => (simulator.Run(x, (1000L * seed) + k) - centre) / scale);
                    var predicted =
                        Emulator.Fit(Runs.Create(design.Runs, responses, inputs), model).PredictMany(points);
                    return (
                        Mean: predicted.Zip(means, (p, mean) => p.Mean - mean).RootMeanSquare(),
                        Variance: predicted.Zip(variances, (p, v) => Math.Pow(p.MeanVariance + p.NoiseVariance - v, 2))
                            .Mean()
                            / variances.Variance());
                }).ToList();
                var (ofMean, ofVariance) = (found.ConvertAll(own => own.Mean), found.ConvertAll(own => own.Variance));
                Row(name, label, $"{design.Sites.Count}", $"{ofMean.Mean():F3}", $"{ofMean.Median():F3}",
                    $"{ofVariance.Mean():G3}",
                    $"{ofVariance.Median():G3}", paper);
            }
        }
    }
}
