using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

/// <summary>A simulator on the unit box whose mean is known, with the runs to spend on it.</summary>
internal sealed record GoalProblem(
    string Name, int Dimension, int Budget, Func<double[], double> Mean, Func<double[], double, Random, double> Draw)
{
    public int? Initial { get; init; }

    public InputSpace Inputs => InputSpace.UnitBox(Dimension);

    public Simulator Simulator => new(Inputs, (x, random) => Draw([.. x], Mean([.. x]), random));

    /// <summary>Standard functions of optimisation, under several kinds of noise.</summary>
    public static IReadOnlyList<GoalProblem> All { get; } =
    [
        new("branin", 2, 200, x => Branin((15 * x[0]) - 5, 15 * x[1]), Noisy(x => 0.1 + (0.4 * x[0]))) { Initial = 20 },
        new("hartmann", 6, 300, Hartmann, Noisy(x => 0.1 + (0.3 * x[0]))) { Initial = 60 },
        new("camel", 2, 120, x => Camel((4 * x[0]) - 2, (2 * x[1]) - 1), Noisy(x => 0.1 + (0.3 * x[1]))),
        new("goldstein", 2, 150, x => Math.Log(Goldstein((4 * x[0]) - 2, (4 * x[1]) - 2)) / 2.4, Noisy(_ => 0.2)),
        new("wells", 3, 150, x => Wells(x), Noisy(x => 0.05 + (0.2 * x[2]))),
        new("styblinski", 4, 250, x => x.Sum(u => Styblinski((8 * u) - 4)) / 80, Noisy(_ => 0.2)),
        new("bowl", 8, 250, Bowl, Noisy(x => 0.05 + (0.3 * x[7]))),
        new("counts", 2, 150, x => 8 * Math.Exp(Camel((4 * x[0]) - 2, (2 * x[1]) - 1)), (_, mean, random) =>
            Poisson.Sample(random, mean)),
        new("skewed", 3, 150, x => Math.Exp(1.5 * Wells(x)), (_, mean, random) => Gamma.Sample(random, 4, 4 / mean)),
        new("die-outs", 2, 200, x => 50 + (15 * Camel((4 * x[0]) - 2, (2 * x[1]) - 1)), (x, mean, random) =>
            0.5 + (0.4 * x[0]) is var p && random.NextDouble() < p ? Normal.Sample(random, mean / p, 5) : 0),
        new("exact", 3, 80, x => Wells(x), (_, mean, _) => mean),
    ];

    public static IEnumerable<GoalProblem> Chosen(Settings settings) =>
        All.Where(each => settings.Text("--problem")?.Split(',').Contains(each.Name) ?? true);

    /// <summary>The least mean, by a random search that closes in from many starts.</summary>
    public double Least()
    {
        var random = new Random(1);
        double[] Improve(double[] best, int step)
        {
            var reach = 0.1 * Math.Exp(-step / 600.0);
            double[] trial = [.. best.Select(u => Math.Clamp(Normal.Sample(random, u, reach), 0, 1))];
            return Mean(trial) < Mean(best) ? trial : best;
        }

        var starts = Points(4096).OrderBy(Mean).Take(12);
        return starts.Min(start => Mean(Enumerable.Range(0, 6000).Aggregate(start, Improve)));
    }

    public double[][] Points(int count) =>
        [.. Design.Sobol(Inputs, count, seed: 99).Sites.Select(site => site.Point.ToArray())];

    /// <summary>The emulator of a maximin Latin hypercube with the same number of runs.</summary>
    public EmulatorSet OneShot(int seed) =>
        SequentialDesign.Run(Simulator, Budget, new() { Initial = Budget, Seed = seed }).Emulators;

    public static Func<double[], double, Random, double> Noisy(Func<double[], double> deviation) =>
        (x, mean, random) => Normal.Sample(random, mean, deviation(x));

    public SequentialResult Study(Goal goal, int seed) =>
        SequentialDesign.Run(Simulator, Budget, new() { Goal = goal, Initial = Initial, Seed = seed });

    // Scaled as by Picheny, Wagner and Ginsbourger (2013).
    private static double Branin(double a, double b) =>
        (Math.Pow(b - (5.1 * a * a / (4 * Math.PI * Math.PI)) + (5 * a / Math.PI) - 6, 2)
            + ((10 - (10 / (8 * Math.PI))) * Math.Cos(a)) - 44.81) / 51.95;

    private static double Hartmann(double[] x)
    {
        double Well(double depth, double[] rates, double[] centre) =>
            -depth * Math.Exp(-x.Select((u, j) => rates[j] * Math.Pow(u - (centre[j] / 1e4), 2)).Sum());
        return Well(1, [10, 3, 17, 3.5, 1.7, 8], [1312, 1696, 5569, 124, 8283, 5886])
            + Well(1.2, [0.05, 10, 17, 0.1, 8, 14], [2329, 4135, 8307, 3736, 1004, 9991])
            + Well(3, [3, 3.5, 1.7, 10, 17, 8], [2348, 1451, 3522, 2883, 3047, 6650])
            + Well(3.2, [17, 8, 0.05, 10, 0.1, 14], [4047, 8828, 8732, 5743, 1091, 381]);
    }

    private static double Camel(double a, double b) =>
        ((4 - (2.1 * a * a) + (a * a * a * a / 3)) * a * a) + (a * b) + (((4 * b * b) - 4) * b * b);

    private static double Goldstein(double a, double b) =>
        (1 + (Math.Pow(a + b + 1, 2) * (19 - (14 * a) + (3 * a * a) - (14 * b) + (6 * a * b) + (3 * b * b))))
        * (30 + (Math.Pow((2 * a) - (3 * b), 2)
            * (18 - (32 * a) + (12 * a * a) + (48 * b) - (36 * a * b) + (27 * b * b))));

    private static double Styblinski(double v) => (v * v * v * v) - (16 * v * v) + (5 * v);

    // Only the first five inputs act on the mean.
    private static double Bowl(double[] x) =>
        x.Take(5).Select((u, j) => (j + 1) * Math.Pow(u - 0.2 - (0.13 * j), 2)).Sum();

    // A broad shallow well, and a narrower one that is deeper.
    private static double Wells(double[] x)
    {
        double Well(double depth, double width, params double[] centre) =>
            -depth * Math.Exp(-x.Zip(centre, (u, c) => (u - c) * (u - c)).Sum() / (2 * width * width));
        return Well(1.4, 0.3, 0.25, 0.3, 0.3) + Well(2, 0.16, 0.8, 0.7, 0.75);
    }
}
