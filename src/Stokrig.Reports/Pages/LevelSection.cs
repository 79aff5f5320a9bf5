using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>How the response differs between the levels of each categorical input.</summary>
internal static class LevelSection
{
    private const int Points = 128;

    public static Page ByLevel(this Page page, Emulator emulator)
    {
        var inputs = emulator.Inputs;
        foreach (var j in SiteCharts.Varying(inputs).Where(j => inputs[j].IsCategorical))
        {
            var others = Design.Sobol(inputs, Points).Runs;
            var rows = inputs[j].Levels.Select((name, level) =>
            {
                var points = others.Select(point => point.Select((x, k) => k == j ? level : x).ToList()).ToList();
                var predictions = emulator.PredictMany(points);
                var error = Math.Sqrt(Math.Max(0, emulator.Covariance(points).Cast<double>().Average()));
                return new[]
                {
                    name,
                    $"{emulator.Runs.Sites.Where(site => site.Point[j] == level).Sum(site => (long)site.Count)}",
                    Number(predictions.Average(p => p.Mean)),
                    Number(error),
                    Number(Math.Sqrt(predictions.Average(p => p.NoiseVariance))),
                };
            });
            page.Section(
                    $"By {inputs[j].Name}",
                    inputs.Varying.Count > 1 ? "Each figure is an average over the ranges of the other inputs." : "")
                .Table([inputs[j].Name, "Runs", $"Mean of {emulator.Response}", "Its standard error", "Noise sd"],
                    rows);
        }

        return page;
    }
}
