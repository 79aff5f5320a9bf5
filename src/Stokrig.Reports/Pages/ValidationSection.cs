using MathNet.Numerics.Distributions;
using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Whether an emulator's errors are as it predicts.</summary>
internal static class ValidationSection
{
    private static string Show(IntervalEstimate figure, Func<double?, string> format) =>
        $"{format(figure.Value)} ({format(figure.Lower)} to {format(figure.Upper)})";

    public static Page Validation(this Page page, Diagnostics found, string response)
    {
        var means = found.Residuals.Select(r => (X: r.Prediction.Mean, Y: r.Site.Mean)).ToList();
        var (least, most) = (means.Min(m => Math.Min(m.X, m.Y)), means.Max(m => Math.Max(m.X, m.Y)));
        var ordered = found
            .Residuals.Select(r => r.Standardised)
            .Order()
            .Select((error, i) => (X: Normal.InvCDF(0, 1, (i + 0.5) / means.Count), Y: error))
            .ToList();
        var last = found.PivotedErrors.Count;
        var agreement = new Chart(new($"predicted {response}"), new($"observed {response}"))
            .Dashes([(least, least), (most, most)], Palette.Grey, "perfect")
            .Dots(means, Palette.Blue, "site means");
        var quantiles = new Chart(new("normal quantile"), new("standardised error"))
            .Dashes(
                [(ordered[0].X, ordered[0].X), (ordered[^1].X, ordered[^1].X)],
                Palette.Grey,
                "as predicted; steeper is overconfident")
            .Dots(ordered, Palette.Blue);
        var pivoted = new Chart(new("order") { IsWhole = true }, new("standardised error"))
            .Dashes([(1, -1.96), (last, -1.96)], Palette.Grey, "95% should lie between")
            .Dashes([(1, 1.96), (last, 1.96)], Palette.Grey)
            .Dots(found.PivotedErrors.Select((error, i) => (i + 1.0, error)), Palette.Blue);
        return page.Section(
                "Can it be trusted?",
                (found.Method == "folds"
                    ? "Each of these sites is predicted by a fresh fit that saw neither it nor its near neighbours."
                    : "Each site is predicted from all the others.")
                + " Large errors at the least certain sites point to the variance, and at the most certain to the "
                + "lengthscales or the noise.")
            .Figures(
                ("Predicted and observed", agreement),
                ("Normal QQ plot of the errors", quantiles),
                ("Errors, least certain site first", pivoted))
            .Table(
                ["Measure", "Value (95% limits)", "Reading"],
                [
                    ["RMSE", Show(found.RmseLimits, Number), $"the error of one run, in units of {response}"],
                    ["CRPS", Show(found.Crps, Number), "the error of the whole distribution, in the same units"],
                    ["sMSE", Show(found.SmseLimits, Number), "1 is no better than the average"],
                    [
                        "Runs inside",
                        Show(found.CoverageLimits, share => Percent(share ?? 0)),
                        "near 95%, or more for whole numbers",
                    ],
                    ["Site means inside", Show(found.MeanCoverage, share => Percent(share ?? 0)), "should be near 95%"],
                    ["Runs below, above", $"{Percent(found.Tails.Below)}, {Percent(found.Tails.Above)}", "2.5% each"],
                    [
                        "Mahalanobis",
                        Number(found.Mahalanobis),
                        $"should be {Number(found.MahalanobisLower)} to {Number(found.MahalanobisUpper)}",
                    ],
                    ["Score", Number(found.Score), "higher is better"],
                    ["NLPD", Number(found.Nlpd), "lower is better"],
                ]);
    }
}
