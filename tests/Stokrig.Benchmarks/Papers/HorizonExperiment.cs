using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class HorizonExperiment()
    : Experiment("papers/horizons", "Binois et al. figure 4 and table 1: 500 runs from 10, under each horizon")
{
    // Table 1, on the SIR problem.
    private static readonly (string Horizon, double Singles, double FiveOrMore, int Seconds)[] Published =
    [
        ("-1", 99.2, 0.04, 812),
        ("0", 49.6, 1.6, 473),
        ("1", 13.6, 5.7, 278),
        ("2", 6.9, 6.9, 257),
        ("3", 4.8, 7.7, 259),
        ("4", 3.5, 7.9, 271),
        ("adapt", 8.8, 6.9, 306),
        ("target", 4.1, 7.6, 288),
    ];

    public override void Run(Settings settings)
    {
        var repetitions = settings.Repetitions(10);
        foreach (var (name, kernel) in new[] { ("forrester", Kernel.Gaussian), ("sir", Kernel.Matern52) })
        {
            var (simulator, isSir) = (Simulator.Builtin(name), name == "sir");
            var test = new TestSet(simulator, 256, 2000);
            Console.WriteLine(
                $"{name}: means of {repetitions} repetitions, with standard errors. Percentages are of the runs.\n");
            Header("Horizon", "RMSE", "Score", "n/N", "% single sites", "% sites of 5 or more", "CPU seconds");
            foreach (var paper in Published)
            {
                var options = new SequentialOptions
                {
                    Model = new() { Kernel = kernel, Family = Family.Normal },
                    Initial = 10,
                    Horizon = Horizon.Parse(paper.Horizon),
                };
                var studies = Enumerable
                    .Range(1, repetitions)
                    .Select(seed =>
                        ProcessorTimed(() =>
                            SequentialDesign.Run(simulator, 500, options with { Seed = seed }).Emulator))
                    .Select(study => (study.Seconds, study.Result.Runs.Sites, Accuracy: test.Judge(study.Result)))
                    .ToList();
                double Percent(Func<Site, bool> counts) => studies.Average(study => study.Sites.Count(counts) / 5.0);
                string Beside(double published) => isSir ? $" (paper {published})" : "";
                Row(
                    paper.Horizon,
                    WithError(studies.Select(study => study.Accuracy.Rmse)),
                    WithError(studies.Select(study => study.Accuracy.Score)),
                    $"{Percent(_ => true) / 100:F2}",
                    $"{Percent(site => site.Count == 1):F1}{Beside(paper.Singles)}",
                    $"{Percent(site => site.Count >= 5):F1}{Beside(paper.FiveOrMore)}",
                    $"{studies.Average(study => study.Seconds):F1}{Beside(paper.Seconds)}");
            }

            Console.WriteLine();
        }
    }

    private static string WithError(IEnumerable<double> values) =>
        $"{values.Mean():F3} ± {values.StandardDeviation() / Math.Sqrt(values.Count()):F3}";
}
