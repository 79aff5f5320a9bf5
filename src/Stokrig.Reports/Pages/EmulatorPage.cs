using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>A fitted emulator, and the study that led to it.</summary>
internal static class EmulatorPage
{
    private const int MostSlices = 8;

    public static Page Of(EmulatorSet emulators, IReadOnlyList<StudyStep> history)
    {
        if (emulators is [var only])
        {
            return Describe(new($"Emulator of {only.Response}", Finding(only), only.Warnings), only, history);
        }

        var trusted =
            emulators.Count(each => Checked(each)?.Finding is Stokrig.Finding.Sound or Stokrig.Finding.Cautious);
        var page = new Page(
                $"Emulators of {emulators.Count} responses",
                $"{trusted} of the {emulators.Count} emulators passed their check. Each has its own part below.",
                [])
            .Table(
                ["Response", "Family", "Verdict"],
                emulators.Select(each => new[] { each.Response, each.Summary.Family.Name, Finding(each) }));
        if (history.Count > 0)
        {
            Study(page, history, "Here it is summed over the responses, each as a share of its own variance.");
        }

        return AsParts(page, emulators);
    }

    /// <summary>Adds a part for each emulator to a page.</summary>
    public static Page AsParts(Page page, EmulatorSet emulators) => emulators.Aggregate(page, (sofar, each) =>
        Describe(sofar.Part($"Emulator of {each.Response}", Finding(each), each.Warnings), each, []));

    private static Diagnostics? Checked(Emulator emulator) => emulator.CanBeValidated ? emulator.CrossValidate() : null;

    private static string Finding(Emulator emulator) =>
        (Checked(emulator)?.Verdict ?? "There are too few sites to check the emulator.")
        + $" It rests on {Count(emulator.Runs.Count, "run")} at {Count(emulator.Runs.SiteCount, "site")}.";

    private static Page Describe(Page page, Emulator emulator, IReadOnlyList<StudyStep> history)
    {
        var (runs, summary, found) = (emulator.Runs, emulator.Summary, Checked(emulator));
        var axes = SiteCharts
            .Varying(runs.Inputs)
            .Zip(summary.ByInput, (j, own) => (Index: j, Scale: own.Lengthscale, own.Warp))
            .ToList();
        var ranked = SiteCharts.Ranked(emulator);
        Surfaces(page.ByLevel(emulator), emulator, ranked)
            .Section(
                "Where the runs are",
                runs.SiteCount > SiteCharts.MostSites ? $"These are {Count(SiteCharts.MostSites, "site")}, evenly taken." : "")
            .Figures(
                SiteCharts.Of(
                    runs.Inputs,
                    [.. runs.SitesUpTo(SiteCharts.MostSites).Select(site => new DesignSite(site.Point, site.Count))],
                    [.. ranked.Take(4)]));
        if (found is not null)
        {
            page.Validation(found, runs.Response);
        }

        if (history.Count > 0)
        {
            Study(page, history, "");
        }

        page.Section(
                "The model",
                $"The family of the response is {summary.Family}. The kernel is {emulator.Options.Kernel}, with "
                    + $"process variance {Number(summary.Parameters.Variance)}"
                    + (summary.Family == Family.Binary ? ". " : $", and the noise model is {summary.Noise}. ")
                    + "A lengthscale is a share of its input's range: the shorter, the more that input matters. A "
                    + "positive warp means faster change at the low end.",
                $"{summary.Reason} {summary.SolverWords}".TrimStart())
            .Table(
                ["Input", "Range", "Lengthscale", "Warp"],
                axes.Select(axis => Describe(runs.Inputs[axis.Index], axis.Scale, axis.Warp)));
        return summary.Candidates.Count == 0
            ? page
            : page.Table(
                ["Noise model", "Inputs", "Selection score"],
                summary.Candidates.Select(c =>
                    new[]
                    {
                        c.Noise,
                        c.IsWarped ? "warped" : "as given",
                        FormattableString.Invariant($"{c.Score:F3}{(c.WasDropped ? ", dropped early" : "")}"),
                    }));
    }

    private static string[] Describe(Input input, double scale, double warp) =>
        [
            input.Name,
            input.IsCategorical
                ? string.Join(", ", input.Levels)
                : FormattableString.Invariant($"{input.Min:G6} to {input.Max:G6}{(input.IsLog ? ", log scale" : "")}"),
            Number(scale),
            warp == 0 ? "none" : Number(warp),
        ];

    private static Page Surfaces(Page page, Emulator emulator, int[] all)
    {
        var (charts, inputs) = (new SurfaceCharts(emulator), emulator.Inputs);
        int[] ranked = [.. all.Where(j => !inputs[j].IsCategorical)];
        if (all.Except(ranked).ToList() is [var split, ..] categorical)
        {
            var held = categorical.Skip(1).Select(j => $" {inputs[j].Name} is held at {inputs[j].Levels[0]}.");
            return ranked is []
                ? page
                : page.Section(
                        "Mean and noise",
                        $"Each line is a level of {inputs[split].Name}."
                            + (ranked.Length > 1 ? " Other numeric inputs are held at the middle of their ranges." : "")
                            + string.Concat(held))
                    .Figures(ranked.Take(MostSlices).SelectMany(j => charts.AlongByLevel(j, split)));
        }

        var note = ranked.Length switch
        {
            1 => "",
            <= MostSlices => "Inputs that a plot does not show are held at the middle of their ranges.",
            _ => $"These are the {MostSlices} inputs with the shortest lengthscales. Those that a plot does not show "
                + "are held at the middle of their ranges.",
        };
        return page.Section("Mean and noise", note)
            .Figures([
                .. ranked.Length > 1 ? charts.Over(ranked[0], ranked[1]) : [],
                .. ranked.Take(MostSlices).SelectMany(charts.Along),
            ]);
    }

    private static Page Study(Page page, IReadOnlyList<StudyStep> history, string note)
    {
        var runs = new Scale("runs") { IsWhole = true };
        var imspe = history.Where(step => step.Imspe > 0).Select(step => ((double)step.Runs, step.Imspe)).ToList();
        var isWide = imspe.Count > 0 && imspe.Max(point => point.Imspe) > 20 * imspe.Min(point => point.Imspe);
        return page.Section(
                "How the study went",
                "IMSPE is the variance of the mean, averaged over the inputs. It jumps where the parameters were "
                    + $"refitted. {note}".TrimEnd())
            .Figures(
                (
                    "IMSPE",
                    new Chart(runs, isWide ? new("IMSPE") { IsLog = true } : new("IMSPE") { Min = 0 }).Line(
                        imspe,
                        Palette.Blue)),
                (
                    "Sites for each run, n/N",
                    new Chart(runs, new("sites / runs") { Min = 0, Max = 1.02 }).Line(
                        history.Select(step => ((double)step.Runs, (double)step.Sites / step.Runs)),
                        Palette.Blue)),
                (
                    "Lookahead horizon",
                    new Chart(
                        runs,
                        new("horizon")
                        {
                            IsWhole = true,
                            Min = -1.5,
                            Max = Math.Max(2, history.Max(step => step.Horizon)) + 0.5,
                        }
                    ).Dots(history.Select(step => ((double)step.Runs, (double)step.Horizon)), Palette.Blue, radius: 1.8)
                ));
    }
}
