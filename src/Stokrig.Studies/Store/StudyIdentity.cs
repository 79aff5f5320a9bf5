using System.Globalization;
using static System.FormattableString;

namespace Stokrig.Studies;

/// <summary>What must stay the same for the runs of one store to belong together.</summary>
internal static class StudyIdentity
{
    private const string FilePrefix = "file ";
    private const string WatchedPrefix = "file watched as ";
    private const string LevelsPrefix = "list of levels of ";

    private static readonly string[] Fixed = ["kind of work", "seed", "list of inputs", "number of responses"];

    /// <summary>Compares the study with the one stored, and stores it if it may go on.</summary>
    /// <returns>The changes that were accepted.</returns>
    public static List<string> Reconcile(Database database, string folder, Study study, StoreOptions options)
    {
        var watched = study.Command is { } command ? new WatchedFiles(command, folder) : null;
        var now = Describe(study, options, watched);
        var stored = database.Query("SELECT name, value FROM study", row => (row.GetString(0), row.GetString(1)))
            .ToDictionary();
        _ = stored.Count > 0 && stored.TryAdd(Fixed[3], "1");

        // An earlier release may have recorded other files than this one would.
        bool IsSame(string name) => now.GetValueOrDefault(name) == stored[name] || (Has(name, WatchedPrefix)
            ? now.TryGetValue(name, out var listing) && listing == watched!.WithoutOutput(Quoted(name), stored[name])
            : Has(name, FilePrefix) && watched?.StillHas(Quoted(name), stored[name]) == true);
        var changed = stored.Keys.Where(name => !IsSame(name)).ToList();
        var hasWork = database.Query(
            "SELECT EXISTS (SELECT 1 FROM runs WHERE status = 'done' OR slurm_name IS NOT NULL)",
            row => row.GetBoolean(0))[0];

        // A file that has appeared since runs were made is the simulator's output, not a part of it.
        if (changed is [] && (hasWork || stored.Count == now.Count))
        {
            // What the study itself asks to be watched is watched from now on.
            foreach (var name in now.Keys.Except(stored.Keys).Where(name => Has(name, WatchedPrefix)))
            {
                database.Execute("INSERT INTO study VALUES ($0, $1)", name, now[name]);
            }

            return [];
        }

        string Change(string name) => Has(name, FilePrefix)
            ? $"The {name} {(now.ContainsKey(name) ? "has changed" : "is gone from the command or the disk")}."
            : $"The {name} was {stored[name]} and is now {now.GetValueOrDefault(name, "gone")}.";

        // Runs hold a level or a response by its position, so levels may only be added at the end, and responses
        // renamed.
        bool IsFixed(string name) => Fixed.Contains(name)
            || (Has(name, LevelsPrefix) && !Has($"{now.GetValueOrDefault(name)},", $"{stored[name]},"))
            || (Has(name, "range of ") && !now.ContainsKey(name))
            || (name == "response" && study.Responses.Index().Any(each =>
                Array.IndexOf(stored[name][1..^1].Split("', '"), each.Item.Replace("'", "''")) is >= 0 and var was
                    && was != each.Index));

        if (hasWork && changed.Where(IsFixed).Select(Change).ToList() is [_, ..] differences)
        {
            throw new ArgumentException(
                $"{folder} holds another study. {string.Join(" ", differences)} Choose another folder.");
        }

        if (hasWork && !options.AcceptChanges)
        {
            throw new ArgumentException(
                $"The study has changed since the runs in {folder} were made. "
                + string.Join(" ", changed.Select(Change))
                + " Undo that, choose another folder, or, if those runs still hold, give --accept-changes.");
        }

        database.Commit(() =>
        {
            // With nothing to lose, as after a simulator that never worked, the study starts afresh.
            database.Execute("DELETE FROM study" + (hasWork ? "" : "; DELETE FROM runs; DELETE FROM failures"));
            foreach (var (name, value) in now)
            {
                database.Execute("INSERT INTO study VALUES ($0, $1)", name, value);
            }
        });
        return hasWork ? changed.ConvertAll(Change) : [];
    }

    private static Dictionary<string, string> Describe(Study study, StoreOptions options, WatchedFiles? watched)
    {
        var inputs = study.RequireInputs();
        var facts = new Dictionary<string, string>
        {
            [Fixed[0]] = Quote(options.Kind),
            [Fixed[1]] = options.Seed.ToString(CultureInfo.InvariantCulture),
            [Fixed[2]] = Quote(inputs.Names),
            [Fixed[3]] = Invariant($"{study.Responses.Count}"),
            ["response"] = Quote(study.Responses),
            ["simulator"] = study.Command is { } given ? Describe(given) : study.Simulator!.Name,
        };
        foreach (var input in inputs)
        {
            facts[$"{(input.IsCategorical ? LevelsPrefix : "range of ")}'{input.Name}'"] = input.IsCategorical
                ? Quote(input.Levels)
                : Invariant($"{input.Min} to {input.Max}") + (input.IsInteger ? ", integer" : "")
                    + (input.IsLog ? ", log" : "");
        }

        foreach (var (file, fingerprint) in watched?.Named() ?? [])
        {
            facts[$"{FilePrefix}'{file}'"] = fingerprint;
        }

        foreach (var pattern in study.Command?.Watch ?? [])
        {
            facts[$"{WatchedPrefix}'{pattern}'"] = watched!.Listing(pattern);
        }

        return facts;
    }

    private static string Describe(SimulatorCommand command) => Quote(command.Words)
        + string.Concat(
            command.Templates.Select(each => $" with '{each.Key}' from '{each.Value}'").Order(StringComparer.Ordinal))
        + (command.Output is null ? "" : $" read from '{command.Output}'") + (command.IsWorker ? " as a worker" : "");

    private static bool Has(string text, string prefix) => text.StartsWith(prefix, StringComparison.Ordinal);

    private static string Quoted(string name) => name[(name.IndexOf('\'') + 1)..^1];

    private static string Quote(params IEnumerable<string> words) =>
        string.Join(", ", words.Select(word => $"'{word.Replace("'", "''")}'"));
}
