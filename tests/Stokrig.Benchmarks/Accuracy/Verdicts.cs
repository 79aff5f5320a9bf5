namespace Stokrig.Benchmarks;

internal sealed class Verdicts()
    : Experiment("accuracy/verdicts", "the finding beside the true coverage, on generated problems of every family")
{
    private static readonly (int Inputs, int Sites, int Replicates)[] Designs =
    [
        (1, 15, 1), (3, 15, 1), (2, 40, 1), (5, 40, 1), (1, 20, 5), (3, 150, 1), (2, 15, 30), (4, 125, 4), (3, 40, 50),
        (4, 500, 4),
    ];

    public override void Run(Settings settings)
    {
        var fits = (
            from design in Designs.Take(settings.Number("--designs", Designs.Length))
            from kind in GeneratedResponse.Kinds
            from repetition in Enumerable.Range(0, settings.Repetitions(1))
            select (design, kind))
            .Select((job, k) => Judge(job.kind, new(settings.Number("--seed", 0) + k), job.design))
            .ToList();
        var findings = Enum.GetValues<Finding>();
        Header(["Inputs, sites, replicates", "Runs held", "Mean held", .. findings.Select(finding => $"{finding}")]);
        foreach (var group in fits.GroupBy(fit => $"{fit.Design}"[1..^1]).Concat(fits.GroupBy(fit => fit.Kind)))
        {
            Row([
                group.Key,
                $"{group.Average(fit => fit.Exact):F3}",
                $"{group.Average(fit => fit.MeanHeld):F2}",
                .. findings.Select(finding => $"{group.Count(fit => fit.Finding == finding)}"),
            ]);
        }

        Console.WriteLine();
        Header("Finding", "Under 88%", "88 to 93%", "93% or more");
        foreach (var group in fits.GroupBy(fit => fit.Finding).OrderBy(group => group.Key))
        {
            string Between(double least, double most) => $"{group.Count(fit => fit.Held >= least && fit.Held < most)}";
            Row($"{group.Key}", Between(0, 0.88), Between(0.88, 0.93), Between(0.93, 2));
        }

        var passed = fits.Where(fit => fit.Finding is Finding.Sound or Finding.Cautious);
        var good = fits.Where(fit => fit.Held >= 0.93);
        Console.WriteLine(
            $"\nOf those called sound or cautious, {passed.Average(fit => fit.Held < 0.88 ? 1.0 : 0):P1} cover under "
            + "88%. Of those that cover 93%, "
            + $"{good.Average(fit => fit.Finding == Finding.Overconfident ? 1.0 : 0):P1} are called overconfident.");
    }

    private static Outcome Judge(string kind, Random random, (int Inputs, int Sites, int Replicates) design)
    {
        var response = GeneratedResponse.Create(kind, random, design.Inputs);
        var emulator = Emulator.Fit(response.Draw(random, design));
        var test = new RandomSurface(random, design.Inputs).Points(300);
        var each = test.Zip(emulator.PredictMany(test), (x, p) =>
        {
            var (lower, upper, runs) = (p.Lower, p.Upper, Enumerable.Range(0, 10).Select(_ => response.Run(x)));
            var held = runs.Average(y => y >= lower && y <= upper ? 1.0 : 0);

            // An interval of whole numbers, or with an end on a bound, claims more than 95%.
            var claimed = p.Exceeds(Math.BitDecrement(lower)) - p.Exceeds(upper);
            return (held, claimed, mean: Math.Pow(p.Mean - response.Mean(x), 2) < 3.8415 * p.MeanVariance ? 1.0 : 0);
        }).ToList();
        return new(
            kind,
            design,
            emulator.CrossValidate().Finding,
            each.Average(one => one.held),
            each.Average(one => one.held - one.claimed) + 0.95,
            each.Average(one => one.mean));
    }

    // Exact is the coverage, less what the intervals claim beyond 95%.
    private sealed record Outcome(
        string Kind, (int, int, int) Design, Finding Finding, double Held, double Exact, double MeanHeld);
}
