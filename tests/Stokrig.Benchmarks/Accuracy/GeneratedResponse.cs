using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

/// <summary>A random simulator of one kind of response, with its exact mean.</summary>
internal sealed record GeneratedResponse(
    Func<double[], double> Mean, Func<double[], double> Run, double Min, double Max)
{
    public static readonly string[] Kinds =
    [
        "normal", "normal, far from 0", "0/1", "rare events", "Poisson", "overdispersed", "excess zeros", "die-outs",
        "two modes", "decades", "log-normal", "exponential", "heavy tails", "fractions", "jump", "one-sided spikes",
    ];

    private const double Infinity = double.PositiveInfinity;

    /// <summary>Runs at random sites of the unit box.</summary>
    public Runs Draw(Random random, (int Inputs, int Sites, int Replicates) design)
    {
        var sites = new RandomSurface(random, design.Inputs).Points(design.Sites);
        double[][] points = [.. sites.SelectMany(x => Enumerable.Repeat(x, design.Replicates))];
        return Runs.Create(points, [.. points.Select(Run)], InputSpace.UnitBox(design.Inputs));
    }

    public static GeneratedResponse Create(string kind, Random random, int dimension)
    {
        var surface = new RandomSurface(random, dimension);
        Func<double[], double> Smooth()
        {
            // Half are wavy. The rest rise or fall in each input, more along some than others.
            var (slopes, bends) = (surface.Normals(dimension, 1), surface.Normals(dimension, 2));
            var wave = random.Next(2) == 0
                ? surface.Wave(Math.Sqrt(dimension) * (0.25 + (0.4 * random.NextDouble())))
                : x => x.Select((t, j) => Math.Pow(slopes[j], 3) * double.ExpM1(bends[j] * t) / double.ExpM1(bends[j]))
                    .Sum();
            var values = surface.Points(200).Select(wave).ToList();
            var (centre, deviation) = MathNet.Numerics.Statistics.Statistics.MeanStandardDeviation(values);
            return x => (wave(x) - centre) / deviation;
        }

        var (f, g, u) = (Smooth(), Smooth(), random.NextDouble());
        double Z() => Normal.Sample(random, 0, 1);
        double Flip(double chance) => random.NextDouble() < chance ? 1 : 0;
        double Shaped(double shape) => Gamma.Sample(random, shape, shape);
        double Counts(double rate) => rate < 1e-12 ? 0 : Poisson.Sample(random, rate);
        static double Logistic(double t) => 1 / (1 + Math.Exp(-t));
        static GeneratedResponse Any(Func<double[], double> mean, Func<double[], double, double> run) =>
            new(mean, x => run(x, mean(x)), -Infinity, Infinity);
        static GeneratedResponse Positive(Func<double[], double> mean, Func<double[], double, double> run) =>
            Any(mean, run) with { Min = 0 };
        static GeneratedResponse Share(Func<double[], double> mean, Func<double[], double, double> run) =>
            Positive(mean, run) with { Max = 1 };
        double Survival(double[] x) => Logistic(1 + (1.5 * g(x)));
        double Size(double[] x) => 150 * Math.Exp(0.4 * f(x));
        return kind switch
        {
            "normal" => Any(f, (x, m) => m + (0.4 * Math.Exp(0.7 * u * g(x)) * Z())),
            "normal, far from 0" => Any(x => 5 + f(x), (x, m) => m + (0.3 * Math.Exp(0.5 * u * g(x)) * Z())),
            "0/1" => Share(x => Logistic((1 + (3 * u)) * f(x)), (_, m) => Flip(m)),
            "rare events" => Share(x => Logistic(f(x) - 2 - u), (_, m) => Flip(m)),
            "Poisson" => Positive(x => Math.Exp((2 * u) + (1.4 * f(x))), (_, m) => Counts(m)),
            "overdispersed" => Positive(x => Math.Exp(2 + f(x)), (_, m) => Counts(m * Shaped(1 + (5 * u)))),
            "excess zeros" => Positive(
                x => Logistic(u * g(x)) * Math.Exp(1.5 + f(x)),
                (x, _) => Flip(Logistic(u * g(x))) * Counts(Math.Exp(1.5 + f(x)))),
            "die-outs" => Positive(
                x => 1.5 + (Survival(x) * Size(x)),
                (x, _) => Counts(1.5 * Shaped(1)) + (Flip(Survival(x)) * Counts(Size(x) * Shaped(60)))),
            "two modes" => Any(
                x => (0.5 * f(x)) + (6 * Survival(x)), (x, _) => (0.5 * f(x)) + (6 * Flip(Survival(x))) + (0.4 * Z())),
            "decades" => Positive(x => Math.Exp((1.5 + u) * f(x)), (_, m) => m * Shaped(10 + (40 * u))),
            "log-normal" => Positive(
                x => Math.Exp(0.7 * f(x)),
                (_, m) => m * Math.Exp(((0.5 + (0.5 * u)) * Z()) - (Math.Pow(0.5 + (0.5 * u), 2) / 2))),
            "exponential" => Positive(x => Math.Exp(0.8 * f(x)), (_, m) => m * Shaped(1)),
            "heavy tails" => Any(f, (_, m) => m + StudentT.Sample(random, 0, 0.25, 2.1 + (2 * u))),
            "fractions" => Share(
                x => Logistic(2 * f(x)),
                (_, m) => u < 0.5 ? Binomial.Sample(random, m, 20) / 20.0 : Beta.Sample(random, 15 * m, 15 * (1 - m))),
            "jump" => Any(x => (0.4 * g(x)) + (f(x) > u - 0.5 ? 4 : 0), (_, m) => m + (0.15 * Z())),
            "one-sided spikes" => Any(x => f(x) + 0.4, (x, _) => f(x) + (0.2 * Z()) + (Flip(0.1) * 4 * Shaped(2))),
            _ => throw new ArgumentException($"Unknown kind '{kind}'."),
        };
    }
}
