using System.Collections.Concurrent;
using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class RabiesScreeningExperiment() : Experiment("papers/rabies-screening", "Thesis §6.2")
{
    private const int TestRuns = 280;

    private static readonly string[] Dominant = ["fox_density", "raccoon_density", "fox_death", "raccoon_death"];
    private static readonly string[] Least = ["raccoon_shape", "dummy"];

    private static readonly ModelOptions Thesis = new()
    {
        Form = KernelForm.Radial,
        SharedLengthscale = true,
        Mean = MeanForm.Zero,
        Noise = NoiseModel.Constant,
        Warp = Warping.None,
    };

    public override void Run(Settings settings)
    {
        var simulator = Simulator.Builtin("rabies");
        var (inputs, options) = (simulator.Inputs, new MorrisOptions { Trajectories = 20, Levels = 6, Gamma = 3.5 });
        var seeds = Enumerable.Range(1, settings.Repetitions(3)).ToList();
        var batches = seeds.ConvertAll(seed => Screen(simulator, options with { Seed = seed }));
        var sequential =
            seeds.ConvertAll(seed => Screening.SequentialMorris(inputs, options with { Seed = seed }).Run(simulator));
        Header("Input", "mu*", "sigma", "Nonlinear, batch", "Nonlinear, sequential");
        foreach (var (j, name) in inputs.Names.Index())
        {
            Row(
                name,
                $"{batches.Average(batch => batch.Result.Inputs[j].MuStar!.Value.Value):F1}",
                $"{batches.Average(batch => batch.Result.Inputs[j].Sigma!.Value.Value):F1}",
                $"{batches.Count(batch => batch.Result.Inputs[j].IsNonlinear)} of {seeds.Count}",
                $"{sequential.Count(result => result.Inputs[j].IsNonlinear)} of {seeds.Count}");
        }

        Console.WriteLine(
            $"\nSequential runs: {string.Join(", ", sequential.Select(result => result.Runs))} (thesis: 105).\n");
        var tests = seeds.ConvertAll(seed => Design.Maximin(inputs, TestRuns, seed: seed).Runs.AsParallel().AsOrdered()
            .Select((x, k) => (x, simulator.Run(x, (1000L * seed) + k))).ToList());
        (string Name, IEnumerable<string> Kept, ModelOptions Model, string Published)[] rows =
        [
            ("All", inputs.Names, Thesis, "382, 28.7"),
            ("Without shape and dummy", inputs.Names.Except(Least), Thesis, "274, 27.9"),
            ("Shape and dummy alone", Least, Thesis, "1237, 32.5"),
            ("Densities and deaths", Dominant, Thesis, "560, 29.4"),
            ("The other nine", inputs.Names.Except(Dominant), Thesis, "2349, 33.8"),
            ("All, by default options", inputs.Names, new(), "-"),
        ];
        Header("Inputs", $"Mahalanobis ({TestRuns})", "RMSE", "Thesis");
        foreach (var (name, kept, model, published) in rows)
        {
            double[] Pick(IReadOnlyList<double> x) => [.. x.Where((_, j) => kept.Contains(inputs[j].Name))];
            var space = new InputSpace(inputs.Where(input => kept.Contains(input.Name)));
            var found = batches.Zip(tests, (batch, test) => Emulator
                .Fit(Runs.Create(batch.Made.Select(run => Pick(run.X)), batch.Made.Select(run => run.Y), space), model)
                .Validate(test.Select(run => Pick(run.x)), test.Select(run => run.Item2))).ToList();
            Row(name, Spread(found.Select(own => own.Mahalanobis)), Spread(found.Select(own => own.Rmse)), published);
        }
    }

    // The mean and two standard deviations, as in table 6.2.
    private static string Spread(IEnumerable<double> values) =>
        $"{values.Mean():G4} ± {2 * values.StandardDeviation():G3}";

    private static (MorrisResult Result, (IReadOnlyList<double> X, double Y)[] Made) Screen(
        Simulator simulator, MorrisOptions options)
    {
        ConcurrentQueue<(IReadOnlyList<double>, double)> made = [];
        var recording = new Simulator(simulator.Inputs, (x, random) =>
        {
            var y = simulator.Run(x, random.NextInt64());
            made.Enqueue((x, y));
            return y;
        });
        return (Screening.Morris(simulator.Inputs, options).Run(recording), [.. made]);
    }
}
