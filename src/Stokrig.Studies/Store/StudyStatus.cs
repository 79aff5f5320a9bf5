using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;
using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>What a study has done. It can be read while another process has the store locked.</summary>
public sealed record StudyStatus
{
    internal const string FileName = "study.status";

    // A network file system may show a file a minute late.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(2);

    /// <summary>Whether a process has the store open.</summary>
    public bool IsRunning { get; init; }

    /// <summary>The runs that succeeded.</summary>
    public int Done { get; init; }

    /// <summary>The runs that were given up.</summary>
    public int Failed { get; init; }

    /// <summary>The runs that are proposed and not finished.</summary>
    public int Pending { get; init; }

    /// <summary>Those of them that are with Slurm.</summary>
    public int WithSlurm { get; init; }

    /// <summary>The budget of a sequential study, if it is known.</summary>
    public int? Budget { get; init; }

    /// <summary>
    /// While it runs, an estimate of the seconds that its runs, or those of a screening's round, still need.
    /// </summary>
    public double? SecondsLeft { get; init; }

    /// <summary>While it runs, what it is waiting for if that is unusual.</summary>
    public string? Waiting { get; init; }

    /// <summary>The machine of the process that last had it open.</summary>
    public string? Host { get; init; }

    /// <summary>That process's id.</summary>
    public int? ProcessId { get; init; }

    /// <summary>Reads the status of the study in a folder. It takes no lock and writes nothing there.</summary>
    /// <exception cref="FileNotFoundException">The folder holds no study.</exception>
    public static StudyStatus Read(string folder)
    {
        var (database, note) = (Path.Combine(Required(folder), RunStore.DatabaseFile), Path.Combine(folder, FileName));
        if (!File.Exists(database))
        {
            throw new FileNotFoundException(
                $"There is no study in '{folder}': it has no {RunStore.DatabaseFile}.", database);
        }

        var noted = TryNoted(note) ?? new();
        return noted.IsRunning && noted.IsAlive(File.GetLastWriteTimeUtc(note))
            ? noted
            : (noted with { IsRunning = false, SecondsLeft = null, Waiting = null }).Counting(Database.Peek(database));
    }

    internal StudyStatus Counting(IEnumerable<(RunStatus Status, bool IsWithSlurm, int Count)> groups)
    {
        var all = groups.ToList();
        int Count(RunStatus status) => all.Where(group => group.Status == status).Sum(group => group.Count);
        return this with
        {
            Done = Count(RunStatus.Done),
            Failed = Count(RunStatus.Failed),
            Pending = Count(RunStatus.Pending),
            WithSlurm = all.Where(group => group.IsWithSlurm).Sum(group => group.Count),
        };
    }

    private static StudyStatus? TryNoted(string path)
    {
        try
        {
            return JsonSerializer.Deserialize(Paths.ReadShared(path), StatusJson.Default.StudyStatus);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    private bool IsAlive(DateTime writtenAt)
    {
        var isRecent = DateTime.UtcNow - writtenAt < LongestSilence;
        try
        {
            using var process = Host == Environment.MachineName ? Process.GetProcessById(ProcessId ?? 0) : null;
            return process is null
                ? isRecent
                : !process.HasExited && (isRecent || process.StartTime.ToUniversalTime() < writtenAt);
        }
        catch (Exception failure) when (failure is ArgumentException or InvalidOperationException or Win32Exception)
        {
            return false;
        }
    }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(StudyStatus))]
internal sealed partial class StatusJson : JsonSerializerContext;
