using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Which inputs matter to an emulator, and how its response moves along them.</summary>
internal static class SurfaceSection
{
    private const int MostOpen = 4;
    private const int MostSlices = 12;
    private const int MostBars = 12;

    /// <summary>
    /// The inputs that matter, in a sentence. Empty unless there are several and the emulator is trusted.
    /// </summary>
    public static string Leaders(Emulator emulator) =>
        Shares(emulator).Where(each => each.Share >= 0.05).ToList() is [_, ..] leaders && emulator.IsTrusted
            ? $"The mean of {emulator.Response} depends mostly on {List(leaders.Select(each => each.Name))}. "
            : "";

    public static Page Importance(this Page page, Emulator emulator)
    {
        var shown = Shares(emulator).Take(MostBars).ToList();
        if (shown is [] || shown[0].Share == 0)
        {
            return page;
        }

        var rows = new Scale("") { Categories = [.. shown.Select(each => each.Name)] };
        var chart = new Chart(new("share of the variation in the mean") { Min = 0, Max = 1 }, rows)
        {
            Note = "Each share includes what the input does together with others, so they may add up to over 1. They "
                + "are rough: 'stokrig screen' gives them with limits.",
        };
        return page.Section("Which inputs matter", emulator.IsTrusted ? "" : "These are only as good as the emulator.")
            .Figures(
                ("Importance", chart.Bars(shown.Select((each, k) => (each.Share, (double)k)), 0.7, Palette.MidBlue)));
    }

    public static Page Surfaces(this Page page, Emulator emulator)
    {
        var (charts, inputs, all) = (new SurfaceCharts(emulator), emulator.Inputs, SiteCharts.Ranked(emulator));
        int[] ranked = [.. all.Where(j => !inputs[j].IsCategorical).Take(MostSlices)];
        int[] categorical = [.. all.Where(j => inputs[j].IsCategorical)];
        if (ranked is [])
        {
            return page;
        }

        var means = categorical is [var split, ..] ? charts.ByLevel(ranked, split, false) : charts.Means(ranked);
        var noises = categorical is [] ? charts.Noises(ranked) : charts.ByLevel(ranked, categorical[0], true);
        string[] notes =
        [
            categorical is [] ? "" : $"Each line is a level of {inputs[categorical[0]].Name}.",
            ranked.Length > 1 ? "Each plot moves one input, and holds other numbers at the middle of their ranges." : "",
            .. categorical.Skip(1).Select(j => $"{inputs[j].Name} is held at {inputs[j].Levels[0]}."),
        ];
        page.Section("What it gives", string.Join(" ", notes.Where(note => note != "")))
            .Figures(ranked.Length == 1 ? [.. means, .. noises] : means.Take(MostOpen));
        if (means.Count > MostOpen && ranked.Length > 1)
        {
            page.Fold("More inputs", "The same along those that matter less.", own =>
                own.Figures(means.Skip(MostOpen)));
        }

        if (categorical is not [])
        {
            var levels = string.Join(" and ", categorical.Select(j => $"{inputs[j].Name} at {inputs[j].Levels[0]}"));
            page.Fold("Bands", $"Where single runs fall, with {levels}.", own =>
                own.Figures(charts.Means([.. ranked.Take(MostOpen)])));
        }

        return ranked.Length == 1 ? page : page
            .Fold("Maps", "The mean and the noise over two inputs at once.", own =>
                own.Figures(charts.Over(ranked[0], ranked[1])))
            .Fold("Noise", "How far single runs scatter about the mean, along each input.", own => own.Figures(noises));
    }

    private static IEnumerable<(string Name, double Share)> Shares(Emulator emulator) =>
        emulator.Inputs.Varying.Count < 2
        ? []
        : emulator.Inputs.Varying.Zip(emulator.Importance, (input, share) => (input.Name, Share: share))
            .OrderByDescending(each => each.Share);
}
