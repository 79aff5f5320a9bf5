using System.Globalization;

namespace Stokrig.Studies;

/// <summary>Finds which columns of a table are categorical, and their levels.</summary>
internal sealed class LevelFinder(Table table, RowChoice rows)
{
    public const int MostLevels = 100;

    private const string Remedy = "give its values in a study file, as in";

    /// <summary>
    /// The columns with at least as many distinct words as numbers, so that a slip among numbers is still reported as
    /// one, and those whose numbers are shown to be labels. Their levels are in alphabetical order. A response may
    /// only be true or false.
    /// </summary>
    public List<Input> Find(IEnumerable<string> inputs, IEnumerable<string> responses)
    {
        var labels = inputs.Where(AreLabels).ToHashSet();
        List<string> columns =
            [.. inputs.Concat(responses).Where(name => table.MayBeText(name) || labels.Contains(name))];
        var seen = columns.ConvertAll(_ => new SortedSet<string>(StringComparer.Ordinal));
        if (columns is not [])
        {
            table.ReadTexts(columns, (row, cells) =>
            {
                foreach (var (levels, cell) in seen.Zip(cells).Where(pair =>
                    pair.Second != "" && pair.First.Count <= 10 * MostLevels && !rows.Summaries.Contains(row)))
                {
                    levels.Add(Accents.Composed(Cell.Level(cell)));
                }
            });
        }

        return [.. columns
            .Zip(seen, (name, levels) => Describe(name, levels, responses.Contains(name), labels.Contains(name)))
            .OfType<Input>()];
    }

    /// <summary>
    /// Warnings of levels that may be misspellings: they differ only in case, spaces or unseen characters, or one run
    /// alone has them.
    /// </summary>
    public static IEnumerable<string> Slips(Runs runs)
    {
        static string Seen(string level) => string.Concat(level.ToUpperInvariant().Where(letter =>
            !char.IsWhiteSpace(letter) && char.GetUnicodeCategory(letter) is not
                (UnicodeCategory.Format or UnicodeCategory.DashPunctuation or UnicodeCategory.ConnectorPunctuation)));
        foreach (var (j, input) in runs.Inputs.Index().Where(each => each.Item.IsCategorical))
        {
            foreach (var alike in input.Levels.Where(level => !Cell.IsNumber(level)).GroupBy(Seen)
                .Where(same => same.Count() > 1))
            {
                yield return $"Column '{input.Name}' has {ColumnRoles.Listed([.. alike])}, which look alike but are "
                    + "taken as different levels.";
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

    /// <summary>Whether a column with numbers in it holds labels. Any doubt is put in a warning.</summary>
    private bool AreLabels(string name)
    {
        var column = rows.Sample[name];
        if (column.Numbers is [] || column.Values.Count > MostLevels)
        {
            return false;
        }

        // A slip does not fill a fifth of a column.
        var word = column.Cells
            .Where(cell => cell.Value is null && Cell.IsWord(cell.Text) && char.IsLetter(cell.Text[0]))
            .CountBy(cell => cell.Text).FirstOrDefault(each => each.Value >= Math.Max(3, column.Cells.Length / 5)).Key;
        if (word is not null && column.Values.Recurs)
        {
            rows.Warnings.Add($"Column '{name}' has '{Cell.Excerpt(word)}' among its numbers, so it is categorical and "
                + $"its numbers are only labels. To be sure of its levels, {Remedy} values = [\"2\", \"auto\"].");
            return true;
        }

        // 1 and 1.0 are mere spellings, and 1.1 and 1.10 may be versions.
        var clash = column.Cells.Where(cell => cell.Value is not null).DistinctBy(cell => cell.Text)
            .GroupBy(cell => (cell.Value, cell.Text.Count(".,".Contains), cell.Text.Count("eE".Contains)))
            .FirstOrDefault(same => same.Count() > 1 && same.Key.Value != 0)?.Select(cell => cell.Text).ToList();
        var isText = column.Cells.All(cell => cell.IsText || cell.Text == "")
            && rows.Sample.Columns.Any(other => other.Cells.Any(cell => cell is { Value: not null, IsText: false }));
        if (clash is not null)
        {
            rows.Warnings.Add(isText
                ? $"Column '{name}' is text in which {ColumnRoles.Listed(clash)} differ, so it is categorical."
                : $"Column '{name}' has {ColumnRoles.Listed(clash)}, which are taken as one number. If they are "
                    + $"different labels, {Remedy} values = [\"1.1\", \"1.10\"].");
        }

        return clash is not null && isText;
    }

    private Input? Describe(string name, SortedSet<string> seen, bool isResponse, bool areLabels)
    {
        var (words, numbers) =
            (seen.Where(text => Cell.IsWord(text)).ToList(), seen.Count(text => Cell.IsNumber(text)));
        if (numbers == 0 && words is not [] && words.All(word => Cell.IsFlag(word)))
        {
            string[] flags = isResponse ? ["false", "true"]
                : [.. words.Select(word => word.ToLowerInvariant()).Distinct().Order()];
            return Input.Categorical(name, flags);
        }

        return isResponse || seen.Count == 0 || (words.Count < numbers && !areLabels) ? null
            : seen.Count <= MostLevels ? Input.Categorical(name, seen)
            : throw new InvalidDataException(
                $"{table.Path}, column '{name}': an input may have {MostLevels} levels, and this has more. Is it a "
                + "label?");
    }
}
