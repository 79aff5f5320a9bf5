namespace Stokrig.Benchmarks;

/// <summary>
/// Each fit is asked about two levels, the median and the 90% point of all its runs, at 40 points. The true chance is
/// from 4,000 runs there, and limits hold if they come within 0.01 of it. Only chances from 0.02 to 0.98 count.
/// </summary>
internal sealed class ChanceLimits()
    : Experiment("accuracy/chances", "how often the 95% limits of a chance of exceeding hold, on each kind of response")
{
    public override void Run(Settings settings)
    {
        Header("Response", "Held", "Span");
        List<(bool Holds, double Span)> all = [];
        void Show(string name, List<(bool Holds, double Span)> limits) =>
            Row(name, $"{limits.Average(own => own.Holds ? 1.0 : 0):F2}", $"{limits.Average(own => own.Span):F2}");
        foreach (var (index, kind) in GeneratedResponse.Kinds.Index())
        {
            var first = settings.Number("--seed", 0) + (100 * index);
            var limits = Enumerable.Range(0, FamilyFits.Designs.Length * settings.Repetitions(2))
                .SelectMany(k => Judge(kind, new(first + k), FamilyFits.Designs[k % FamilyFits.Designs.Length]))
                .ToList();
            Show(kind, limits);
            all.AddRange(limits);
        }

        Show("all", all);
    }

    private static IEnumerable<(bool, double)> Judge(
        string kind, Random random, (int Inputs, int Sites, int Replicates) design)
    {
        var response = GeneratedResponse.Create(kind, random, design.Inputs);
        var emulator = Emulator.Fit(response.Draw(random, design));
        var surface = new RandomSurface(random, design.Inputs);
        var (pooled, points) = (surface.Points(1000).Select(response.Run).Order().ToList(), surface.Points(40));
        foreach (var (x, prediction) in points.Zip(emulator.PredictMany(points)))
        {
            var runs = Enumerable.Range(0, 4000).Select(_ => response.Run(x)).ToList();
            foreach (var level in new[] { pooled[500], pooled[900] }.Distinct())
            {
                var chance = runs.Average(y => y > level ? 1.0 : 0);
                var (lower, upper) = prediction.ExceedsInterval(level);
                if (chance is > 0.02 and < 0.98)
                {
                    yield return (chance >= lower - 0.01 && chance <= upper + 0.01, upper - lower);
                }
            }
        }
    }
}
