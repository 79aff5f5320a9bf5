using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>Which inputs matter.</summary>
internal static class ScreeningPage
{
    private const string Title = "Which inputs matter";
    private const int MostBars = 20;

    public static Page Of(MorrisResult result)
    {
        var ranked = result.Inputs.OrderByDescending(input => input.MuStar?.Value ?? -1).ToList();
        var shown = ranked.Where(input => input.MuStar is not null).Take(MostBars).ToList();
        var sizes = shown.ConvertAll(input => input.MuStar!.Value);
        var bars = new Chart(new("mu*") { Min = 0 }, Rows(shown.Select(input => input.Name)))
            .Bars(Lengths(sizes, 0), 0.7, Palette.MidBlue, "mu*")
            .Strokes(Limits(sizes, 0), Palette.Ink, "95% limits");
        return new Page(Title, Finding(ranked, result), result.Warnings)
            .Section(
                "Elementary effects",
                "An effect is the change in the response for a move across an input's whole range, measured with "
                    + $"steps of {Number(result.Step)} of that range. mu* is their average size and sigma their "
                    + $"spread. The threshold allows a variance of {Number(result.Gamma)} about a straight line.")
            .Figures(("Size against nonlinearity", Effects(ranked)), ("The largest effects", bars))
            .Table(["Input", "mu*", "mu", "sigma", "Nonlinear"], ranked.Select(Describe));
    }

    public static Page Of(SobolResult result)
    {
        var finding = $"{Leaders(result.Inputs, "the mean response")} Noise is {Percent(result.NoiseShare)} of the "
            + $"variance of a run. That took {Count(result.Runs, "run")}.";
        return new Page(Title, finding, result.Warnings).Indices("the mean", result.Inputs);
    }

    public static Page Of(Sensitivity result)
    {
        var noise = result.NoiseVaries ? Leaders(result.Noise, "the log noise") : Sensitivity.SteadyNoise;
        var page = new Page(Title, $"{Leaders(result.Mean, "the mean")} {noise}", []).Indices("the mean", result.Mean);
        return (result.NoiseVaries ? page.Indices("the log noise", result.Noise) : page)
            .Section("Relevance from the lengthscales", Sensitivity.RelevanceCaveat)
            .Table(
                ["Input", "Lengthscale", "Share"],
                result.Relevance.OrderByDescending(input => input.Share)
                    .Select(input => new[] { input.Name, Number(input.Lengthscale), Percent(input.Share) }));
    }

    private static string Finding(List<InputEffects> ranked, MorrisResult result)
    {
        var largest = ranked[0].MuStar?.Value ?? 0;
        var strong = List(ranked.Where(input => input.MuStar?.Value > 0.1 * largest).Select(input => input.Name));
        var nonlinear = List(ranked.Where(input => input.IsNonlinear).Select(input => input.Name));
        var cost = $"That took {Count(result.Runs, "run")}{(result.Failed > 0 ? $"; {result.Failed} failed" : "")}.";
        return largest == 0
            ? $"No input changed the response. {cost}"
            : $"Of {Count(ranked.Count, "input")}, these have at least a tenth of the largest effect: {strong}. "
                + $"Nonlinear or interacting: {nonlinear}. {cost}";
    }

    private static string[] Describe(InputEffects input) =>
    [
        input.Name,
        Interval(input.MuStar),
        Interval(input.Mu),
        Interval(input.Sigma),
        input.Sigma is null ? "unknown" : input.IsNonlinear ? "yes" : "no",
    ];

    private static string Interval(IntervalEstimate? estimate) =>
        estimate is var (value, lower, upper) ? Range(value, lower, upper) : Number(null);

    private static Scale Rows(IEnumerable<string> names) => new("") { Categories = [.. names.DefaultIfEmpty("")] };

    private static string Leaders(IReadOnlyList<InputIndices> inputs, string what) =>
        inputs.Where(input => input.Total.Value >= 0.05).OrderByDescending(input => input.Total.Value).ToList()
            is [_, ..] leaders
            ? $"The variation in {what} comes mostly from "
                + $"{List(leaders.Select(input => $"{input.Name} ({Percent(input.Total.Value)})"))}, interactions "
                + "included."
            : $"No input accounts for 5% of any variation in {what}.";

    private static IEnumerable<(double, double)> Lengths(IEnumerable<IntervalEstimate> values, double offset) =>
        values.Select((estimate, row) => (Math.Max(0, estimate.Value), row + offset));

    private static IEnumerable<((double, double), (double, double))> Limits(
        IEnumerable<IntervalEstimate> values,
        double offset) =>
        values.Select(
            (estimate, row) =>
                ((Math.Max(0, estimate.Lower), row + offset), (Math.Max(0, estimate.Upper), row + offset)));

    private static Chart Effects(List<InputEffects> ranked)
    {
        var points = ranked
            .Where(input => input.Sigma is not null)
            .Select(input =>
                (
                    input.Name,
                    input.IsNonlinear,
                    X: input.MuStar!.Value.Value,
                    Y: input.Sigma!.Value.Value,
                    Threshold: input.Threshold ?? 0))
            .ToList();
        var right = 1.25 * points.Select(point => point.X).Append(1e-12).Max();
        var top = 1.15 * points.Select(point => Math.Max(point.Y, point.Threshold)).Append(1e-12).Max();

        // An input that was flagged early met a higher threshold; the line is the one that the others stayed under.
        var threshold = points.Select(point => point.Threshold).DefaultIfEmpty().Min();
        var chart = new Chart(
            new("mu*") { Min = -0.04 * right, Max = right },
            new("sigma") { Min = -0.04 * top, Max = top })
        {
            Note = "Further right matters more. Higher up, the effect bends or depends on other inputs. Where points "
                + "crowd, only the table names them all.",
        }
            .Dashes([(-right, threshold), (right, threshold)], Palette.Grey, "threshold")
            .Dots(
                points.Where(point => point.IsNonlinear).Select(point => (point.X, point.Y)),
                Palette.Orange,
                "nonlinear",
                4)
            .Dots(
                points.Where(point => !point.IsNonlinear).Select(point => (point.X, point.Y)),
                Palette.Blue,
                "linear or inert",
                4);
        return chart.Labels(points.Where(point => point.X > 0.1 * right || point.Y > 0.1 * top)
            .Select(point => (point.X, point.Y, point.Name, 4.0)));
    }

    private static Page Indices(this Page page, string what, IReadOnlyList<InputIndices> inputs)
    {
        var ranked = inputs.OrderByDescending(input => input.Total.Value).ToList();
        var shown = ranked.Take(MostBars).ToList();
        var (first, total) = (shown.ConvertAll(input => input.First), shown.ConvertAll(input => input.Total));
        var most = Math.Max(0.1, 1.05 * first.Concat(total).Max(estimate => estimate.Upper));
        var chart = new Chart(new("share of the variance") { Min = 0, Max = most }, Rows(shown.Select(i => i.Name)))
            .Bars(Lengths(first, -0.19), 0.36, Palette.PaleBlue, "alone (first order)")
            .Bars(Lengths(total, 0.19), 0.36, Palette.MidBlue, "with interactions (total)")
            .Strokes([.. Limits(first, -0.19), .. Limits(total, 0.19)], Palette.Ink, "95% limits");
        return page.Section(
                $"Sobol' indices of {what}",
                "The first-order index is the share of the variation that an input explains alone. The total adds what "
                + "it does together with others.")
            .Figures(("Shares of the variance", chart))
            .Table(
                ["Input", "First order", "Total"],
                ranked.Select(input => new[] { input.Name, Interval(input.First), Interval(input.Total) }));
    }
}
