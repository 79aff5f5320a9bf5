using System.Globalization;
using System.Security.Cryptography;
using static System.FormattableString;

namespace Stokrig.Studies;

/// <summary>What must stay the same for the runs of one store to belong together.</summary>
internal static class StudyIdentity
{
    private const string FilePrefix = "file ";
    private const long MostHashedBytes = 1 << 28;

    private static readonly string[] Fixed = ["kind of work", "seed", "list of inputs"];

    /// <summary>Compares the study with the one stored, and stores it if it may go on.</summary>
    /// <returns>The changes that were accepted.</returns>
    public static List<string> Reconcile(Database database, string folder, Study study, StoreOptions options)
    {
        var now = Describe(study, options);
        var stored = database.Query("SELECT name, value FROM study", row => (row.GetString(0), row.GetString(1)))
            .ToDictionary();
        var changed = stored.Keys.Where(name => now.GetValueOrDefault(name) != stored[name]).ToList();
        var hasWork = database.Query(
            "SELECT EXISTS (SELECT 1 FROM runs WHERE status = 'done' OR slurm_name IS NOT NULL)",
            row => row.GetBoolean(0))[0];

        // A file that has appeared since runs were made is the simulator's output, not a part of it.
        if (changed is [] && (hasWork || stored.Count == now.Count))
        {
            return [];
        }

        string Change(string name) => name.StartsWith(FilePrefix, StringComparison.Ordinal)
            ? $"The {name} {(now.ContainsKey(name) ? "has changed" : "is gone from the command or the disk")}."
            : $"The {name} was {stored[name]} and is now {now.GetValueOrDefault(name)}.";

        if (hasWork && changed.Intersect(Fixed).Select(Change).ToList() is [_, ..] differences)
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

    private static Dictionary<string, string> Describe(Study study, StoreOptions options)
    {
        var inputs = study.RequireInputs();
        var facts = new Dictionary<string, string>
        {
            [Fixed[0]] = Quote(options.Kind),
            [Fixed[1]] = options.Seed.ToString(CultureInfo.InvariantCulture),
            [Fixed[2]] = Quote(inputs.Names),
            ["response"] = Quote(study.Response),
            ["simulator"] = study.Command is { } given ? Quote(given.Words) : study.Simulator!.Name,
        };
        foreach (var input in inputs)
        {
            facts[$"range of '{input.Name}'"] = Invariant($"{input.Min} to {input.Max}")
                + (input.IsInteger ? ", integer" : "") + (input.IsLog ? ", log" : "");
        }

        foreach (var word in study.Command?.Words ?? [])
        {
            // An empty file may be a device or a pipe, which must not be read.
            var path = Path.Combine(study.Command!.WorkingDirectory, word);
            if (File.Exists(path) && (File.ResolveLinkTarget(path, true) ?? new FileInfo(path)) is FileInfo
                { Exists: true, Length: > 0 and var length })
            {
                using var stream = File.OpenRead(path);
                facts[$"{FilePrefix}'{word}'"] = length > MostHashedBytes
                    ? Invariant($"{length} bytes")
                    : Convert.ToHexStringLower(SHA256.HashData(stream));
            }
        }

        return facts;
    }

    private static string Quote(params IEnumerable<string> words) =>
        string.Join(", ", words.Select(word => $"'{word.Replace("'", "''")}'"));
}
