using System.IO.Enumeration;
using System.Security.Cryptography;

namespace Stokrig.Studies;

/// <summary>The files that make up a simulator, and a fingerprint of each. A study's output is never among them.
/// </summary>
internal sealed class WatchedFiles(SimulatorCommand command, string storeFolder)
{
    private const long MostHashedBytes = 1 << 28;

    private readonly StoreFiles output = new(storeFolder, command.WorkingDirectory);

    /// <summary>The templates, and the files that the command names as a word or as in --config=file.</summary>
    public IEnumerable<(string File, string Fingerprint)> Named() =>
        from file in command.Words.Skip(1)
            .Prepend(ProgramPath.WithExtension(command.Words[0], command.WorkingDirectory))
            .SelectMany(word => word.Split('=', 2) is [_, var value] ? [word, value] : new[] { word })
            .Concat(command.Templates.Values)
        let fingerprint = File.Exists(Full(file)) && !IsOutput(file, file) ? Fingerprint(file) : null
        where fingerprint is not null
        select (file, fingerprint);

    /// <summary>Whether a file that was named still has its fingerprint, or is output and so does not count.</summary>
    public bool StillHas(string file, string fingerprint) =>
        IsOutput(file, file) || Fingerprint(file) == fingerprint;

    /// <summary>A line for each file that matches a pattern, in order. A folder stands for all that is in it.</summary>
    public string Listing(string pattern)
    {
        var root = Path.GetPathRoot(pattern) ?? "";
        var parts = pattern[root.Length..]
            .Split(['/', Path.DirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries);
        var found = parts.Aggregate((IEnumerable<string>)[root], (paths, part) => paths.SelectMany(path =>
            part == "**" ? Under(path, "*", isDeep: true).Append(path)
            : part.AsSpan().ContainsAny('*', '?') ? Under(path, part, isDeep: false)
            : [Path.Combine(path, part)]));
        var files = found.SelectMany(path => Under(path, "*", isDeep: true).Append(path)).Distinct()
            .Where(path => File.Exists(Full(path)) && !IsOutput(pattern, path)).Order(StringComparer.Ordinal).ToList();
        return files is []
            ? throw new ArgumentException(
                $"No file matches '{pattern}', which the study is to watch. Those in the output folder do not count.")
            : string.Join('\n', files.Select(file => $"{Fingerprint(file)} {file}"));
    }

    /// <summary>A stored listing without the output that release 1.1 put in it.</summary>
    public string WithoutOutput(string pattern, string listing) => string.Join('\n', listing.Split('\n')
        .Where(line => line.Split(' ', 2) is not [_, var file] || !IsOutput(pattern, file)));

    private bool IsOutput(string pattern, string file) => output.IsOutput(
        Full(file),
        Full(pattern.AsSpan().IndexOfAny('*', '?') is >= 0 and var wild
            ? Path.GetDirectoryName(pattern[..(wild + 1)])!
            : pattern));

    private string Full(string file) => Paths.Full(command.WorkingDirectory, file);

    private IEnumerable<string> Under(string path, string searched, bool isDeep) => Directory.Exists(Full(path))
        ? Directory.EnumerateFileSystemEntries(
                Full(path), "*", new EnumerationOptions { RecurseSubdirectories = isDeep })
            .Where(entry => FileSystemName.MatchesSimpleExpression(
                searched, Path.GetFileName(entry), ignoreCase: OperatingSystem.IsWindows()))
            .Select(entry => Path.Combine(path, Path.GetRelativePath(Full(path), entry)))
        : [];

    /// <summary>
    /// Null if there is no such file, or it is empty and so may be a device or a pipe, which must not be read.
    /// </summary>
    private string? Fingerprint(string file)
    {
        var path = Paths.Real(Full(file));
        if (new FileInfo(path) is not { Exists: true, Length: > 0 and var length })
        {
            return null;
        }

        using var stream = Paths.OpenShared(path);
        return length > MostHashedBytes
            ? FormattableString.Invariant($"{length} bytes")
            : Convert.ToHexStringLower(SHA256.HashData(stream));
    }
}
