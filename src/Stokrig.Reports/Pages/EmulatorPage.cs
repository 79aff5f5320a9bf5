using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>A fitted emulator, and the study that led to it.</summary>
internal static class EmulatorPage
{
    public static Page Of(EmulatorSet emulators, IReadOnlyList<StudyStep> history)
    {
        if (emulators is [var only])
        {
            return Describe(new($"Emulator of {only.Response}", Finding(only), only.Warnings), only, history);
        }

        var trusted = emulators.Count(each => each.IsTrusted);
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
        SurfaceSection.Leaders(emulator)
        + (Checked(emulator)?.Verdict ?? "There are too few sites to check the emulator.")
        + $" It rests on {Count(emulator.Runs.Count, "run")} at {Count(emulator.Runs.SiteCount, "site")}.";

    private static Page Describe(Page page, Emulator emulator, IReadOnlyList<StudyStep> history)
    {
        page.Importance(emulator).ByLevel(emulator).Surfaces(emulator);
        if (Checked(emulator) is { } found)
        {
            page.Validation(found, emulator.Response);
        }

        page.Section("The runs and the model")
            .Fold("Where the runs are", "A site is one setting of the inputs, which may be run several times.", own =>
                Sites(own, emulator))
            .Fold("The model", "What the fit chose, and why.", own => Model(own, emulator));
        return history.Count > 0 ? Study(page, history, "") : page;
    }

    private static void Sites(Page page, Emulator emulator)
    {
        var (runs, most) = (emulator.Runs, SiteCharts.MostSites);
        DesignSite[] sites = [.. runs.SitesUpTo(most).Select(site => new DesignSite(site.Point, site.Count))];
        page.Paragraphs(runs.SiteCount > most ? $"These are {Count(most, "site")}, evenly taken." : "")
            .Figures(SiteCharts.Of(runs.Inputs, sites, [.. SiteCharts.Ranked(emulator).Take(4)]));
    }

    private static void Model(Page page, Emulator emulator)
    {
        var summary = emulator.Summary;
        page.Paragraphs(
                $"The family of the response is {summary.Family}. The kernel is {summary.Kernel}, with "
                    + $"process variance {Number(summary.Parameters.Variance)}"
                    + (summary.Family == Family.Binary ? ". " : $", and the noise model is {summary.Noise}. ")
                    + "A lengthscale is the share of an input's range over which the response stays alike. A "
                    + "positive warp means faster change at the low end."
                    + (summary.Weights.Count > 0
                        ? " Under this kernel a lengthscale is longer where an input's effect is smaller."
                        : ""),
                $"{summary.Reason} {summary.SolverWords}".TrimStart())
            .Table(
                ["Input", "Range", "Lengthscale", "Warp"],
                emulator.Inputs.Varying.Zip(summary.ByInput, (input, own) =>
                    Describe(input, own.Lengthscale, own.Warp)));
        if (summary.Candidates.Count > 0)
        {
            page.Table(
                ["Noise model", "Inputs", "Selection score"],
                summary.Candidates.Select(c => new[]
                {
                    c.Noise,
                    c.IsWarped ? "warped" : "as given",
                    FormattableString.Invariant($"{c.Score:F3}{(c.WasDropped ? ", dropped early" : "")}"),
                }));
        }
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

    private static Page Study(Page page, IReadOnlyList<StudyStep> history, string note)
    {
        var runs = new Scale("runs") { IsWhole = true };
        var imspe = history.Where(step => step.Imspe > 0).Select(step => ((double)step.Runs, step.Imspe)).ToList();
        var isWide = imspe.Count > 0 && imspe.Max(point => point.Imspe) > 20 * imspe.Min(point => point.Imspe);
        var error = new Chart(runs, isWide ? new("IMSPE") { IsLog = true } : new("IMSPE") { Min = 0 })
        {
            Note = "The integrated mean squared prediction error: the squared error of the mean, averaged over the "
                + $"inputs. It jumps where the model was refitted. {note}".TrimEnd(),
        };
        var sites = new Chart(runs, new("sites / runs") { Min = 0, Max = 1.02 })
        {
            Note = "At 1, every run had new settings. Lower means more repeats.",
        };
        var furthest = Math.Max(2, history.Max(step => step.Horizon));
        var horizon = new Chart(runs, new("horizon") { IsWhole = true, Min = -1.5, Max = furthest + 0.5 })
        {
            Note = "How many further runs each choice allowed for. More favours repeats.",
        };
        return page.Fold("How the study went", "Its error, and how often it repeated settings.", own => own.Figures(
            ("IMSPE", error.Line(imspe, Palette.Blue)),
            (
                "Sites for each run, n/N",
                sites.Line(history.Select(step => ((double)step.Runs, (double)step.Sites / step.Runs)), Palette.Blue)),
            (
                "Lookahead horizon",
                horizon.Dots(
                    history.Select(step => ((double)step.Runs, (double)step.Horizon)), Palette.Blue, radius: 1.8))));
    }
}
