namespace Stokrig;

/// <summary>Paths as the operating system reads them.</summary>
internal static class Paths
{
    private const int MostLinks = 40;

    private static readonly StringComparison Case = OperatingSystem.IsWindows() || OperatingSystem.IsMacOS()
        ? StringComparison.OrdinalIgnoreCase
        : StringComparison.Ordinal;

    /// <summary>
    /// The full path. .NET drops "link/.." as text, whereas Unix, and so a simulator, goes to the target's parent.
    /// </summary>
    public static string Full(params string[] parts)
    {
        var path = Path.Combine(parts);
        var names = path.Split('/');
        var last = OperatingSystem.IsWindows() ? -1 : Array.LastIndexOf(names, "..");
        return Path.GetFullPath(
            last < 0 ? path : Path.Join(Real(string.Join('/', names[..(last + 1)])), Path.Join(names[(last + 1)..])));
    }

    /// <summary>The full path with every link followed, so that a file has only one. It need not exist.</summary>
    public static string Real(string path)
    {
        var links = 0;
        string Walk(string from, string rest)
        {
            var root = Path.GetPathRoot(rest) ?? "";
            var at = root == "" ? from : root;
            foreach (var name in rest[root.Length..].Split('/', Path.DirectorySeparatorChar))
            {
                at = name is "" or "." ? at
                    : name == ".." ? Path.GetDirectoryName(at) ?? at
                    : LinkTarget(Path.Join(at, name)) is { } target && links++ < MostLinks ? Walk(at, target)
                    : Path.Join(at, name);
            }

            return at;
        }

        return OperatingSystem.IsWindows() ? Walk("", Path.GetFullPath(path))
            : Walk(Path.IsPathRooted(path) ? "" : Environment.CurrentDirectory, path);
    }

    public static bool AreSame(string first, string second) => Real(first).Equals(Real(second), Case);

    /// <summary>Whether a real path is a real folder, or lies in it.</summary>
    public static bool IsWithin(string path, string folder) =>
        Path.Join(path, Path.DirectorySeparatorChar.ToString())
            .StartsWith(Path.Join(folder, Path.DirectorySeparatorChar.ToString()), Case);

    /// <summary>Whether a path is a device on Windows, as NUL is in every folder.</summary>
    public static bool IsWindowsDevice(string path) =>
        OperatingSystem.IsWindows() && Path.GetFullPath(path).StartsWith(@"\\.\", StringComparison.Ordinal);

    /// <summary>Opens a file even if another program, such as Excel, has it open for writing.</summary>
    public static FileStream OpenShared(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    public static byte[] ReadShared(string path)
    {
        using var stream = OpenShared(path);
        using var bytes = new MemoryStream();
        stream.CopyTo(bytes);
        return bytes.ToArray();
    }

    private static string? LinkTarget(string path)
    {
        try
        {
            return new FileInfo(path).LinkTarget;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
