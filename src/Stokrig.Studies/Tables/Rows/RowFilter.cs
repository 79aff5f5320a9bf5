using static System.FormattableString;

namespace Stokrig.Studies;

/// <summary>Sets aside the rows that an audit found to be misleading, and names them.</summary>
/// <param name="audit">What a first reading of the table found.</param>
/// <param name="columns">The inputs, then the response.</param>
/// <param name="repeats">The rows without seeds that repeat others.</param>
internal sealed class RowFilter(RunAudit audit, string[] columns, Repeats repeats)
{
    private const string Override = "(--keep-all keeps every row)";

    private readonly Dictionary<(int Column, double Value), List<int>> placeholders = [];
    private readonly HashSet<(string Values, long? Seed)> seen = [];
    private readonly List<int> sameSeed = [];
    private readonly List<(int Row, double Value)> wild = [];

    public IEnumerable<string> Warnings()
    {
        foreach (var ((column, value), rows) in placeholders)
        {
            yield return Invariant($"{RowList.Of(rows)}, column '{columns[column]}': {value} looks like a placeholder ")
                + $"for a missing value, so {(rows.Count == 1 ? "that run is" : "those runs are")} left out "
                + $"{Override}.";
        }

        if (sameSeed.Count > 0)
        {
            yield return $"{RowList.Of(sameSeed)}: the inputs, the seed and the response repeat an earlier row. Such "
                + $"copies say nothing of the noise, and are left out {Override}. Give each replicate its own seed.";
        }

        if (repeats.Copies.Count > 0)
        {
            yield return $"{RowList.Of([.. repeats.Copies.Order()])}: the whole row repeats an earlier one exactly, as "
                + $"a copied row or a reused seed does. They would hide any noise, and are left out {Override}. If the "
                + "simulator is deterministic, nothing is lost.";
        }

        if (repeats.Others.Count > 0)
        {
            yield return $"{RowList.Of(repeats.Others)}: the inputs and the response repeat an earlier row exactly. "
                + "They are kept; if they are copies, or runs with a reused seed, remove them, as they hide noise.";
        }

        foreach (var (row, value) in wild)
        {
            yield return Invariant($"Row {row}, column '{columns[^1]}': {value} is very far from every other ")
                + "response. It is kept; check that run.";
        }
    }

    public bool Keeps(ReadOnlySpan<double> values, RowOrigin origin)
    {
        foreach (var found in audit.Placeholders)
        {
            if (values[found.Column] == found.Value)
            {
                placeholders.TryAdd(found, []);
                placeholders[found].Add(origin.Row);
                return false;
            }
        }

        var response = values[columns.Length - 1];
        if (repeats.Copies.Contains(origin.Row))
        {
            return false;
        }

        if (origin.Seed is not null && audit.SameSeed.Contains(response)
            && !seen.Add((string.Join(' ', values.ToArray()), origin.Seed)))
        {
            sameSeed.Add(origin.Row);
            return false;
        }

        if (audit.Wild.Contains(response))
        {
            wild.Add((origin.Row, response));
        }

        return true;
    }
}
