using Microsoft.FSharp.Collections;

namespace Stokrig.Benchmarks;

internal sealed class GreedyExperiment()
    : Experiment("speed/greedy", "Greedy Fisher design on low-rank updates, and rebuilding for each candidate")
{
    public override void Run(Settings settings)
    {
        var square = Core.SpaceModule.unitBox(2);
        var process = new Core.GaussianProcess(
            square,
            Core.KernelModule.create(Core.CorrelationModule.matern52, Core.Form.Radial, [0.2]),
            1,
            Core.Mean.Zero,
            Core.NoiseModule.ofBasis(2, Core.BasisModule.logLinear, [-4.6, -1.6, -1.6]));
        var criterion = Core.CriterionModule.fisher(Core.Optimality.D, ListModule.Singleton(process));
        var greedy = Core.Optimiser.NewGreedy(Core.GreedyStart.Centroid);
        Console.WriteLine("30 runs on the 32 x 32 grid; the least CPU time of several tries.\n");
        Header("Replicates a step", "Fisher score", "Updates, ms", "Rebuilding, ms", "Times faster");
        foreach (var replicates in new[] { 1, 2, 3 })
        {
            var search = new Core.DesignSearch(greedy, Core.Region.NewLevels(32), replicates, false, null);
            Core.Design Find(Core.Criterion by) =>
                Core.OptimalDesign.find(search, 30, Core.RandomStreamModule.ofSeed(1), by);
            double Milliseconds(Core.Criterion by, int tries) => Enumerable.Range(0, tries).Min(_ =>
            {
                var before = Environment.CpuUsage.TotalTime;
                Find(by);
                return (Environment.CpuUsage.TotalTime - before).TotalMilliseconds;
            });
            var slow = Milliseconds(Core.CriterionModule.withoutUpdates(criterion), 5);
            var quick = Milliseconds(criterion, 50);
            var score = Core.CriterionModule.value(criterion, Find(criterion));
            Row($"{replicates}", $"{score:F2}", $"{quick:F1}", $"{slow:F0}", $"{slow / quick:F0}");
        }
    }
}
