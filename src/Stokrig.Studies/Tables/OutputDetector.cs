using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Stokrig.Studies;

/// <summary>
/// Notices supposed inputs that are outputs. A design sets its inputs independently of one another, whereas an output
/// follows the columns before it.
/// </summary>
internal static class OutputDetector
{
    private const int MostSites = 5000;
    private const int MostEarlier = 40;
    private const double Chance = 1e-5;

    /// <summary>A warning that names them, or null.</summary>
    public static string? Warning(Runs runs)
    {
        var points = runs.SitesUpTo(MostSites).Select(site => site.Point).ToList();
        int[] varying = [.. Enumerable.Range(0, runs.Inputs.Count).Where(j => runs.Inputs[j].Min < runs.Inputs[j].Max)];
        var ranks = Array.ConvertAll(varying, j => ArrayStatistics.RanksInplace([.. points.Select(point => point[j])]));
        string Names(IEnumerable<int> columns) =>
            ColumnRoles.Listed([.. columns.Select(k => runs.Inputs[varying[k]].Name)]);
        var (settings, basis) = (new int[points.Count], new List<double[]>());
        for (var k = 0; k < Math.Min(varying.Length, MostEarlier); k++)
        {
            var isReplicated = FollowsSettings(settings, ranks[k]);
            if (isReplicated | FollowsTrend(basis, ranks[k]))
            {
                var later = Enumerable.Range(k, varying.Length - k).ToList();
                var suspects = isReplicated ? later.FindAll(j => Within(settings, ranks[j]) > 0) : [k];
                var evidence = isReplicated
                    ? $"{(suspects is [_] ? "varies" : "vary")} between runs at one setting of the earlier columns"
                    : "is largely predicted by the earlier columns";
                var after = isReplicated || later is [_] ? ""
                    : $", and what follows it ({Names(later[1..])}) may be output too";
                return $"{Names(suspects)} {evidence}, like an output{after}. An emulator with an output among its "
                    + $"inputs cannot predict new runs. If only {Names(Enumerable.Range(0, k))} "
                    + $"{(k == 1 ? "is an input" : "are inputs")}, say so by --inputs.";
            }

            var labels = new Dictionary<(int, double), int>();
            settings = [.. settings.Zip(ranks[k])
                .Select(key => labels.TryAdd(key, labels.Count) ? labels.Count - 1 : labels[key])];
        }

        return null;
    }

    private static double Squares(IEnumerable<double> values) => values.Count() * values.PopulationVariance();

    private static double Within(int[] settings, double[] values) =>
        values.Index().GroupBy(each => settings[each.Index], each => each.Item).Sum(Squares);

    /// <summary>Whether an explained share is both large and beyond chance, by the F test.</summary>
    private static bool IsClear(double total, double left, int terms, int freedom, double least) =>
        terms > 0 && freedom >= 8 && 1 - (left / freedom / (total / (terms + freedom))) > least
        && (left <= 1e-9 * total
            || FisherSnedecor.CDF(terms, freedom, (total - left) / terms / (left / freedom)) > 1 - Chance);

    // Analysis of variance. An input that is a function of earlier ones is harmless, and has no variance within.
    private static bool FollowsSettings(int[] settings, double[] values)
    {
        var (groups, within) = (settings.Max() + 1, Within(settings, values));
        return within > 0 && IsClear(Squares(values), within, groups - 1, values.Length - groups, 0.3);
    }

    // Regression on the earlier columns, whose orthonormal basis then gains this one.
    private static bool FollowsTrend(List<double[]> basis, double[] values)
    {
        var centre = values.Average();
        var rest = Array.ConvertAll(values, value => value - centre);
        foreach (var direction in basis)
        {
            var share = direction.Zip(rest, (a, b) => a * b).Sum();
            rest = [.. rest.Zip(direction, (value, along) => value - (share * along))];
        }

        var (total, left, terms) = (Squares(values), rest.Sum(value => value * value), basis.Count);
        if (left <= 1e-9 * total)
        {
            return false;
        }

        basis.Add(Array.ConvertAll(rest, value => value / Math.Sqrt(left)));
        return IsClear(total, left, terms, values.Length - terms - 1, 0.5);
    }
}
