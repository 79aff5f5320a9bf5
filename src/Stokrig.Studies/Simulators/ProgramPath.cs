namespace Stokrig.Studies;

/// <summary>Which file the first word of a command means. The caller's own folder never counts.</summary>
internal static class ProgramPath
{
    private const UnixFileMode Executable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    /// <summary>
    /// The full path of a program that is named by a path or lies in the folder; otherwise its bare name.
    /// </summary>
    public static string InFolder(string word, string folder) =>
        Path.GetFileName(word) != word ? Path.GetFullPath(word, Path.GetFullPath(folder)) : Find(word, folder) ?? word;

    /// <summary>The full path of a program, looked for on this machine's PATH if it is a bare name.</summary>
    public static string OnPath(string word, string folder) => Path.GetFileName(word) != word
        ? word
        : (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(entry => Find(word, Path.Combine(folder, entry))).FirstOrDefault(found => found is not null)
            ?? throw new ArgumentException(
                $"Cannot start '{word}': there is no such program in {Path.GetFullPath(folder)} or on the PATH.");

    private static string? Find(string name, string folder)
    {
        var path = Path.GetFullPath(Path.Combine(folder, name));
        return OperatingSystem.IsWindows() ? Array.Find([path, path + ".exe"], File.Exists)
            : new FileInfo(path) is { Exists: true } file && (file.UnixFileMode & Executable) != 0 ? path
            : null;
    }
}
