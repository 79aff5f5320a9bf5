namespace Stokrig.Studies;

/// <summary>Finds which columns of a table are categorical, and their levels.</summary>
internal static class LevelFinder
{
    private const int MostLevels = 100;

    /// <summary>
    /// The columns with at least as many distinct words as numbers, so that a slip among numbers is still reported as
    /// one. Their levels are in alphabetical order. A response may only be true or false.
    /// </summary>
    public static List<Input> Find(Table table, IEnumerable<string> inputs, IEnumerable<string> responses)
    {
        List<string> columns = [.. inputs.Concat(responses).Where(table.MayBeText)];
        var seen = columns.ConvertAll(_ => new SortedSet<string>(StringComparer.Ordinal));
        if (columns is not [])
        {
            table.ReadTexts(columns, (_, cells) =>
            {
                foreach (var (levels, cell) in seen.Zip(cells)
                    .Where(pair => pair.Second != "" && pair.First.Count <= 10 * MostLevels))
                {
                    levels.Add(Cell.Level(cell));
                }
            });
        }

        return [.. columns.Zip(seen, (name, levels) => Describe(table, name, levels, responses.Contains(name)))
            .OfType<Input>()];
    }

    /// <summary>
    /// Warnings of levels that may be misspellings: they differ only in case, or one run alone has them.
    /// </summary>
    public static IEnumerable<string> Slips(Runs runs)
    {
        foreach (var (j, input) in runs.Inputs.Index().Where(each => each.Item.IsCategorical))
        {
            foreach (var alike in input.Levels.GroupBy(level => level.ToUpperInvariant())
                .Where(same => same.Count() > 1))
            {
                yield return $"Column '{input.Name}' has {ColumnRoles.Listed([.. alike])}, which are taken as "
                    + "different levels.";
            }

            var counts = runs.Sites.AggregateBy(
                site => input.Format(site.Point[j]), 0L, (sum, site) => sum + site.Count).ToList();
            string[] lone = [.. counts.Where(each => each.Value == 1).Select(each => each.Key)];
            if (lone is not [] && counts.Any(each => each.Value >= 10))
            {
                yield return $"Column '{input.Name}' has {ColumnRoles.Listed(lone)} in one run only. Check the "
                    + "spelling.";
            }
        }
    }

    private static Input? Describe(Table table, string name, SortedSet<string> seen, bool isResponse)
    {
        var (words, numbers) =
            (seen.Where(text => Cell.IsWord(text)).ToList(), seen.Count(text => Cell.IsNumber(text)));
        if (numbers == 0 && words is not [] && words.All(word => Cell.IsFlag(word)))
        {
            string[] flags = isResponse ? ["false", "true"]
                : [.. words.Select(word => word.ToLowerInvariant()).Distinct().Order()];
            return Input.Categorical(name, flags);
        }

        return isResponse || seen.Count == 0 || words.Count < numbers ? null
            : seen.Count <= MostLevels ? Input.Categorical(name, seen)
            : throw new InvalidDataException(
                $"{table.Path}, column '{name}': an input may have {MostLevels} levels, and this has more. Is it a "
                + "label?");
    }
}
