using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>How many runs are needed.</summary>
internal static class PlanPage
{
    public static Page Of(Plan plan, InputSpace inputs)
    {
        var curve = plan.Curve.Where(point => point.Bound > 0 && point.Expected > 0).ToList();

        // RAUV becomes an error in response units at the rate that holds for this plan.
        var unit = (plan.ExpectedError / (plan.Design?.Rauv ?? plan.Rauv)) ?? (plan.Rmse / plan.Rauv);
        var (scale, title) =
            unit is > 0 and < double.PositiveInfinity ? (unit.Value, "error of the mean") : (1, "RAUV");
        var chart = new Chart(new("runs") { IsLog = true }, new(title) { Min = 0 })
            .Line(curve.Select(point => ((double)point.Runs, scale * point.Bound)), Palette.Blue, "the best design")
            .Line(
                curve.Select(point => ((double)point.Runs, scale * point.Expected)),
                Palette.Orange,
                "an evenly spread design, estimated")
            .Dashes(
                plan.Target is { } target ? plan.Curve.Select(point => ((double)point.Runs, scale * target)) : [],
                Palette.Grey,
                plan.Target is null ? null : "target")
            .Dots([(plan.Runs, scale * plan.Rauv)], Palette.Ink, "this plan", 4.5);
        var page = new Page("How many runs", Finding(plan), plan.Warnings)
            .Section(
                "Accuracy against runs",
                "RAUV, the root average unexplained variability, is the error of the mean as a share of the process "
                + "standard deviation. "
                + (title == "RAUV"
                    ? "Give a variance, or plan from a fitted model, to have the error in the response's units."
                    : $"The plot is in the response's own units. A RAUV of 0.1 is an error of {Number(scale / 10)}."))
            .Figures((title == "RAUV" ? title : "The error, in response units", chart));
        return plan.Draws.Count == 0
            ? page
            : page.Section(
                    "What the lengthscales mean",
                    "These are responses that the assumed process might give. If the simulator wiggles more than "
                    + "these, shorten the lengthscale and plan again.")
                .Figures(
                    plan.Draws.DistinctBy(draws => draws.Lengthscale)
                        .OrderBy(draws => draws.Lengthscale)
                        .Take(8)
                        .Select(draws => Draws(draws, inputs)));
    }

    private static string Finding(Plan plan)
    {
        string?[] sentences =
        [
            plan.Headline
            ?? (plan.Rmse is { } error
                ? $"With {Count(plan.Runs, "run")}, the error of the mean is {(plan.IsNoisy ? "about" : "at least")} "
                    + $"{Number(error)}, in the response's units."
                : null),
            plan.ShortestLengthscale is { } shortest
                ? $"With {Count(plan.Runs, "run")}, a RAUV of {Number(plan.Target)} is within reach only if the "
                    + $"lengthscales are at least {Number(shortest)} of each range."
            : plan.Target is { } target
                ? $"A RAUV of {Number(target)} needs at least {Count(plan.LeastRuns, "run")}: no design does it "
                    + "in fewer."
            : $"With {Count(plan.Runs, "run")}, no design has a RAUV below {Number(plan.LeastRauv)}.",
            plan.Design is { } design
                ? $"A Sobol' design of {Count(design.Sites, "site")} with {Count(design.Replicates, "run")} at each "
                    + $"{(design.IsBuilt ? "gives" : "is estimated to give")} {Number(design.Rauv)}."
                : null,
            plan.Samples.Count > 0
                ? $"The plan allows for uncertain lengthscales, from {Count(plan.Samples.Count, "draw")} of their "
                    + "prior."
                : null,
        ];
        return string.Join(" ", sentences.OfType<string>());
    }

    private static (string, Chart) Draws(PriorDraws draws, InputSpace inputs)
    {
        var input = inputs.FirstOrDefault(own => own.Name == draws.Name)
            ?? throw new ArgumentException($"The plan has an input '{draws.Name}' that these inputs lack.");
        var chart = new Chart(Scale.Spanning(input, 0), new("process standard deviations") { Min = -3.5, Max = 3.5 });
        foreach (var (k, curve) in draws.Curves.Index())
        {
            chart.Line(draws.Values.Zip(curve), Palette.Lines[k % Palette.Lines.Length], thickness: 1.5);
        }

        return ($"Lengthscale {Number(draws.Lengthscale)}, as for {draws.Name}", chart);
    }
}
