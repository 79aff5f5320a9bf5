namespace Stokrig.Reports;

/// <summary>Where the runs are, and how many at each site.</summary>
internal static class SiteCharts
{
    /// <summary>The most sites of an emulator that a plot shows.</summary>
    public const int MostSites = 1500;

    /// <summary>The positions in a point of the inputs that vary.</summary>
    public static int[] Varying(InputSpace inputs) =>
        [.. Enumerable.Range(0, inputs.Count).Where(j => inputs[j].Min < inputs[j].Max)];

    /// <summary>The same, with the most important first if there are more than two.</summary>
    public static int[] Ranked(Emulator emulator) => Varying(emulator.Inputs) is var all && all.Length > 2
        ? [.. all.Zip(emulator.Importance).OrderByDescending(each => each.Second).Select(each => each.First)]
        : all;

    /// <summary>Stems for one input; otherwise bubbles, for each consecutive pair of the inputs given.</summary>
    public static IEnumerable<(string, Chart)> Of(
        InputSpace inputs,
        IReadOnlyList<DesignSite> sites,
        IReadOnlyList<int> axes)
    {
        if (axes is [var only])
        {
            yield return (
                "Runs at each site",
                new Chart(Scale.Spanning(inputs[only]), new("runs") { Min = 0, IsWhole = true })
                    .Strokes(
                        sites.Select(site => ((site.Point[only], 0.0), (site.Point[only], (double)site.Count))),
                        Palette.MidBlue)
                    .Dots(sites.Select(site => (site.Point[only], (double)site.Count)), Palette.Blue));
            yield break;
        }

        for (var k = 0; k < Math.Min(axes.Count, 8); k += 2)
        {
            var (across, up) = k + 1 < axes.Count ? (axes[k], axes[k + 1]) : (axes[0], axes[k]);

            // The names of levels have more room down the side.
            (across, up) = inputs[across].IsCategorical ? (up, across) : (across, up);
            yield return (
                axes.Count > 2 ? "Runs, seen along two inputs" : "Runs at each site",
                Bubbles(inputs, sites, across, up));
        }
    }

    private static Chart Bubbles(InputSpace inputs, IReadOnlyList<DesignSite> sites, int across, int up)
    {
        var spots = sites
            .GroupBy(site => (X: site.Point[across], Y: site.Point[up]))
            .Select(group => (group.Key.X, group.Key.Y, Count: group.Sum(site => (long)site.Count)))
            .ToList();
        var (most, isLabelled) = (spots.Max(spot => spot.Count), spots.Count <= 40);
        double Radius(long count) =>
            Math.Max(1.8, Math.Sqrt(count) * Math.Min(isLabelled ? 4 : 2.2, 11 / Math.Sqrt(most)));
        var chart = new Chart(Scale.Spanning(inputs[across], 0.07), Scale.Spanning(inputs[up], 0.11)).Bubbles(
            spots.Select(spot => (spot.X, spot.Y, Radius(spot.Count))),
            Palette.Blue,
            most > 1 ? $"area shows the runs, up to {most}" : "one run");
        return isLabelled && most > 1
            ? chart.Labels(spots.Where(spot => spot.Count > 1).OrderByDescending(spot => spot.Count)
                .Select(spot => (spot.X, spot.Y, $"{spot.Count}", Radius(spot.Count))))
            : chart;
    }
}
