namespace Stokrig.Studies;

/// <summary>Which file the first word of a command means. The caller's own folder never counts.</summary>
internal static class ProgramPath
{
    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    private static readonly string[] Runnable = [".com", ".exe", ".bat", ".cmd"];

    /// <summary>
    /// The full path of a program that is named by a path or lies in the folder; otherwise its bare name.
    /// </summary>
    public static string InFolder(string word, string folder) =>
        Find(word, folder) ?? (Path.GetFileName(word) != word ? Paths.Full(folder, word) : word);

    /// <summary>The full path of a program, looked for on this machine's PATH if it is a bare name.</summary>
    public static string OnPath(string word, string folder) => TryOnPath(word, folder) ?? throw new ArgumentException(
        $"Cannot start '{word}': there is no such program in {Path.GetFullPath(folder)} or on the PATH.");

    public static string? TryOnPath(string word, string folder)
    {
        var entries = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).AsEnumerable();
        string[] names = [word];
        if (OperatingSystem.IsWindows())
        {
            // Python's installers make no python3, and the one in WindowsApps may only advertise the Store.
            entries = entries.Select(entry => entry.Trim('"'))
                .OrderBy(entry => word == "python3" && entry.Contains("WindowsApps", StringComparison.Ordinal));
            names = word == "python3" ? [word, "python", "py"] : names;
        }

        return Path.GetFileName(word) != word ? word : entries
            .SelectMany(entry => names.Select(name => Find(name, Path.Combine(folder, entry))))
            .FirstOrDefault(found => found is not null);
    }

    /// <summary>The word with the extension that Windows adds to find it in a folder, as model.exe for model.</summary>
    public static string WithExtension(string word, string folder) => !OperatingSystem.IsWindows() ? word
        : Extensions(word).Select(end => word + end).FirstOrDefault(name => File.Exists(Path.Combine(folder, name)))
            ?? word;

    private static IEnumerable<string> Extensions(string word) =>
        Runnable.Contains(Path.GetExtension(word).ToLowerInvariant())
            ? [""]
            : Environment.GetEnvironmentVariable("PATHEXT")?.ToLowerInvariant().Split(';').Intersect(Runnable)
                ?? Runnable;

    private static string? Find(string name, string folder)
    {
        var path = Paths.Full(folder, name);
        return OperatingSystem.IsWindows() ? Extensions(name).Select(end => path + end).FirstOrDefault(File.Exists)
            : new FileInfo(path) is { Exists: true } file && (file.UnixFileMode & Executable) != 0 ? path
            : null;
    }
}
