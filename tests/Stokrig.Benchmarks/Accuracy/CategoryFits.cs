using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class CategoryFits()
    : Experiment("accuracy/categories", "six levels in one emulator beside one emulator for each, with 15 runs a level")
{
    private const int Levels = 6;

    public override void Run(Settings settings)
    {
        var plain = InputSpace.UnitBox(2);
        var inputs = new InputSpace([.. plain, Input.Categorical("level", "abcdef".Select(letter => $"{letter}"))]);
        var test = Design.Sobol(inputs, 600, seed: 99).Runs;
        Header("Levels", "RMSE ratio", "Worst", "Mean held");
        foreach (var kind in (string[])["the same", "shifted", "scaled", "in two groups", "one apart", "unrelated"])
        {
            var trials = Enumerable.Range(1 + settings.Number("--seed", 0), settings.Repetitions(10)).Select(seed =>
            {
                var (truth, random) = (Truth(kind, seed), new Random(seed));
                var points = Design.Maximin(inputs, 15 * Levels, seed: seed).Runs;
                var noise = 0.1 * test.Select(truth).StandardDeviation();
                var runs = points.Select(x => (X: x, Y: Normal.Sample(random, truth(x), noise))).ToList();
                var together = Emulator.Fit(Runs.Create(points, runs.Select(run => run.Y), inputs)).PredictMany(test);
                var apart = runs.GroupBy(run => run.X[2]).ToDictionary(own => own.Key, own => Emulator.Fit(
                    Runs.Create(own.Select(run => run.X.Take(2).ToList()), own.Select(run => run.Y), plain)));
                var errors = together.Zip(test, (p, x) => p.Mean - truth(x)).ToList();
                return (
                    Ratio: errors.RootMeanSquare()
                        / test.Select(x => apart[x[2]].Predict([x[0], x[1]]).Mean - truth(x)).RootMeanSquare(),
                    Held: errors.Zip(together, (error, p) => error * error <= 3.84 * p.MeanVariance ? 1.0 : 0)
                        .Average());
            }).ToList();
            Row(
                kind,
                $"{trials.Select(trial => trial.Ratio).GeometricMean():F2}",
                $"{trials.Max(trial => trial.Ratio):F2}",
                $"{trials.Average(trial => trial.Held):F2}");
        }
    }

    private static Func<IReadOnlyList<double>, double> Truth(string kind, int seed)
    {
        var surfaces = Enumerable.Range(0, Levels).Select(k => new GeneratedProblem((100 * seed) + k, 2, "constant"))
            .ToList();
        double[] shifts = [.. Normal.Samples(new Random(-seed), 0, 1).Take(Levels)];
        return x =>
        {
            var level = (int)x[2];
            var own = kind switch
            {
                "in two groups" => level % 2,
                "one apart" => level / 5,
                "unrelated" => level,
                _ => 0,
            };
            var value = surfaces[own].Mean([x[0], x[1]]) * (kind == "scaled" ? Math.Exp(shifts[level] / 2) : 1);
            return value + (kind == "shifted" ? shifts[level] : 0);
        };
    }
}
