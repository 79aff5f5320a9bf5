using static Stokrig.Reports.Words;

namespace Stokrig.Reports;

/// <summary>One design.</summary>
internal static class DesignPage
{
    private const int MostRows = 200;

    private const string FisherWarning =
        "This is a Fisher design. It clusters its runs to learn the model's parameters, and so predicts poorly between "
        + "the clusters. To predict, extend it by the imspe criterion, or use the compound one.";

    public static Page Of(Design design, FisherInformation? information)
    {
        var page = new Page("Where to run", Finding(design, information), design.IsFisher ? [FisherWarning] : [])
            .Section("Where the runs are")
            .Figures(Charts(design));
        if (information is { Unidentified: [] })
        {
            var errors = information.StandardErrors.Select(error => Number(error));
            page.Section(
                    "What the runs should tell",
                    "These large-sample errors hold at the assumed parameters.",
                    "Those of lengthscales and the variance are relative: 0.2 is about 20%.")
                .Table(["Parameter", "Standard error"], information.Parameters.Zip(errors, (a, b) => new[] { a, b }));
        }

        var rows = design.Sites.Take(MostRows)
            .Select(site => design.Inputs
                .Zip(site.Point, (input, x) =>
                    input.IsCategorical ? input.Format(x) : FormattableString.Invariant($"{x:G5}"))
                .Append(FormattableString.Invariant($"{site.Count:G5}")));
        return page.Fold(
            "The sites",
            design.Sites.Count > MostRows ? $"The first {MostRows} settings." : "Each setting, with its runs.",
            own => own.Table([.. design.Inputs.Names, "runs"], rows));
    }

    public static IEnumerable<(string Caption, Chart Chart)> Charts(Design design) =>
        SiteCharts.Of(design.Inputs, design.Sites, SiteCharts.Varying(design.Inputs));

    public static string Size(Design design) =>
        $"{Count(design.Runs.Count, "run")} at {Count(design.Sites.Count, "site")}";

    private static string Finding(Design design, FisherInformation? information)
    {
        var (replicated, most) = (design.Sites.Count(site => site.Count > 1), design.Sites.Max(site => site.Count));
        var replication = replicated == 0
            ? "No site is replicated."
            : $"It replicates {Count(replicated, "site")}, with up to {Count(most, "run")} at one.";
        var identification = information switch
        {
            null => "",
            { Unidentified: [_, ..] lost } => $" It cannot identify {List(lost)}.",
            _ => " It identifies every parameter of the assumed model, with a Fisher score of "
                + $"{Number(information.Score)}; lower is better.",
        };
        return $"The design has {Size(design)}. {replication}{identification}";
    }
}
