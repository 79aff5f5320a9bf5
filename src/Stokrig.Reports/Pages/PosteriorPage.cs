using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>The settings that match observations.</summary>
internal static class PosteriorPage
{
    private const int MostPaired = 4;
    private const int MostHistograms = 12;
    private const int Bins = 30;

    public static Page Of(InputPosterior found)
    {
        var page = new Page("Settings that match the observations", found.Summary, found.Warnings);
        return (found.Matches ? Inputs(page, found) : page)
            .Section(
                "Simulated against observed",
                found.Matches
                    ? "Each histogram is of emulated runs at settings from the posterior. The observation should lie "
                        + "within it, give or take its own error."
                    : "")
            .Table(
                ["Response", "Observed", "Its error (sd)", "Runs in the box give about", "Match"],
                found.Outputs.Select(own => new[]
                {
                    own.Observation.Response,
                    AnswerWords.Given(own.Observation.Value),
                    Number(double.Hypot(own.Observation.Sd, own.Observation.ModelSd)),
                    $"{AnswerWords.Number(own.Reach.Lower)} to {AnswerWords.Number(own.Reach.Upper)}",
                    found.Matches ? "yes" : own.IsReachable ? "on its own" : "no",
                }))
            .Figures(found.Outputs.Where(_ => found.Matches).Select(own =>
            {
                var (name, seen) = (own.Observation.Response, own.Observation.Value);
                var (chart, top) = Histogram(new(name), own.Simulated, "simulated");
                return (name, chart.Strokes([((seen, 0), (seen, top))], Palette.Orange, "observed", 3));
            }));
    }

    private static Page Inputs(Page page, InputPosterior found)
    {
        var inputs = found.Emulators.Inputs;
        var numeric = found.Inputs.OrderBy(own => (!own.Matters, !own.IsNarrowed))
            .Select(own => inputs.Names.ToList().IndexOf(own.Name)).Where(j => !inputs[j].IsCategorical).ToList();
        var paired = numeric.Take(Math.Clamp(found.Inputs.Count(own => own.Matters), 2, MostPaired)).ToList();
        page.Table(
            ["Input", "Median (95% limits)", "The observations"],
            found.Inputs.Select(own => new[]
            {
                own.Name,
                found.Describe(own),
                own.IsNarrowed ? "constrain it" : own.Matters ? "constrain it only with others" : "do not constrain it",
            }));
        var pairs = paired.SelectMany((across, k) => paired.Skip(k + 1).Select(up => (
            $"{inputs[up].Name} against {inputs[across].Name}",
            new Chart(Scale.Spanning(inputs[across]), Scale.Spanning(inputs[up])).Dots(
                found.Draws.Take(800).Select(draw => (draw[across], draw[up])), Palette.Blue, radius: 1.4))));
        var singles = numeric.Take(MostHistograms).Select(j =>
            (inputs[j].Name, Histogram(Scale.Of(inputs[j]), [.. found.Draws.Select(draw => draw[j])], "draws").Chart));
        return numeric is []
            ? page
            : page.Section(
                    "The posterior",
                    "These are draws of settings that could have given the observations."
                    + (paired.Count > 1 ? " A narrow band means that one input can make up for the other." : ""))
                .Figures([.. pairs, .. singles]);
    }

    /// <summary>Even bins on the axis's own scale, each holding the same number of any whole values.</summary>
    private static (Chart Chart, double Top) Histogram(Scale axis, IReadOnlyList<double> values, string name)
    {
        var isWhole = !axis.IsLog && values.All(double.IsInteger);
        double[] scaled = [.. values.Select(value => axis.IsLog ? Math.Log(value) : value)];
        var range = scaled.Max() - scaled.Min();
        var width = isWhole
            ? Math.Ceiling((range + 1) / Bins)
            : Math.Max(range * 1.001 / Bins, 1e-9 * Math.Abs(scaled[0]) + 1e-300);
        var first = scaled.Min() - (isWhole ? 0.5 : 0);
        var counts = scaled.CountBy(value => (int)((value - first) / width)).ToDictionary();
        double Edge(int k) => axis.IsLog ? Math.Exp(first + (k * width)) : first + (k * width);
        var steps = Enumerable.Range(0, counts.Keys.Max() + 1).SelectMany(k => new[] { k, k + 1 }
            .Select(edge => (Edge(edge), 0.0, (double)counts.GetValueOrDefault(k) / values.Count)));
        var top = 1.08 * counts.Values.Max() / values.Count;
        return (new Chart(axis, new("share") { Min = 0, Max = top }).Band([.. steps], Palette.MidBlue, name), top);
    }
}
