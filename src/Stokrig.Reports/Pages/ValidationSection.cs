using MathNet.Numerics.Distributions;
using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Whether an emulator's errors are as it predicts.</summary>
internal static class ValidationSection
{
    private static string Show(IntervalEstimate figure, Func<double?, string> format) =>
        $"{format(figure.Value)} ({format(figure.Lower)} to {format(figure.Upper)})";

    public static Page Validation(this Page page, Diagnostics found, string response) => page
        .Section(
            "Can it be trusted?",
            found.Method == "folds"
                ? "Each of these sites is predicted by a fit that saw neither it nor its near neighbours."
                : "Each site is predicted from all the others.")
        .Figures([("Predicted and observed", Agreement(found, response)), .. Shape(found.Tenths)])
        .Fold("Further diagnostics", "For those who know Gaussian processes.", own => Expert(own, found, response));

    private static Chart Agreement(Diagnostics found, string response)
    {
        var means = found.Residuals.Select(r => (X: r.Prediction.Mean, Y: r.Site.Mean)).ToList();
        var (least, most) = (means.Min(m => Math.Min(m.X, m.Y)), means.Max(m => Math.Max(m.X, m.Y)));
        var chart = new Chart(new($"predicted {response}"), new($"observed {response}"))
        {
            Note = "The points should scatter evenly about the line. The simulator's own noise keeps them off it.",
        };
        return chart.Dashes([(least, least), (most, most)], Palette.Grey, "perfect")
            .Dots(means, Palette.Blue, "site means");
    }

    private static IEnumerable<(string, Chart)> Shape(double[] tenths)
    {
        if (tenths is not [])
        {
            var chart = new Chart(
                new("place in the predicted distribution, %") { Min = 0, Max = 100 },
                new("% of runs") { Min = 0, Max = Math.Max(20, 110 * tenths.Max()) })
            {
                Note =
                    "The bars should be about level. High ends mean limits that are too narrow, a hump ones that are "
                    + "too wide, and a slope the wrong skew.",
            };
            yield return (
                "The shape of the distribution",
                chart.Columns(tenths.Select((share, k) => ((10 * k) + 5.0, 100 * share)), 9, Palette.MidBlue)
                    .Dashes([(0, 10), (100, 10)], Palette.Ink, "as predicted"));
        }
    }

    private static void Expert(Page page, Diagnostics found, string response)
    {
        var ordered = found.Residuals.Select(r => r.Standardised).Order()
            .Select((error, i) => (X: Normal.InvCDF(0, 1, (i + 0.5) / found.Residuals.Count), Y: error))
            .ToList();
        var last = found.PivotedErrors.Count;
        var quantiles = new Chart(new("normal quantile"), new("standardised error"))
        {
            Note = "Each error over its predicted size, in order. Steeper than the line is overconfident.",
        };
        quantiles.Dashes([(ordered[0].X, ordered[0].X), (ordered[^1].X, ordered[^1].X)], Palette.Grey, "as predicted")
            .Dots(ordered, Palette.Blue);
        var pivoted = new Chart(new("order") { IsWhole = true }, new("standardised error"))
        {
            Note = "Large errors on the left point to the variance, and on the right to the lengthscales or the noise.",
        };
        pivoted.Dashes([(1, -1.96), (last, -1.96)], Palette.Grey, "95% should lie between")
            .Dashes([(1, 1.96), (last, 1.96)], Palette.Grey)
            .Dots(found.PivotedErrors.Select((error, i) => (i + 1.0, error)), Palette.Blue);
        page.Figures(("Normal QQ plot of the errors", quantiles), ("Errors, least certain site first", pivoted))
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
                        $"all the errors together; should be {Number(found.MahalanobisLower)} to "
                            + Number(found.MahalanobisUpper),
                    ],
                    ["Score", Number(found.Score), "the fit of the mean and the variance together; higher is better"],
                    ["NLPD", Number(found.Nlpd), "the same as a negative log density; lower is better"],
                ]);
    }
}
