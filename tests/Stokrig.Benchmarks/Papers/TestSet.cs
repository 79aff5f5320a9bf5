namespace Stokrig.Benchmarks;

/// <summary>Replicated runs of a simulator at evenly spread sites.</summary>
internal sealed class TestSet(Simulator simulator, int sites, int replicates)
{
    // Seeds far from those that studies use.
    public Runs Runs { get; } =
        Simulate(simulator, Design.Sobol(simulator.Inputs, sites, seed: -1).Replicate(replicates));

    /// <summary>The RMSE against the sites' means, and the average score of a run.</summary>
    public (double Rmse, double Score) Judge(Emulator emulator)
    {
        var each = Runs.Sites.Zip(emulator.PredictMany(Runs.Sites.Select(site => site.Point)), (site, p) =>
        {
            var (error, variance) = (Math.Pow(site.Mean - p.Mean, 2), p.MeanVariance + p.NoiseVariance);
            var spread = (site.Variance ?? 0) * (site.Count - 1) / site.Count;
            return (error, score: (-(error + spread) / variance) - Math.Log(variance));
        }).ToList();
        return (Math.Sqrt(each.Average(one => one.error)), each.Average(one => one.score));
    }

    private static Runs Simulate(Simulator simulator, Design design) => Runs.Create(
        design.Runs, design.Runs.AsParallel().AsOrdered().Select((x, run) => simulator.Run(x, -1 - run)),
            simulator.Inputs);
}
