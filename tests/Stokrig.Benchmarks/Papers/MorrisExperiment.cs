using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class MorrisExperiment() : Experiment("papers/morris", "Sequential Morris, thesis §3.2.1.1")
{
    public override void Run(Settings settings)
    {
        var simulator = Simulator.Builtin("morris20");
        var repetitions = settings.Repetitions(100);
        var thesis = new MorrisOptions { Trajectories = 10, Levels = 20, Gamma = 2.6 };

        void Measure(string name, Func<InputSpace, MorrisOptions, Screening<MorrisResult>> start, MorrisOptions options)
        {
            var results = Enumerable.Range(1, repetitions)
                .Select(seed => start(simulator.Inputs, options with { Seed = seed }).Run(simulator))
                .ToList();
            var (runs, spread) = results.Select(result => (double)result.Runs).MeanStandardDeviation();
            var allFound = results.Average(result => result.Inputs.Take(7).All(input => input.IsNonlinear) ? 100 : 0);
            var cleared = results.SelectMany(result => result.Inputs.Skip(7)).Average(i => i.IsNonlinear ? 0 : 100);
            Row(name, $"{repetitions}", $"{runs:F0} ± {spread:F0}", $"{allFound:F0}%", $"{cleared:F0}%");
        }

        Header("Method", "Repetitions", "Runs", "x1 to x7 all found nonlinear", "x8 to x20 found linear");
        Row("Thesis, sequential", "100", "150 ± 13", "99%", "92%");
        Measure("Sequential", Screening.SequentialMorris, thesis);
        Measure("Sequential, Sobol' starts", Screening.SequentialMorris, thesis with { Starts = MorrisStarts.Sobol });
        Measure("Sequential, fixed threshold", Screening.SequentialMorris, thesis with { FixedThreshold = true });
        Row("Thesis, batch", "", "210", "", "");
        Measure("Batch", Screening.Morris, thesis);

        var thorough = Screening.Morris(simulator.Inputs, thesis with { Trajectories = 500 }).Run(simulator);
        var sigmas = thorough.Inputs.Skip(7).Select(input => input.Sigma!.Value.Value).ToList();
        Console.WriteLine(
            $"\nx8 to x20 interact through random coefficients. On 500 trajectories their sigma is {sigmas.Min():F1} "
            + $"to {sigmas.Max():F1}, where gamma allows {Math.Sqrt(2 * thorough.Gamma) / thorough.Step:F1}.");
    }
}
