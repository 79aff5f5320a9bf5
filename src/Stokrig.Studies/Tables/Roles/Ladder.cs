using System.Globalization;

namespace Stokrig.Studies;

/// <summary>
/// An input that is 0, and otherwise rises by ratios over four decades or more. A plain scale would crowd its values
/// together and a log scale has no place for 0, so 0 is put one step below the rest, as a control is among doses.
/// </summary>
/// <param name="Name">Its column.</param>
/// <param name="Zero">The value that stands for 0.</param>
internal sealed record Ladder(string Name, double Zero)
{
    private const int MostRungs = 30;

    public string Warning => FormattableString.Invariant(
        $"Column '{Name}' has 0, which a log scale lacks, so 0 is read as {Zero}, one step below its least ")
        + "other value. Give that in place of 0 for predictions.";

    public static Ladder? Of(SampleColumn column)
    {
        double[] rungs = column.Values.Count <= MostRungs ? [.. column.Numbers.Distinct().Order()] : [];
        return rungs is [0, var least, var next, _, .., var most] && least <= 1.001e-4 * most
            && rungs.Zip(rungs[1..]).All(pair => pair.Second >= 2 * pair.First)
            && Rounded(least / next * least) is > 0 and var zero
            ? new(column.Name, zero)
            : null;
    }

    private static double Rounded(double value) =>
        double.Parse(value.ToString("G2", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
