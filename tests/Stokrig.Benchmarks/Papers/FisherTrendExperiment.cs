namespace Stokrig.Benchmarks;

internal sealed class FisherTrendExperiment()
    : BoukouvalasExperiment("papers/fisher-trend", "Boukouvalas et al. 2014, figure 4")
{
    public override void Run(Settings settings)
    {
        var inputs = InputSpace.UnitBox(2);
        var model = Model(NineKnots(0, 1), 0.6, 0.6, [3.5, .. new double[8]]);
        var options = new ComparisonOptions { Repetitions = settings.Repetitions(100), TestPoints = 2 };
        int[] doubled = [0, 10, 20, 30, 40, 50];
        IReadOnlyList<DesignOutcome> Compare(Func<int, Design> make) => DesignComparison.Run(
            doubled.Select(count => Doubling(make(100 - count), count)), model, options).Outcomes;
        var grids = Compare(sites => SquareGrid(inputs, sites));
        var hypercubes = Compare(sites => Design.Maximin(inputs, sites));
        Console.WriteLine(
            $"100 runs, {options.Repetitions} repetitions (paper: 100). In the paper, the LDM exceeds the Fisher score "
            + "and approaches it as more sites are replicated.\n");
        Header("Sites with two runs", "Grid: Fisher score", "LDM", "Gap", "Maximin: Fisher score", "LDM", "Gap");
        foreach (var (count, grid, hypercube) in doubled.Zip(grids, hypercubes))
        {
            Row([$"{count}", .. Cells(grid), .. Cells(hypercube)]);
        }
    }

    private static string[] Cells(DesignOutcome outcome) =>
        [$"{outcome.FisherScore:F1}", Limits(outcome.Ldm), $"{outcome.Ldm?.Value - outcome.FisherScore:F1}"];

    /// <summary>Adds a second run at some evenly taken sites.</summary>
    private static Design Doubling(Design design, int count) => new(
        design.Inputs,
        [.. design.Runs, .. Enumerable.Range(0, count).Select(k => design.Runs[k * design.Runs.Count / count])]);
}
