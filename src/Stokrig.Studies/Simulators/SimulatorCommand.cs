using System.Collections.ObjectModel;
using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>A simulator that is a program. The last line that it prints holds its responses.</summary>
public sealed record SimulatorCommand
{
    /// <summary>The program and its arguments, which no shell reads.</summary>
    /// <param name="words">In each, an input's name, "seed" or "run" in braces stands for its value, and "dir" for a
    /// folder that the attempt has to itself.</param>
    public SimulatorCommand(params IEnumerable<string> words)
    {
        Words = Frozen(words);
        if (Words is [] || string.IsNullOrWhiteSpace(Words[0]) || Words.Any(word => Required(word).Contains('\0')))
        {
            throw new ArgumentException("A command starts with the name of a program and holds no NUL character.");
        }
    }

    /// <summary>The program and its arguments.</summary>
    public IReadOnlyList<string> Words { get; }

    /// <summary>
    /// Whether one process makes many runs. It reads a line of JSON for each, with "run", "seed" and "inputs", and
    /// prints one with "run" and the responses. Its words then have no places for a run's values.
    /// </summary>
    public bool IsWorker { get; init; }

    /// <summary>The folder in which it runs; by default the current one.</summary>
    public string WorkingDirectory { get; init => field = Required(value); } = ".";

    /// <summary>How long a run may take before it and the processes it started are ended; at most 49 days.</summary>
    public TimeSpan? Timeout
    {
        get;
        init => field = value <= TimeSpan.Zero || value > TimeSpan.FromDays(49)
            ? throw new ArgumentException("A timeout must be positive and at most 49 days.")
            : value;
    }

    /// <summary>How many more times a failed run is tried, each time with a new seed.</summary>
    public int Retries
    {
        get;
        init => field = value is >= 0 and < RunSeeds.Attempts
            ? value
            : throw new ArgumentException($"Retries must be from 0 to {RunSeeds.Attempts - 1}, but is {value}.");
    } = 2;

    /// <summary>
    /// Files to write into the attempt's folder, each with the template whose places are filled as the words' are.
    /// </summary>
    public IReadOnlyDictionary<string, string> Templates
    {
        get;
        init => field = Required(value).ToDictionary(each => Inside(each.Key), each => Required(each.Value))
            .AsReadOnly();
    } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>The file in the attempt's folder that holds the responses, in place of the last line printed.</summary>
    public string? Output { get; init => field = value is null ? null : Inside(value); }

    /// <summary>
    /// More files whose change stops a resume. In a path, * stands for any text and ** for any folders.
    /// </summary>
    public IReadOnlyList<string> Watch { get; init => field = Frozen(value); } = Frozen<string>([]);

    /// <summary>If given, runs go to Slurm and not to this machine.</summary>
    public SlurmOptions? Slurm { get; init; }

    internal string TimeoutText => FormattableString.Invariant($"{Timeout?.TotalSeconds}");

    private static string Inside(string name) =>
        string.IsNullOrWhiteSpace(name) || Path.IsPathRooted(name) || name.Split('/', '\\').Contains("..")
            || Paths.IsWindowsDevice(name)
            ? throw new ArgumentException($"'{name}' must name a file inside the attempt's folder.")
            : name.StartsWith("{dir}/", StringComparison.Ordinal) ? Inside(name[6..]) : name;
}
