using MathNet.Numerics.Statistics;

namespace Stokrig.Benchmarks;

internal sealed class PlanPromises()
    : Experiment("accuracy/plans", "the error that a plan from a pilot promises, beside the error of the planned runs")
{
    private static readonly (string Name, int Sites, int Replicates)[] Pilots =
        [("forrester", 20, 3), ("yuan-wahba", 20, 3), ("sir", 25, 3), ("piston", 70, 1), ("ato", 80, 3)];

    public override void Run(Settings settings)
    {
        Header("Simulator", "Share", "Plans run", "Runs", "Error over promise", "Worst");
        foreach (var (name, sites, replicates) in Pilots)
        {
            var simulator = Simulator.Builtin(name);
            var test = Design.Sobol(simulator.Inputs, 100, seed: 999).Runs;
            var repeats = name switch { "piston" => 1, "ato" => 10, _ => 2000 };
            double[] truth =
                [.. test.AsParallel().AsOrdered()
                    .Select(x => Enumerable.Range(0, repeats).Average(k => simulator.Run(x, k)))];
            Emulator Fit(int count, int each, int seed)
            {
                var points = Design.Sobol(simulator.Inputs, count, seed: seed).Replicate(each).Runs;
                var responses = points.AsParallel().AsOrdered()
                    .Select((x, k) => simulator.Run(x, (100_000L * seed) + k));
                return Emulator.Fit(Runs.Create(points, responses, simulator.Inputs));
            }

            var pilots = Enumerable.Range(1 + settings.Number("--seed", 0), settings.Repetitions(4))
                .Select(seed => (Seed: seed, Emulator: Fit(sites, replicates, seed)))
                .ToList();
            foreach (var share in name == "piston" ? [0.1, 0.03] : name == "ato" ? [0.5, 0.3] : (double[])[0.3, 0.1])
            {
                // A design holds at most a million runs.
                var plans =
                    pilots.Select(pilot => (pilot.Seed, Plan: Plan.For(pilot.Emulator, new() { Share = share })))
                    .Where(each => (long)each.Plan.Design!.Sites * each.Plan.Design.Replicates <= 1_000_000)
                    .ToList();
                var trials = plans.ConvertAll(each =>
                {
                    var plan = each.Plan;
                    var fitted = Fit(plan.Design!.Sites, plan.Design.Replicates, 50 + each.Seed);
                    var error = fitted.PredictMany(test).Zip(truth, (p, y) => p.Mean - y).RootMeanSquare();
                    return (Runs: fitted.Runs.Count, Ratio: error / plan.ExpectedError!.Value);
                });
                Row(
                    name,
                    $"{share}",
                    $"{plans.Count} of {pilots.Count}",
                    $"{trials.Min(trial => trial.Runs)} to {trials.Max(trial => trial.Runs)}",
                    $"{trials.Select(trial => trial.Ratio).GeometricMean():F2}",
                    $"{trials.Max(trial => trial.Ratio):F2}");
            }
        }
    }
}
