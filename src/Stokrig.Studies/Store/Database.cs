using Microsoft.Data.Sqlite;

namespace Stokrig.Studies;

/// <summary>A store's SQLite file, locked against other processes for as long as it is open.</summary>
internal sealed class Database : IDisposable
{
    private const long Version = 2;
    private const long ApplicationId = 0x53746B67;

    // Of a run's responses, the first has a column of its own and the others are a JSON list. Any may be null.
    private const string Runs = """
        CREATE TABLE runs (
            id INTEGER PRIMARY KEY,
            point TEXT NOT NULL,
            seed INTEGER,
            status TEXT NOT NULL CHECK (status IN ('pending', 'done', 'failed')),
            response REAL,
            attempts INTEGER NOT NULL,
            error TEXT,
            horizon INTEGER,
            imspe REAL,
            slurm_name TEXT,
            slurm_task INTEGER,
            slurm_job TEXT,
            other_responses TEXT,
            CHECK ((coalesce(response, other_responses) IS NOT NULL) = (status = 'done'))) STRICT;
        """;

    private const string Schema = $"""
        CREATE TABLE study (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;
        {Runs}
        CREATE TABLE failures (run INTEGER NOT NULL, seed INTEGER NOT NULL, error TEXT NOT NULL) STRICT;
        """;

    // SQLite cannot alter a constraint, so the table is copied.
    private const string FromVersion1 = $"""
        ALTER TABLE runs RENAME TO earlier_runs;
        {Runs}
        INSERT INTO runs SELECT *, NULL FROM earlier_runs;
        DROP TABLE earlier_runs;
        """;

    private static readonly string[] Suffixes = ["", "-wal", "-journal"];

    private readonly string path;
    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> prepared = [];
    private bool isOurs;

