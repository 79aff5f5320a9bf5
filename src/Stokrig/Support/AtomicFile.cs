using System.Text;

namespace Stokrig;

/// <summary>Replaces files whole, so that a crash or a full disk leaves the earlier contents.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        var target = Destination(path);
        if (IsDevice(target))
        {
            using var device = new FileStream(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            write(device);
            return;
        }

        var temporary = $"{target}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    public static void WriteText(string path, Action<TextWriter> write) => Write(path, stream =>
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true) { NewLine = "\n" };
        write(writer);
    });

    /// <summary>
    /// The file that a path names, links followed. Call it before long work to refuse a bad path early.
    /// </summary>
    public static string Destination(string path)
    {
        var file = new FileInfo(path);
        if (Directory.Exists(file.FullName))
        {
            throw new ArgumentException($"Cannot write '{path}': it is a folder.");
        }

        if (file.Directory is not { Exists: true })
        {
            throw new DirectoryNotFoundException($"Cannot write '{path}': its folder does not exist.");
        }

        var isLink = file.LinkTarget is not null && !IsDevice(file.FullName);
        return (isLink ? file.ResolveLinkTarget(returnFinalTarget: true) ?? file : file).FullName;
    }

    // Renaming over /dev/null or /dev/stdout would replace the device itself.
    private static bool IsDevice(string path) =>
        path is "/dev/null" or "/dev/stdout" or "/dev/stderr" or "/dev/tty" or "/dev/full"
        || path.StartsWith("/dev/fd/", StringComparison.Ordinal);
}
