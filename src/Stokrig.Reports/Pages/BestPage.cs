namespace Stokrig.Reports;

/// <summary>The best settings, and how a study came to them.</summary>
internal static class BestPage
{
    private const int MostSlices = 8;

    /// <summary><paramref name="made"/> holds the points of a study's runs, in order.</summary>
    public static Page Of(BestSettings found, IReadOnlyList<IReadOnlyList<double>> made)
    {
        var (emulator, inputs) = (found.Optimised, found.Emulators.Inputs);
        var page = new Page($"Best settings for {emulator.Response}", found.Summary, found.Warnings).Table(
            ["Input", "Setting"],
            inputs.Zip(found.Best.Point, (input, value) => new[] { input.Name, AnswerWords.Setting(input, value) }));
        foreach (var levels in found.Levels.GroupBy(level => level.Input))
        {
            page.Section($"The best for each {levels.Key}").Table(
                [levels.Key, "Chance of being best", $"The {found.Objective} (95% limits)", "Settings"],
                levels.OrderByDescending(level => level.WinChance).Select(level => new[]
                {
                    level.Level,
                    AnswerWords.Chance(level.WinChance),
                    AnswerWords.Range(level.Best.Objective) + (level.Best.IsFeasible ? "" : ", outside the limits"),
                    AnswerWords.Settings(inputs, level.Best.Point),
                }));
        }

        if (made.Count > 0)
        {
            page.Section(
                    "Progress of the best",
                    "Each run is shown at the value that the final emulator gives its settings, so a lucky run does "
                    + "not count as progress. A line that has long been flat means that further runs found nothing "
                    + "better.")
                .Figures(($"The {found.Objective}, run by run", Progress(found, made)));
        }

        var charts = new SurfaceCharts(emulator, found.Best.Point);
        int[] along = [.. SiteCharts.Ranked(emulator).Where(j => !inputs[j].IsCategorical).Take(MostSlices)];
        return along is []
            ? page
            : page.Section("Around the best", "Each plot moves one input, and holds the others at their best settings.")
                .Figures(charts.Means(along).Zip(along, (slice, j) => (
                    slice.Caption,
                    slice.Chart.Dots([(found.Best.Point[j], found.Best.Mean.Value)], Palette.Orange, "best", 5))));
    }

    private static Chart Progress(BestSettings found, IReadOnlyList<IReadOnlyList<double>> made)
    {
        var goal = found.Goal;
        var values = found.Optimised.PredictMany(made)
            .Select(own => goal.Probability is { } p ? own.Quantile(p) : own.Mean);
        var keeps = goal.Limits.Aggregate(made.Select(_ => true), (sofar, limit) => sofar.Zip(
            found.Bounded(limit, made),
            (kept, own) => kept && (limit.Probability is { } p ? own >= p : !(own < limit.Min || own > limit.Max))));
        var runs = values.Zip(keeps).Select((each, i) => (At: (X: i + 1.0, Y: each.First), Kept: each.Second)).ToList();
        List<(double X, double Y)> best = [];
        foreach (var (at, _) in runs.Where(run => run.Kept))
        {
            var before = best is [.., var last] ? last.Y : at.Y;
            best.Add((at.X, goal.Kind == GoalKind.Minimise ? Math.Min(before, at.Y) : Math.Max(before, at.Y)));
        }

        var recommended = found.Best.Objective.Value;
        return new Chart(new("runs") { IsWhole = true }, new(found.Objective))
            .Dots(runs.Where(run => !run.Kept).Select(run => run.At), Palette.Grey, "outside the limits", 2)
            .Dots(runs.Where(run => run.Kept).Select(run => run.At), Palette.MidBlue, "runs", 2)
            .Line(best, Palette.Blue, "best so far")
            .Dashes([(1, recommended), (made.Count, recommended)], Palette.Orange, "recommended");
    }
}
