using OxyPlot;
using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Where a level is crossed.</summary>
internal static class CrossingPage
{
    private const int MostMaps = 8;
    private const int Averaged = 16;

    public static Page Of(Crossing found)
    {
        var (emulator, inputs) = (found.Crossed, found.Emulators.Inputs);
        var ranked = SiteCharts.Ranked(emulator);
        int[] shown = [.. ranked.Where(j => !inputs[j].IsCategorical).Take(2)];
        var split = ranked.Where(j => inputs[j].IsCategorical).DefaultIfEmpty(-1).First();
        string[] hidden = [.. ranked.Except([.. shown, split]).Select(j => inputs[j].Name)];
        var others = Design.Sobol(inputs, hidden is [] ? 1 : Averaged).Sites.Select(site => site.Point).ToList();

        // The chance at each of some shares of the inputs shown, averaged over the others.
        double[] Chances(int level, IEnumerable<double[]> places) =>
        [
            .. found.ChancesAbove(places.SelectMany(shares => others.Select(other => (double[])
                [
                    .. other.Select((value, j) => j == split ? level
                        : Array.IndexOf(shown, j) is >= 0 and var k ? Scale.At(inputs[j], shares[k])
                        : value),
                ])))
                .Chunk(others.Count).Select(each => each.Average()),
        ];

        Chart Plot(int level)
        {
            var n = hidden is [] ? 72 : 40;
            double[] shares = [.. Enumerable.Range(0, n).Select(i => i / (n - 1.0))];
            var sites = emulator.Runs.SitesUpTo(SiteCharts.MostSites).Select(site => site.Point)
                .Where(point => split < 0 || point[split] == level);
            if (shown is not [var across, var up])
            {
                var only = inputs[shown[0]];
                return new Chart(Scale.Spanning(only, 0.01), new("chance") { Min = -0.03, Max = 1.03 })
                    .Dots(sites.Select(point => (point[shown[0]], 0.0)), Palette.Ink, "sites", 2)
                    .Line(
                        shares.Select(share => Scale.At(only, share))
                            .Zip(Chances(level, shares.Select(u => new[] { u }))),
                        Palette.Orange);
            }

            var values = Chances(level, shares.SelectMany(u => shares.Select(v => new[] { u, v })));
            var colours = OxyPalette.Interpolate(64, Palette.MidBlue, OxyColors.White, Palette.Orange);
            return new Chart(Scale.Spanning(inputs[across], 0), Scale.Spanning(inputs[up], 0))
                .Map(inputs[across], inputs[up], values, colours, (0, 1))
                .Dots(sites.Select(point => (point[across], point[up])), Palette.Ink, "sites", 1.6);
        }

        var title = $"Where {emulator.Response} crosses {AnswerWords.Given(found.Goal.Level!.Value)}";
        var averaging = $" This is averaged over {List(hidden)}, so a value between may mean that it varies with "
            + (hidden is [_] ? "that input." : "those inputs.");
        var page = new Page(title, found.Summary, found.Warnings).Section(
            "The map",
            $"How sure the emulator is that {found.Condition}: at 1 it surely is, and at 0 surely not."
            + (hidden is [] ? "" : averaging));
        var levels = split < 0 ? [""] : inputs[split].Levels;
        return shown is []
            ? page.Table(
                [inputs[split].Name, "Chance"],
                levels.Select((level, k) => new[] { level, Percent(Chances(k, [[]])[0]) }))
            : page.Figures(levels.Take(MostMaps).Select((level, k) =>
                ("Chance of being above" + (split < 0 ? "" : $", with {inputs[split].Name} {level}"), Plot(k))));
    }
}
