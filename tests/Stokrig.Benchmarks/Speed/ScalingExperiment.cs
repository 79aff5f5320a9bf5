using MathNet.Numerics.Distributions;

namespace Stokrig.Benchmarks;

internal sealed class ScalingExperiment()
    : Experiment("speed/scaling", "The default fit as runs and sites grow, in 4 inputs")
{
    private static readonly (int Sites, int Replicates)[] Sizes =
    [
        (200, 10),
        (200, 5000),
        (1250, 2),
        (2500, 2),
        (5000, 2),
    ];

    public override void Run(Settings settings)
    {
        var problem = new GeneratedProblem(seed: 1, dimension: 4, "wavy");
        var (points, random) = (problem.Points(5000), new Random(1));
        Emulator.Fit(problem.Draw(1000, 4));
        Header("Sites", "Runs", "Seconds, grouping included", "Peak MB so far");
        foreach (var (sites, replicates) in Sizes)
        {
            var responses = points
                .Take(sites)
                .Select(x =>
                    Normal.Samples(random, problem.Mean(x), Math.Sqrt(problem.Variance(x))).Take(replicates).ToArray())
                .ToArray();
            var (emulator, seconds) = Timed(() =>
            {
                var builder = new Runs.Builder(InputSpace.UnitBox(4));
                for (var run = 0; run < sites * replicates; run++)
                {
                    builder.Add(points[run % sites], responses[run % sites][run / sites]);
                }

                return Emulator.Fit(builder.Build());
            });
            Row($"{sites}", $"{emulator.Runs.Count}", $"{seconds:F2}", $"{PeakMegabytes:F0}");
        }
    }
}
