using Stokrig.Studies;

namespace Stokrig.Benchmarks;

internal sealed class StoreExperiment() : Experiment("speed/store", "What the store adds to a run, committed twice")
{
    public override void Run(Settings settings)
    {
        var runs = settings.Number("--runs", 2000);
        var builtin = Simulator.Builtin("forrester");
        Header("Simulator", "Runs", "Milliseconds a run");
        Measure("builtin", builtin, runs);
        Measure("the user's own, so that commits wait for the disk", new(builtin.Inputs, (x, _) => x[0]), runs);
    }

    private static void Measure(string name, Simulator simulator, int runs)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        try
        {
            using var store = RunStore.Open(folder.FullName, new() { Simulator = simulator });
            store.Simulate([[0.5]]);
            var (made, seconds) = Timed(() => Enumerable.Range(0, runs).Sum(_ => store.Simulate([[0.5]]).Count));
            Row(name, $"{made}", $"{1000 * seconds / made:F3}");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
