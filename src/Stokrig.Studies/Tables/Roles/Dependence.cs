using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Stokrig.Studies;

/// <summary>
/// How far a column follows some others. A design sets its inputs independently of one another, whereas an output
/// follows them. Both measures are adjusted shares of the variance of its ranks, and are 0 unless the F test puts them
/// beyond chance.
/// </summary>
internal sealed class Dependence(int rows)
{
    private const int MostTerms = 40;

    private readonly List<double[]> basis = [];
    private readonly List<SampleColumn> terms = [];

    /// <summary>The rows, grouped by the columns added so far.</summary>
    public Grouping Settings { get; private set; } = Grouping.Of(rows, _ => 0);

    /// <summary>The most distinct values that one of those columns has.</summary>
    public int MostValues { get; private set; }

    public void Add(SampleColumn column)
    {
        (Settings, MostValues) = (Settings.And(column.Values), Math.Max(MostValues, column.Values.Count));
        if (basis.Count < MostTerms && Residuals(column) is var rest && Squares(rest) is var left
            && left > 1e-9 * Squares(column.Ranks))
        {
            basis.Add(Array.ConvertAll(rest, value => value / Math.Sqrt(left)));
            terms.Add(column);
        }
    }

    /// <summary>By linear regression.</summary>
    public double Trend(SampleColumn column, double chance) =>
        Share(Squares(column.Ranks), Squares(Residuals(column)), basis.Count, chance);

    /// <summary>By analysis of variance. It is 0 for a function of the settings, which is harmless.</summary>
    public double AmongReplicates(SampleColumn column, double chance)
    {
        if (Settings.Determines(column.Values))
        {
            return 0;
        }

        var (ranks, groups, sums) = (column.Ranks, Settings.Groups, new double[Settings.Count]);
        for (var row = 0; row < rows; row++)
        {
            sums[groups[row]] += ranks[row];
        }

        var within = Squares([.. ranks.Zip(groups, (rank, group) => rank - (sums[group] / Settings.Sizes[group]))]);
        return Share(Squares(ranks), within, Settings.Count - 1, chance);
    }

    /// <summary>
    /// Whether a column is spread evenly about a linear function of these, as an input is under a constraint such as
    /// early + late ≤ 24. An output's residuals have tails: a uniform's excess kurtosis is -1.2, and a normal's 0.
    /// </summary>
    public bool FillsBand(SampleColumn column)
    {
        var whole = terms.FindAll(term => term.Numbers.Length == rows);
        if (whole is [] || column.Numbers.Length < rows || rows < 2 * (whole.Count + 1))
        {
            return false;
        }

        var design = Matrix<double>.Build.Dense(rows, whole.Count + 1, (i, j) => j == 0 ? 1 : whole[j - 1].Numbers[i]);
        var values = Vector<double>.Build.Dense(column.Numbers);
        return (values - (design * design.QR().Solve(values))).Kurtosis() < -0.7;
    }

    private static double Squares(double[] values) => values.Length * ArrayStatistics.PopulationVariance(values);

    private double Share(double total, double left, int count, double chance) =>
        rows - count - 1 is >= 8 and var freedom && count > 0 && total > left
        && (left <= 1e-9 * total
            || FisherSnedecor.CDF(count, freedom, (total - left) / count / (left / freedom)) > 1 - chance)
            ? 1 - (left / freedom / (total / (rows - 1)))
            : 0;

    private double[] Residuals(SampleColumn column)
    {
        var rest = Array.ConvertAll(column.Ranks, rank => rank - ((rows + 1) / 2.0));
        foreach (var direction in basis)
        {
            var along = 0.0;
            for (var row = 0; row < rows; row++)
            {
                along += direction[row] * rest[row];
            }

            for (var row = 0; row < rows; row++)
            {
                rest[row] -= along * direction[row];
            }
        }

        return rest;
    }
}
