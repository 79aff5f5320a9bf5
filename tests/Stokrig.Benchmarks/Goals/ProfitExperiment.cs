using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

/// <summary>The profit of a recommendation is the mean of 200 fresh runs there.</summary>
internal sealed class ProfitExperiment()
    : Experiment("goals/profit", "The profit that 1,000 runs find on 'ato', beside a Latin hypercube of as many")
{
    private const int Budget = 1000;

    public override void Run(Settings settings)
    {
        var ato = Simulator.Builtin("ato");
        string Describe(int seed, int? initial)
        {
            var (study, seconds) = Timed(() =>
                SequentialDesign.Run(ato, Budget, new() { Goal = Goal.Maximise(), Initial = initial, Seed = seed }));
            var best = ((BestSettings)study.Answer!).Best;
            var (mean, deviation) = Enumerable.Range(1, 200).Select(k => ato.Run(best.Point, -k))
                .MeanStandardDeviation();
            return $"{mean:F1} ± {deviation / Math.Sqrt(200):F1} | {best.Mean.Lower:F1} to {best.Mean.Upper:F1} | "
                + $"{seconds:F0}";
        }

        Header("Seed", "Goal: profit", "Its limits", "Seconds", "Latin hypercube: profit", "Its limits", "Seconds");
        foreach (var seed in Enumerable.Range(1, settings.Repetitions(3)))
        {
            Row($"{seed}", Describe(seed, null), Describe(seed, Budget));
        }
    }
}
