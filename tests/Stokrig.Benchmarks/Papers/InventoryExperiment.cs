using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class InventoryExperiment()
    : Experiment(
        "papers/inventory",
        "Binois et al. §5.4: assemble to order, from 100 sites of 1 to 10 runs up to 2,000 runs")
{
    public override void Run(Settings settings)
    {
        var simulator = Simulator.Builtin("ato");
        var test = new TestSet(simulator, 1024, 10);

        // The paper scores a standardised response.
        var offset = Math.Log(test.Runs.Sites.Select(site => site.Mean).Variance());
        Header("Horizon", "Seed", "Sites", "RMSE", "Standardised score", "CPU minutes");
        Row("adapt, paper", "30 repetitions", "1086 (465 to 1211)", "", "3.5 (2.4 to 3.7)", "682");
        Row("target, paper", "30 repetitions", "400 (399 to 405)", "", "lower", "183");
        foreach (var horizon in (settings.Text("--horizons") ?? "adapt,target").Split(','))
        {
            for (var seed = 1; seed <= settings.Repetitions(1); seed++)
            {
                var (emulator, seconds) = ProcessorTimed(() => Study(simulator, Horizon.Parse(horizon), seed));
                var (rmse, score) = test.Judge(emulator);
                Row(
                    horizon,
                    $"{seed}",
                    $"{emulator.Runs.Sites.Count}",
                    $"{rmse:F2}",
                    $"{score + offset:F2}",
                    $"{seconds / 60:F1}");
            }
        }

        Console.WriteLine($"\nPeak memory: {PeakMegabytes:F0} MB.");
    }

    private static Emulator Study(Simulator simulator, Horizon horizon, int seed)
    {
        var random = new Random(seed);
        var start = Design
            .Maximin(simulator.Inputs, 100, seed: seed)
            .Runs.SelectMany(x => Enumerable.Repeat(x, random.Next(1, 11)))
            .ToList();
        var design = SequentialDesign
            .Start(
                simulator.Inputs,
                new()
                {
                    Initial = 100,
                    Horizon = horizon,
                    Seed = seed,
                })
            .TellMany(start, start.Select(x => simulator.Run(x, random.Next())));
        while (design.Runs.Count < 2000)
        {
            var point = design.Ask()[0].Point;
            design = design.Tell(point, simulator.Run(point, random.Next()));
        }

        return design.Finish();
    }
}
