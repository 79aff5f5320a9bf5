namespace Stokrig.Benchmarks;

internal sealed class GeneratedFits()
    : Experiment(
        "accuracy/generated",
        "mean shortfall in score from a perfect model (95% coverage) on generated problems")
{
    private static readonly int[] Dimensions = [1, 2, 4];
    private static readonly int[] Replicates = [1, 4];

    public override void Run(Settings settings)
    {
        var models = (settings.Text("--models") ?? "auto,constant,log-linear,polynomial,latent,coupled,kersting").Split(
            ',');
        var sizes = (settings.Text("--runs") ?? "15,40,150,500").Split(',').Select(int.Parse);
        var results = (
            from runs in sizes
            from shape in GeneratedProblem.NoiseShapes
            from dimension in Dimensions
            from replicates in Replicates
            from repetition in Enumerable.Range(0, settings.Repetitions(2))
            where runs / replicates >= 4 * dimension || replicates == 1
            select (runs, shape, dimension, replicates))
            .Select(
                (job, seed) =>
                    (
                        job,
                        fits: Fit(
                            new(seed + settings.Number("--seed", 0), job.dimension, job.shape),
                            job.runs,
                            job.replicates,
                            models)))
            .ToList();
        Header(["Problems", "Count", .. models]);
        var groups = results
            .GroupBy(r => $"{r.job.runs} runs")
            .Concat(results.GroupBy(r => $"{r.job.shape} noise"))
            .Concat(results.GroupBy(r => r.job.replicates == 1 ? "single runs" : "replicates"))
            .Concat(results.GroupBy(_ => "all"));
        foreach (var group in groups)
        {
            Row([
                group.Key,
                $"{group.Count()}",
                .. models.Select(
                    (_, m) =>
                        $"{group.Average(r => r.fits[m].Shortfall):F3} ({group.Average(r => r.fits[m].Coverage):F3})"),
            ]);
        }

        Row(["worst", "", .. models.Select((_, m) => $"{results.Max(r => r.fits[m].Shortfall):F1}")]);
    }

    private static (double Shortfall, double Coverage)[] Fit(
        GeneratedProblem problem,
        int count,
        int replicates,
        string[] models)
    {
        var (runs, test) = (problem.Draw(count, replicates), problem.Points(300));
        return [.. models.Select(model => problem.Judge(Emulator.Fit(runs, Options(model)), test))];
    }

    // A model named alone is fitted without a warp, as in the papers.
    private static ModelOptions Options(string model) =>
        new() { Noise = NoiseModel.Parse(model), Warp = model == "auto" ? Warping.Auto : Warping.None };
}
