using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// Makes one table of several. Those with the same columns are stacked; the others are set side by side, with their
/// rows paired by <see cref="Pairing"/>.
/// </summary>
internal static partial class TableJoin
{
    public static Table Of(IReadOnlyList<string> paths)
    {
        if (paths is [] || paths.Distinct().Count() < paths.Count)
        {
            throw new ArgumentException(paths is [] ? "Name a table." : "The same table is named twice.");
        }

        if (paths.Count > 1 && paths.All(path => path.EndsWith(".sca", StringComparison.OrdinalIgnoreCase)))
        {
            return new(Named(paths), TableSource.OfScalarFiles(Named(paths), paths));
        }

        // A row whose cells are out of place would not show in the joined table.
        List<Table> tables = [.. paths.Select(Table.Open)];
        tables.Where(_ => tables.Count > 1).ToList().ForEach(table => table.CheckWidths());
        return tables
            .GroupBy(table => string.Join('\0', table.Columns.Select(name => name.ToUpperInvariant()).Order()))
            .Select(alike => alike.Skip(1).Any() ? Stacked([.. alike]) : alike.First())
            .OrderBy(table => Results().IsMatch(Path.GetFileName(table.Path)))
            .Aggregate(Beside);
    }

    // A shell puts results.csv before settings.csv.
    [GeneratedRegex("^(result|output|outcome|response)", RegexOptions.IgnoreCase)]
    private static partial Regex Results();

    private static string Named(IReadOnlyList<string> paths) =>
        paths.Count <= 3 ? string.Join(" + ", paths) : $"{paths[0]} + {paths.Count - 1} more";

    private static Table Stacked(Table[] parts)
    {
        var names = parts[0].Columns;
        IEnumerable<HeldRow> Rows()
        {
            var last = 0;
            foreach (var part in parts)
            {
                var before = last;
                foreach (var row in part.Rows([.. names.Select(part.IndexOf)]))
                {
                    yield return row with { Row = last = before + row.Row };
                }
            }
        }

        var path = Named([.. parts.Select(part => part.Path)]);
        return new(path, Source(path, parts, names, Rows()) with
        {
            FirstOutput = parts[0].Source.FirstOutput,
            Notes = [$"{path} have the same columns, so their rows are stacked and numbered on."],
        });
    }

    private static Table Beside(Table left, Table right)
    {
        var pairing = new Pairing(left, right);
        string[] added = [.. right.Columns.Where(name => left.Find(name) is null && name != pairing.OwnKey)];
        if (added is [])
        {
            throw new InvalidDataException(
                $"{right.Path} adds no column to {left.Path}. To stack tables, give them the same columns.");
        }

        int[] taken = [.. left.Columns.Select(left.IndexOf)], more = [.. added.Select(right.IndexOf)];
        var rows = pairing.Pairs().Select(pair => new HeldRow(
            pair.Row,
            [.. taken.Select(k => pair.Left.Cells[k]), .. more.Select(k => pair.Right.Cells[k])],
            k => k < taken.Length ? pair.Left.Place(taken[k]) : pair.Right.Place(more[k - taken.Length])));
        var path = $"{left.Path} + {right.Path}";
        return new(path, Source(path, [left, right], [.. left.Columns, .. added], rows) with
        {
            Results = added,
            Notes = [.. left.Source.Notes, .. right.Source.Notes, pairing.Note],
            Warnings = [.. left.Source.Warnings, .. pairing.Warnings],
        });
    }

    // A number that was in doubt among semicolons must stay so.
    private static TableSource Source(
        string path, Table[] parts, IReadOnlyList<string> names, IEnumerable<HeldRow> rows) =>
        TableSource.UnderFirstRow(path, () => new HeldGrid(names, rows)) with
        {
            Separator = parts.Any(part => part.Source.Separator == ';') ? ';' : null,
        };
}
