namespace Stokrig.Studies;

/// <summary>
/// Sorts rows that repeat the inputs and the response of another into copies and the rest. A copy repeats the whole
/// row, counters included, and either comes in a block that was pasted or is in a table where no replicates differ.
/// </summary>
/// <param name="Copies">The rows to leave out.</param>
/// <param name="Others">The rows that only draw a warning.</param>
internal sealed record Repeats(HashSet<int> Copies, List<int> Others)
{
    /// <param name="table">The table.</param>
    /// <param name="suspects">Rows whose response is repeated too exactly for chance, with their values.</param>
    /// <param name="hasScatter">Whether any replicates differ.</param>
    public static Repeats Among(Table table, Dictionary<int, string> suspects, bool hasScatter)
    {
        var (values, firsts) = (new HashSet<string>(), new Dictionary<string, int>());
        var (repeats, whole) = (new List<int>(), new List<(int Row, int Offset)>());
        var rows = suspects.Count == 0 ? [] : table.Rows(table.SampledColumns);
        foreach (var (row, cells, _) in rows.Where(each => suspects.ContainsKey(each.Row)))
        {
            var text = string.Join('\0', cells.Select(cell => cell.Key));
            repeats.AddRange(values.Add(suspects[row]) ? [] : [row]);
            whole.AddRange(firsts.TryAdd(text, row) ? [] : [(row, row - firsts[text])]);
        }

        // The rows of a pasted block are all as far from their originals. Ties are so only now and then.
        bool Continues(int k) => k > 0 && k < whole.Count && whole[k].Offset == whole[k - 1].Offset
            && whole[k].Row - whole[k - 1].Row < whole[k].Offset;
        var pasted = Enumerable.Range(0, whole.Count).Count(k => Continues(k) || Continues(k + 1));
        HashSet<int> copies = !hasScatter || pasted >= 0.9 * whole.Count ? [.. whole.Select(each => each.Row)] : [];
        return new(copies, [.. repeats.Except(copies)]);
    }
}
