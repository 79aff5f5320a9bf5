namespace Stokrig.Benchmarks;

internal sealed class LocalDesignExperiment()
    : BoukouvalasExperiment("papers/local-design", "Boukouvalas et al. 2014, table 1")
{
    /// <summary>The process of §5.1.</summary>
    public static ModelOptions Process { get; } = Model(NoiseModel.LogLinear, 0.2, 1, -4.6, -1.6, -1.6);

    public override void Run(Settings settings)
    {
        var inputs = InputSpace.UnitBox(2);
        var (criterion, grid) = (DesignCriterion.Fisher(inputs, Process), new OptimalDesignOptions { Levels = 32 });
        Design Search(OptimalDesignOptions options) => Design.Optimal(criterion, 30, options);
        var greedy = grid with { Method = DesignMethod.GreedyPair };
        (string Name, Design Design, string[] Paper)[] rows =
        [
            ("Exchange (default)", Search(grid), ["-", "-", "-", "-"]),
            ("Greedy, 2 replicates", Search(greedy with { Replicates = 2 }),
                ["0.21 ± 0.25", "0.19 ± 0.33", "-4170 ± 296", "0.8"]),
            ("Annealing", Search(grid with { Method = DesignMethod.Annealing }),
                ["0.18 ± 0.23", "0.26 ± 0.47", "-4134 ± 333", "0.9"]),
            ("Annealing for 400,000 steps",
                Search(grid with { Method = DesignMethod.Annealing, Iterations = 400_000, Restarts = 2 }),
                ["0.18 ± 0.23", "0.26 ± 0.47", "-4134 ± 333", "0.9"]),
            ("Greedy, no replicates", Search(greedy with { DistinctSites = true }),
                ["0.17 ± 0.22", "0.96 ± 2.16", "-3391 ± 4001", "0.8"]),
            ("Replicate grid", SquareGrid(inputs, 15).Replicate(2),
                ["0.32 ± 0.50", "0.31 ± 0.56", "-3918 ± 990", "0.4"]),
            ("Replicate maximin", Design.Maximin(inputs, 15).Replicate(2),
                ["0.26 ± 0.31", "0.34 ± 0.61", "-4065 ± 462", "0.4"]),
            ("Grid", SquareGrid(inputs, 30),
                ["0.18 ± 0.26", "1.18 ± 2.05", "21800 ± 87493", "0.2"]),
            ("Maximin", Design.Maximin(inputs, 30),
                ["0.19 ± 0.26", "1.22 ± 2.61", "8195 ± 62011", "0.2"]),
        ];
        var options = new ComparisonOptions { Repetitions = settings.Repetitions(500), TestPoints = 1024 };
        var outcomes = DesignComparison.Run(rows.Select(row => row.Design), Process, options).Outcomes;
        Console.WriteLine($"Median ± interquartile range of {options.Repetitions} repetitions (paper: 500).\n");
        Header(
            "Design", "Fisher score", "LDM",
            "pMAE λ", "Paper", "pMAE β", "Paper", "Dawid", "Paper", "Mean sMSE", "Paper");
        foreach (var ((name, _, paper), ours) in rows.Zip(outcomes))
        {
            Row(
                name,
                $"{ours.FisherScore:F2}",
                Limits(ours.Ldm),
                Interquartile(ours.LengthscaleError),
                paper[0],
                Interquartile(ours.NoiseError),
                paper[1],
                Interquartile(ours.Dawid, "F0"),
                paper[2],
                $"{ours.Smse.Mean:F2}",
                paper[3]);
        }
    }
}
