namespace Stokrig.Benchmarks;

internal sealed class DimerisationExperiment() : BoukouvalasExperiment("papers/dimerisation", "Thesis, table 6.3")
{
    public override void Run(Settings settings)
    {
        var simulator = Simulator.Builtin("dimerisation");
        var inputs = simulator.Inputs;
        var model = Model(NoiseModel.LogLinear, 0.6, 1) with
        {
            Priors = new()
            {
                Lengthscales = [Prior.Discrete(0.2, 0.6, 1.5)],
                LogNoise = [Prior.Discrete(-4.6, -2.3), Prior.Discrete(-1.6, 1.6), Prior.Discrete(-1.6, 1.6)],
            },
        };
        var criterion = DesignCriterion.Fisher(inputs, model);
        Design Search(OptimalDesignOptions options) => Design.Optimal(criterion, 30, options with { Levels = 45 });

        // Each perturbation builds 24 matrices, so there is one restart by default in place of the thesis's eight.
        var restarts = settings.Number("--restarts", 1);
        var annealing = new OptimalDesignOptions { Method = DesignMethod.Annealing, Restarts = restarts };
        (string Name, Design Design, string Mahalanobis, string Rmse)[] rows =
        [
            ("Exchange (default)", Search(new()), "-", "-"),
            ("Greedy", Search(new() { Method = DesignMethod.Greedy }), "2866 ± 1476", "23.14 ± 3.24"),
            ("Greedy, from the best pair", Search(new() { Method = DesignMethod.GreedyPair }), "2866 ± 1476",
                "23.14 ± 3.24"),
            ("Greedy, 2 replicates", Search(new() { Method = DesignMethod.Greedy, Replicates = 2 }), "2866 ± 1476",
                "23.14 ± 3.24"),
            ("Annealing", Search(annealing), "3704 ± 2261", "16.65 ± 3.05"),
            ("Replicate grid", SquareGrid(inputs, 15).Replicate(2), "3986 ± 2347", "20.28 ± 2.04"),
            ("Replicate maximin", Design.Maximin(inputs, 15).Replicate(2), "3400 ± 1873", "13.91 ± 2.38"),
            ("Grid", SquareGrid(inputs, 30), "3.8E+07 ± 3.6E+08", "15.65 ± 2.71"),
            ("Maximin", Design.Maximin(inputs, 30), "7E+06 ± 8.2E+07", "14.13 ± 2.09"),
        ];
        var options = new ComparisonOptions
        {
            Simulator = simulator,
            Repetitions = settings.Repetitions(100),
            TestPoints = settings.Number("--test-points", 2025),
            ReferenceSites = 2025,
        };
        var comparison = DesignComparison.Run(rows.Select(row => row.Design), model, options);
        var truth = comparison.TrueParameters;
        Console.WriteLine(
            $"Mean ± standard deviation of {options.Repetitions} repetitions (thesis: 1000); the Mahalanobis error "
            + $"is scaled to 2025 test runs. The reference fit has "
            + $"lengthscale {truth.Lengthscales[0]:G2} (thesis: 3.8) and "
            + $"log noise {string.Join(", ", truth.LogNoise.Select(value => $"{value:F2}"))} (3.9, -0.99, 0.99).\n");
        Header("Design", "Sites", "Fisher score", "LDM", "Mahalanobis", "Median", "Thesis", "RMSE", "Thesis");
        foreach (var ((name, design, mahalanobis, rmse), ours) in rows.Zip(comparison.Outcomes))
        {
            var unit = 2025.0 / options.TestPoints;
            Row(
                name,
                $"{design.Sites.Count}",
                $"{ours.FisherScore:F2}",
                Limits(ours.Ldm),
                $"{unit * ours.Mahalanobis.Mean:G4} ± {unit * ours.Mahalanobis.Deviation:G4}",
                $"{unit * ours.Mahalanobis.Median:F0}",
                mahalanobis,
                $"{ours.Rmse.Mean:F2} ± {ours.Rmse.Deviation:F2}",
                rmse);
        }
    }
}
