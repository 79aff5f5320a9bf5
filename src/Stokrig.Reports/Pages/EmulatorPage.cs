using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>A fitted emulator, and the study that led to it.</summary>
internal static class EmulatorPage
{
    private const int MostSlices = 8;

    public static Page Of(Emulator emulator, IReadOnlyList<StudyStep> history)
    {
        var (runs, summary) = (emulator.Runs, emulator.Summary);
        var found = emulator.CanBeValidated ? emulator.CrossValidate() : null;
        var page = new Page(
            $"Emulator of {runs.Response}",
            (found?.Verdict ?? "There are too few sites to check the emulator.")
                + $" It rests on {Count(runs.Count, "run")} at {Count(runs.Sites.Count, "site")}.",
            emulator.Warnings);
        var scales = summary.Parameters.Lengthscales;
        var axes = SiteCharts
            .Varying(runs.Inputs)
            .Select((j, k) => (Index: j, Scale: scales[k % scales.Count], Warp: summary.Warps.ElementAtOrDefault(k)))
            .ToList();
        int[] ranked = [.. (axes.Count > 2 ? [.. axes.OrderBy(axis => axis.Scale)] : axes).Select(axis => axis.Index)];
        Surfaces(page, emulator, ranked)
            .Section("Where the runs are")
            .Figures(
                SiteCharts.Of(
                    runs.Inputs,
                    [.. runs.Sites.Select(site => new DesignSite(site.Point, site.Count))],
                    [.. ranked.Take(4)]));
        if (found is not null)
        {
            page.Validation(found, runs.Response);
        }

        if (history.Count > 0)
        {
            Study(page, history);
        }

        page.Section(
                "The model",
                $"The family of the response is {summary.Family}. The kernel is {emulator.Options.Kernel}, with process "
                    + $"variance {Number(summary.Parameters.Variance)}"
                    + (summary.Family == Family.Binary ? ". " : $", and the noise model is {summary.Noise}. ")
                    + "A lengthscale is a share of its input's range: the shorter, the more that input matters. A "
                    + "positive warp means faster change at the low end.",
                summary.Reason)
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
            FormattableString.Invariant($"{input.Min:G6} to {input.Max:G6}{(input.IsLog ? ", log scale" : "")}"),
            Number(scale),
            warp == 0 ? "none" : Number(warp),
        ];

    private static Page Surfaces(Page page, Emulator emulator, int[] ranked)
    {
        var charts = new SurfaceCharts(emulator);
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

    private static Page Study(Page page, IReadOnlyList<StudyStep> history)
    {
        var runs = new Scale("runs") { IsWhole = true };
        var imspe = history.Where(step => step.Imspe > 0).Select(step => ((double)step.Runs, step.Imspe)).ToList();
        var isWide = imspe.Count > 0 && imspe.Max(point => point.Imspe) > 20 * imspe.Min(point => point.Imspe);
        return page.Section(
                "How the study went",
                "IMSPE is the variance of the mean, averaged over the inputs. It jumps where the parameters were "
                    + "refitted.")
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
