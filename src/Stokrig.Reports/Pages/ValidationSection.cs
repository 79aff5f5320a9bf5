using MathNet.Numerics.Distributions;
using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Whether an emulator's errors are as it predicts.</summary>
internal static class ValidationSection
{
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
        var pivoted = new Chart(new("pivot order") { IsWhole = true }, new("independent error"))
            .Dashes([(1, -1.96), (last, -1.96)], Palette.Grey, "95% should lie between")
            .Dashes([(1, 1.96), (last, 1.96)], Palette.Grey)
            .Dots(found.PivotedErrors.Select((error, i) => (i + 1.0, error)), Palette.Blue);
        return page.Section(
                "Can it be trusted?",
                "Each site is predicted from all the others. Among the pivoted errors, large ones early point to the "
                    + "variance, and large ones late to the lengthscales or the noise.")
            .Figures(
                ("Leave one site out", agreement),
                ("Normal QQ plot of the errors", quantiles),
                ("Pivoted Cholesky errors", pivoted))
            .Table(
                ["Measure", "Value", "Reading"],
                [
                    ["RMSE", Number(found.Rmse), $"the error of one run, in units of {response}"],
                    ["sMSE", Number(found.Smse), "1 is no better than the average"],
                    ["Coverage", Percent(found.Coverage95), "should be near 95%"],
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
