using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class AutoregulationExperiment()
    : BoukouvalasExperiment("papers/autoregulation", "Boukouvalas et al. 2014, table 3")
{
    public override void Run(Settings settings)
    {
        var simulator = WithoutTrend(Simulator.Builtin("autoregulation"));
        var inputs = simulator.Inputs;
        var model = Model(NineKnots(0.2, 0.8), 0.04, 0.36, [2, .. new double[8]]);
        var pairs = new OptimalDesignOptions { Levels = 32, Replicates = 2 };
        var criterion = DesignCriterion.Fisher(inputs, model);
        (string Name, Design Design, string[] Paper)[] rows =
        [
            ("Exchange, 2 replicates", Design.Optimal(criterion, 30, pairs), ["-", "-", "-", "-"]),
            ("Greedy, 2 replicates", Design.Optimal(criterion, 30, pairs with { Method = DesignMethod.Greedy }),
                ["1.23 ± 2.49", "0.96 ± 2.74", "0.28 ± 0.37", "6194 ± 1018"]),
            ("Replicate grid", SquareGrid(inputs, 15).Replicate(2),
                ["1.78 ± 7.54", "1.03 ± 2.95", "0.23 ± 0.30", "6324 ± 1238"]),
            ("Replicate maximin", Design.Maximin(inputs, 15).Replicate(2),
                ["1.39 ± 4.89", "1.13 ± 3.16", "0.26 ± 0.38", "7903 ± 6045"]),
        ];
        var options = new ComparisonOptions
        {
            Simulator = simulator,
            Repetitions = settings.Repetitions(500),
            TestPoints = 1024,
            ReferenceSites = 1024,
        };
        var comparison = DesignComparison.Run(rows.Select(row => row.Design), model, options);
        var truth = comparison.TrueParameters;
        Console.WriteLine(
            $"Median ± interquartile range of {options.Repetitions} repetitions (paper: 500). The reference fit has "
            + $"lengthscale {truth.Lengthscales[0]:G2} and variance {truth.Variance:G2}.\n");
        Header(
            "Design", "Fisher score", "LDM",
            "pMAE λ", "Paper", "pMAE σ²", "Paper", "pMAE β", "Paper", "Dawid", "Paper", "sMSE");
        foreach (var ((name, _, paper), ours) in rows.Zip(comparison.Outcomes))
        {
            var noise = ours.Estimates
                .SelectMany(fit => AtKnots(fit).Zip(AtKnots(truth), (found, exact) => Math.Abs((found / exact) - 1)))
                .ToArray();
            Row(
                name,
                $"{ours.FisherScore:F1}",
                Limits(ours.Ldm),
                Interquartile(ours.LengthscaleError),
                paper[0],
                Interquartile(ours.VarianceError),
                paper[1],
                $"{noise.Median():F2} ± {noise.InterquartileRange():F2}",
                paper[2],
                Interquartile(ours.Dawid, "F0"),
                paper[3],
                $"{ours.Smse.Median:F2}");
        }
    }

    /// <summary>The paper's parameters are the log variances at the knots.</summary>
    private static IEnumerable<double> AtKnots(ModelParameters fit) =>
        fit.LogNoise.Select((value, k) => k == 0 ? value : value + fit.LogNoise[0]);

    /// <summary>Takes off the least-squares plane through one run at each candidate point (§6.1).</summary>
    private static Simulator WithoutTrend(Simulator simulator)
    {
        double[][] points = [.. Design.Factorial(simulator.Inputs, 32).Runs.Select(run => run.ToArray())];
        double[] responses = [.. points.Select((point, seed) => simulator.Run(point, seed))];
        var plane = Fit.MultiDim(points, responses, intercept: true);
        return new(
            simulator.Inputs,
            (x, random) => simulator.Run(x, random.Next()) - plane[0] - (plane[1] * x[0]) - (plane[2] * x[1]));
    }
}
