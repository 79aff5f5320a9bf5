using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>What the tool that wrote a table says of its columns.</summary>
/// <param name="Tool">The tool's name.</param>
/// <param name="Before">The columns that precede its outputs, where the table shows that.</param>
internal sealed partial record Dialect(string Tool, IReadOnlyList<string>? Before)
{
    /// <summary>The column of the time step, if a run may have a row for each.</summary>
    public string? Step { get; private init; }

    /// <summary>The columns that together tell one run from another.</summary>
    public IReadOnlyList<string> Run { get; private init; } = [];

    /// <summary>Further columns that the tool writes for its own use.</summary>
    public IReadOnlyList<string> Own { get; private init; } = [];

    /// <summary>Whether it writes the outputs before the inputs.</summary>
    public bool HasOutputsFirst { get; private init; }

    /// <summary>Null for a table that bears no tool's marks.</summary>
    public static Dialect? Of(Table table)
    {
        List<string> columns = [.. table.Columns];
        if (table.Source.FirstOutput is { } first)
        {
            return new("OMNeT++", columns[..first]);
        }

        string? Named(string name) => columns.Find(column =>
            column.Replace(" ", "").Equals(name.Replace(" ", ""), StringComparison.OrdinalIgnoreCase));
        if ((Named(BehaviorSpace.RunColumn), Named(BehaviorSpace.StepColumn)) is ({ } number, { } step))
        {
            // In nlrx every run has the number 1.
            var (before, row) = (columns[..columns.IndexOf(step)], Named("siminputrow"));
            string?[] run = [.. before, number, Named("random-seed"), row];
            return new(row is null ? "NetLogo" : "nlrx", before)
            {
                Step = step,
                Run = [.. run.OfType<string>().Distinct().Where(table.IsUnique)],
            };
        }

        if ((Named("RunId"), Named("iteration"), Named("Step")) is ({ } id, { } iteration, { } tick))
        {
            // Only in the order that Mesa writes do the parameters come first.
            var before = columns is [_, _, var third, .. var rest] && third == tick
                ? FactorialStart(table, [id, iteration], rest)
                : null;
            return new("Mesa", before) { Step = tick, Run = [id, iteration], Own = [iteration] };
        }

        if ((Named("trial_index"), Named("arm_name")) is (not null, { } arm))
        {
            return new("Ax", null) { HasOutputsFirst = true, Own = [arm] };
        }

        var output = columns.FindIndex(DakotaResponse().IsMatch);
        return columns[0] is "%eval_id" or "%interface"
            ? new("Dakota", output > 0 ? columns[..output] : null) { Own = ["interface", "%interface"] }
            : null;
    }

    /// <summary>
    /// Mesa's batch_run puts the parameters first and runs every combination of them equally often. So they are the
    /// longest start of the columns that is such a factorial, the last column aside.
    /// </summary>
    private static List<string>? FactorialStart(Table table, string[] run, List<string> columns)
    {
        var counters = columns.Select(name => table.Sample[name])
            .Where(column => Bookkeeping.IsSeed(column) || Bookkeeping.IsCounter(column))
            .Select(column => column.Name).ToList();
        List<string> candidates = [.. columns.TakeWhile(name => name != "AgentID").Except(counters)];
        candidates = [.. candidates.SkipLast(columns.Contains("AgentID") ? 0 : 1).Take(100)];
        var (rows, steady) = (new Dictionary<string, string[]>(), new Dictionary<string, int>());
        string[] seeds = [.. counters.Where(name => !Bookkeeping.IsAgent(name))];
        var replicates = new HashSet<string>();
        table.ReadTexts([.. run, .. candidates, .. seeds], (_, all) =>
        {
            var cells = all[..^seeds.Length];
            replicates.Add(string.Join('\0', all[^seeds.Length..].Prepend(all[1])));

            // A column that changes within a run is a reporter.
            var key = $"{cells[0]}\n{cells[1]}";
            var same = rows.TryAdd(key, cells[2..]) ? candidates.Count
                : rows[key].AsSpan().CommonPrefixLength(cells.AsSpan(2));
            steady[key] = Math.Min(same, steady.GetValueOrDefault(key, same));
        });

        var (count, combinations) = (0, 1.0);
        for (var most = steady.Values.DefaultIfEmpty().Min(); count < most; count++)
        {
            var next = combinations * rows.Values.DistinctBy(row => row[count]).Count();
            var repeats = rows.Values.CountBy(row => string.Join('\0', row[..(count + 1)])).ToList();
            if (repeats.Count != next || repeats.Any(each => each.Value != repeats[0].Value))
            {
                break;
            }

            combinations = next;
        }

        // A batch that was cut short is no factorial, and its later parameters must not pass for outputs. A seed
        // among the parameters makes replicates, as the iterations do.
        var iterations = rows.Keys.DistinctBy(key => key.Split('\n')[1]).Count();
        return combinations > 1 && new[] { iterations, replicates.Count }.Any(each => combinations * each == rows.Count)
            ? candidates[..count]
            : null;
    }

    [GeneratedRegex("^(response_fn|obj_fn|least_sq_term|nln_ineq_con|nln_eq_con)(_[0-9]+)?$")]
    private static partial Regex DakotaResponse();
}
