using System.IO.Enumeration;
using System.Security.Cryptography;

namespace Stokrig.Studies;

/// <summary>The files that make up a simulator, and a fingerprint of each.</summary>
internal static class WatchedFiles
{
    private const long MostHashedBytes = 1 << 28;

    /// <summary>
    /// The words of the command, and what follows = in each, as in --config=file. Some may name files.
    /// </summary>
    public static IEnumerable<string> InCommand(SimulatorCommand command) =>
        command.Words.SelectMany(word => word.Split('=', 2) is [_, var value] ? [word, value] : new[] { word });

    /// <summary>The files that match a pattern, in order. A folder stands for all that is in it.</summary>
    public static List<string> Matching(string folder, string pattern)
    {
        var root = Path.GetPathRoot(pattern) ?? "";
        var parts = pattern[root.Length..]
            .Split(['/', Path.DirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries);
        IEnumerable<string> Under(string path, string searched, bool isDeep) =>
            Directory.Exists(Path.Combine(folder, path))
            ? Directory.EnumerateFileSystemEntries(
                    Path.Combine(folder, path), "*", new EnumerationOptions { RecurseSubdirectories = isDeep })
                .Where(entry =>
                    FileSystemName.MatchesSimpleExpression(searched, Path.GetFileName(entry), ignoreCase: false))
                .Select(entry => Path.Combine(path, Path.GetRelativePath(Path.Combine(folder, path), entry)))
            : [];
        var found = parts.Aggregate((IEnumerable<string>)[root], (paths, part) => paths.SelectMany(path =>
            part == "**" ? Under(path, "*", isDeep: true).Append(path)
            : part.AsSpan().ContainsAny('*', '?') ? Under(path, part, isDeep: false)
            : [Path.Combine(path, part)]));
        return [.. found.SelectMany(path => Under(path, "*", isDeep: true).Append(path))
            .Where(path => File.Exists(Path.Combine(folder, path))).Distinct().Order(StringComparer.Ordinal)];
    }

    /// <summary>
    /// Null if there is no such file, or it is empty and so may be a device or a pipe, which must not be read.
    /// </summary>
    public static string? Fingerprint(string path)
    {
        if (!File.Exists(path) || (File.ResolveLinkTarget(path, true) ?? new FileInfo(path)) is not FileInfo
            { Exists: true, Length: > 0 and var length })
        {
            return null;
        }

        using var stream = File.OpenRead(path);
        return length > MostHashedBytes
            ? FormattableString.Invariant($"{length} bytes")
            : Convert.ToHexStringLower(SHA256.HashData(stream));
    }
}
