namespace Stokrig.Benchmarks;

internal sealed class EnumerationExperiment()
    : BoukouvalasExperiment("papers/enumeration", "Thesis §5.6.3: all 10,015,005 choices of 9 sites from 29")
{
    public override void Run(Settings settings)
    {
        var inputs = InputSpace.UnitBox(1);
        var criterion = DesignCriterion.Fisher(inputs, Model(NoiseModel.LogLinear, 0.5, 0.7, 0.1, -10));
        Func<Design> By(DesignMethod method) =>
            () => Design.Optimal(criterion, 9, new() { Method = method, Levels = 29, DistinctSites = true });
        var grid = Design.Grid(inputs, 9).Runs.Select(run => new[] { Math.Round(28 * run[0]) / 28 });
        (string Name, Func<Design> Make, string Paper)[] rows =
        [
            ("Enumeration", By(DesignMethod.Enumeration), "the optimum, near the boundaries"),
            ("Exchange (default)", By(DesignMethod.Exchange), "-"),
            ("Annealing", By(DesignMethod.Annealing), "recovers the optimum"),
            ("Greedy, from the centroid", By(DesignMethod.Greedy), "very close to the optimum"),
            ("Greedy, from the best pair", By(DesignMethod.GreedyPair), "-"),
            ("Grid", () => new(inputs, grid), "significantly worse"),
        ];
        Header("Design", "Fisher score", "Sites, of 0 to 28", "Seconds", "Paper");
        foreach (var (name, make, paper) in rows)
        {
            var (design, seconds) = Timed(make);
            var sites = string.Join(" ", design.Runs.Select(run => Math.Round(28 * run[0])));
            Row(name, $"{criterion.Evaluate(design):F3}", sites, $"{seconds:F2}", paper);
        }
    }
}
