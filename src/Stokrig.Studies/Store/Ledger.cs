using Microsoft.Data.Sqlite;

namespace Stokrig.Studies;

/// <summary>
/// The runs of a database, held in memory too. A change is committed before it is seen. Any thread may make one, or
/// read a run by its number.
/// </summary>
internal sealed class Ledger
{
    private const string Columns =
        "id, point, seed, status, response, attempts, error, horizon, imspe, slurm_name, slurm_task, slurm_job, "
        + "other_responses";

    private const string Upsert =
        $"INSERT OR REPLACE INTO runs ({Columns}) VALUES ($0, $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)";

    private readonly Lock gate = new();
    private readonly Database database;
    private readonly List<StoredRun> runs;
    private readonly long seed;
    private volatile int stored;

    public Ledger(Database database, long seed)
    {
        (this.database, this.seed) = (database, seed);
        runs = database.Query($"SELECT {Columns} FROM runs ORDER BY id", Read);
        stored = runs.Count;
        if (runs is [.., var last] && (last.Id != runs.Count || runs[0].Id != 1))
        {
            throw new InvalidDataException("The store is damaged: rows of its table 'runs' have been deleted.");
        }
    }

    public IReadOnlyList<StoredRun> Runs => runs;

    public StoredRun this[int id] => runs[id - 1];

    public static string Name(RunStatus status) => status switch
    {
        RunStatus.Done => "done",
        RunStatus.Failed => "failed",
        _ => "pending",
    };

    /// <summary>
    /// How many runs there are of each kind. Any thread may ask, as runs are only added and replaced.
    /// </summary>
    public IEnumerable<(RunStatus Status, bool IsWithSlurm, int Count)> Counts() => Enumerable.Range(0, stored)
        .CountBy(i => (runs[i].Status, IsWithSlurm: runs[i].Task is not null))
        .Select(group => (group.Key.Status, group.Key.IsWithSlurm, group.Value));

    /// <summary>Numbers and stores new runs. Those still to be made get their seeds.</summary>
    public List<StoredRun> Append(IEnumerable<StoredRun> added)
    {
        using var held = gate.EnterScope();
        var numbered = added.Select((run, i) => run with { Id = runs.Count + i + 1 })
            .Select(run => run.Status == RunStatus.Pending ? Queued(run) : run)
            .ToList();
        if (runs.Count + numbered.Count > TableSource.MostRows)
        {
            throw new ArgumentException("A store holds at most 20 million runs.");
        }

        database.Commit(() => numbered.ForEach(Write));
        runs.AddRange(numbered);
        stored = runs.Count;
        return numbered;
    }

    public void Update(IReadOnlyList<StoredRun> changed, Action? alongside = null)
    {
        using var held = gate.EnterScope();
        database.Commit(() =>
        {
            foreach (var run in changed)
            {
                Write(run);
            }

            alongside?.Invoke();
        });
        foreach (var run in changed)
        {
            runs[run.Id - 1] = run;
        }
    }

    /// <summary>A run made ready for its next attempt.</summary>
    public StoredRun Queued(StoredRun run) =>
        run with { Status = RunStatus.Pending, Seed = RunSeeds.Of(seed, run.Id, run.Attempts), Task = null };

    /// <summary>Records how an attempt ended. A failed run stays pending while it has retries left.</summary>
    public StoredRun Finish(StoredRun attempt, Outcome outcome, int retries)
    {
        var run = attempt with { Attempts = attempt.Attempts + 1, Task = null };
        if (outcome.Error is not { } error)
        {
            Update([run with { Status = RunStatus.Done, Responses = Interop.Frozen(outcome.Responses) }]);
        }
        else
        {
            run = run.Attempts % (retries + 1) == 0 ? run with { Status = RunStatus.Failed } : Queued(run);
            Update(
                [run with { Error = error }],
                () => database.Execute("INSERT INTO failures VALUES ($0, $1, $2)", run.Id, attempt.Seed, error));
        }

        return this[run.Id];
    }

    public List<(int Run, long Seed, string Error)> Failures() => database.Query(
        "SELECT run, seed, error FROM failures ORDER BY run, rowid",
        row => (row.GetInt32(0), row.GetInt64(1), row.GetString(2)));

    private static StoredRun Read(SqliteDataReader row) => new(Point(row.GetString(1)))
    {
        Id = row.GetInt32(0),
        Seed = row.IsDBNull(2) ? null : row.GetInt64(2),
        Status = Enum.Parse<RunStatus>(row.GetString(3), ignoreCase: true),
        Responses = row.IsDBNull(4) && row.IsDBNull(12)
            ? Interop.Frozen<double?>([])
            : Interop.Frozen([row.IsDBNull(4) ? null : row.GetDouble(4), .. Others(row[12] as string)]),
        Attempts = row.GetInt32(5),
        Error = row[6] as string,
        Horizon = row.IsDBNull(7) ? null : row.GetInt32(7),
        Imspe = row.IsDBNull(8) ? null : row.GetDouble(8),
        Task = row[9] is string name ? new(name, row.GetInt32(10), row[11] as string) : null,
    };

    private static IEnumerable<double> Point(string json) => json.Trim('[', ']').Split(',').Select(Number);

    private static IEnumerable<double?> Others(string? json) =>
        json?.Trim('[', ']').Split(',').Select(text => text.Trim() == "null" ? (double?)null : Number(text)) ?? [];

    private static double Number(string text) => Cell.TryParsePlain(text, out var value)
        ? value
        : throw new InvalidDataException($"The store is damaged: a run holds '{Cell.Excerpt(text)}'.");

    private void Write(StoredRun run) => database.Execute(
        Upsert,
        run.Id,
        $"[{run.PointText}]",
        run.Seed,
        Name(run.Status),
        run.Response,
        run.Attempts,
        run.Error,
        run.Horizon,
        run.Imspe is { } imspe && double.IsFinite(imspe) ? imspe : null,
        run.Task?.Name,
        run.Task?.Index,
        run.Task?.Job,
        run.Responses.Count > 1 ? $"[{StoredRun.Text(run.Responses.Skip(1))}]" : null);
}