    /// <param name="path">The file, which is made if absent.</param>
    /// <param name="flushes">Whether each commit waits for the disk, and so also outlasts a power cut.</param>
    public Database(string path, bool flushes)
    {
        this.path = path;
        connection = Connect(path);
        try
        {
            Guarded(connection.Open);

            // With an exclusive lock the log needs no shared memory, which network file systems lack.
            Execute("PRAGMA locking_mode = EXCLUSIVE");
            var isNew = Number("SELECT count(*) FROM sqlite_schema") == 0;
            var version = isNew ? 0 : StoredVersion();

            // On macOS a plain fsync leaves the data in the drive's cache.
            Execute($"PRAGMA fullfsync = {flushes}; PRAGMA checkpoint_fullfsync = {flushes}");
            Execute($"PRAGMA journal_mode = WAL; PRAGMA synchronous = {(flushes ? "FULL" : "NORMAL")}");
            Commit(() => Execute(version == Version
                ? "SELECT 1"
                : $"{(isNew ? Schema : FromVersion1)} PRAGMA application_id = {ApplicationId}; PRAGMA user_version = "
                    + $"{Version}"));
            isOurs = true;
        }
        catch (IOException failure) when (LacksLocks(path))
        {
            Dispose();
            throw new IOException(
                $"The file system of {Path.GetDirectoryName(path)} has no working file locks, which the store needs. "
                + "Choose a folder on another one, or have it mounted with locks.",
                failure);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>
    /// Counts the runs of a store that is not open, from a copy, so that nothing is locked or changed.
    /// </summary>
    public static List<(RunStatus Status, bool IsWithSlurm, int Count)> Peek(string path)
    {
        var scratch = Directory.CreateTempSubdirectory("stokrig-");
        try
        {
            var copy = Path.Combine(scratch.FullName, "copy.db");
            foreach (var suffix in Suffixes.Where(suffix => File.Exists(path + suffix)))
            {
                using var source = new FileStream(path + suffix, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
                using var target = File.Create(copy + suffix);
                source.CopyTo(target);
            }

            using var database = new Database(copy, flushes: false);
            return database.Query(
                "SELECT status, slurm_name IS NOT NULL, count(*) FROM runs GROUP BY 1, 2",
                row => (Enum.Parse<RunStatus>(row.GetString(0), ignoreCase: true), row.GetBoolean(1), row.GetInt32(2)));
        }
        catch (InvalidDataException failure)
        {
            throw new InvalidDataException(
                failure.Message.Replace(Path.Combine(scratch.FullName, "copy.db"), path), failure);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    /// <summary>Runs SQL whose parameters are $0, $1 and so on.</summary>
    public void Execute(string sql, params object?[] values) => Guarded(() => Prepare(sql, values).ExecuteNonQuery());

    public List<T> Query<T>(string sql, Func<SqliteDataReader, T> read)
    {
        List<T> rows = [];
        Guarded(() =>
        {
            using var reader = Prepare(sql, []).ExecuteReader();
            while (reader.Read())
            {
                rows.Add(read(reader));
            }
        });
        return rows;
    }

    /// <summary>Makes all of the changes or none.</summary>
    public void Commit(Action changes)
    {
        Execute("BEGIN EXCLUSIVE");
        try
        {
            changes();
            Execute("COMMIT");
        }
        finally
        {
            // SQLite rolls back by itself when the disk is full.
            if (SQLitePCL.raw.sqlite3_get_autocommit(connection.Handle) == 0)
            {
                Execute("ROLLBACK");
            }
        }
    }

    public void Dispose()
    {
        try
        {
            // A file in WAL mode cannot be read from a folder that cannot be written.
            if (isOurs)
            {
                isOurs = false;
                Execute("PRAGMA journal_mode = DELETE");
            }
        }
        catch (IOException)
        {
            // On a full disk the log stays, with every run in it.
        }

        foreach (var command in prepared.Values)
        {
            command.Dispose();
        }

        connection.Dispose();
    }

    private static SqliteConnection Connect(string path) => new(
        new SqliteConnectionStringBuilder { DataSource = path, Pooling = false, DefaultTimeout = 1 }.ConnectionString);

    /// <summary>Whether a new file beside the store, which nobody else can hold, cannot be locked either.</summary>
    private static bool LacksLocks(string path)
    {
        var probe = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            using var connection = Connect(probe);
            connection.Open();
            using var command = new SqliteCommand("SELECT count(*) FROM sqlite_schema", connection);
            command.ExecuteScalar();
            return false;
        }
        catch (SqliteException failure)
        {
            return failure.SqliteErrorCode is SQLitePCL.raw.SQLITE_BUSY or SQLitePCL.raw.SQLITE_PERM
                || failure.SqliteExtendedErrorCode
                    is SQLitePCL.raw.SQLITE_IOERR_LOCK or SQLitePCL.raw.SQLITE_IOERR_RDLOCK;
        }
        finally
        {
            if (File.Exists(probe))
            {
                File.Delete(probe);
            }
        }
    }

    private long Number(string sql) => Query(sql, row => row.GetInt64(0))[0];

    private long StoredVersion()
    {
        if (Number("PRAGMA application_id") != ApplicationId)
        {
            throw new InvalidDataException($"{path} is a database of another program, not a Stokrig store.");
        }

        var version = Number("PRAGMA user_version");
        return version is >= 1 and <= Version ? version : throw new InvalidDataException(
            $"{path} has version {version}, but this Stokrig reads up to version {Version}. Upgrade it.");
    }

    private SqliteCommand Prepare(string sql, object?[] values)
    {
        if (!prepared.TryGetValue(sql, out var command))
        {
            prepared[sql] = command = new(sql, connection);
            for (var i = 0; i < values.Length; i++)
            {
                command.Parameters.Add(new() { ParameterName = $"${i}" });
            }
        }

        for (var i = 0; i < values.Length; i++)
        {
            command.Parameters[i].Value = values[i] ?? DBNull.Value;
        }

        return command;
    }

    private void Guarded(Action work)
    {
        try
        {
            work();
        }
        catch (SqliteException failure)
        {
            throw failure.SqliteErrorCode switch
            {
                SQLitePCL.raw.SQLITE_BUSY or SQLitePCL.raw.SQLITE_LOCKED => new IOException(
                    $"{path} is in use by another process. Wait for it to end, or choose another folder.", failure),
                SQLitePCL.raw.SQLITE_NOTADB or SQLitePCL.raw.SQLITE_CORRUPT or SQLitePCL.raw.SQLITE_ERROR =>
                    new InvalidDataException($"{path} is damaged or is not a store. {failure.Message}", failure),
                _ => (Exception)new IOException(
                    $"Cannot write {path}; is the disk full or read-only? {failure.Message} "
                    + "The runs stored so far are safe, and the same command resumes.",
                    failure),
            };
        }
    }
}
