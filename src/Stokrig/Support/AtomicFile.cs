using System.Text;

namespace Stokrig;

/// <summary>Replaces files whole, so that a crash or a full disk leaves the earlier contents.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        var target = Destination(path);
        using (var device = TryOpenDevice(target))
        {
            if (device is not null)
            {
                write(device);
                return;
            }
        }

        var temporary = $"{target}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var stream = CreateLike(target, temporary))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            if (Blocked(() => File.Move(temporary, target, overwrite: true)) is { } failure)
            {
                var beside = Enumerable.Range(2, int.MaxValue - 2)
                    .Select(k => $"{Path.ChangeExtension(target, null)} ({k}){Path.GetExtension(target)}")
                    .First(name => !Path.Exists(name));
                File.Move(temporary, beside);
                throw new FileInUseException(path, $"its new contents are in '{Path.GetFileName(beside)}'", failure);
            }
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    /// <summary>Removes a file that is out of date, if there is one.</summary>
    public static void Delete(string path)
    {
        if (Blocked(() => File.Delete(path)) is { } failure)
        {
            throw new FileInUseException(path, "it stays, although it is out of date", failure);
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
        if (Paths.IsWindowsDevice(path))
        {
            return file.FullName;
        }

        if (Directory.Exists(file.FullName))
        {
            throw new ArgumentException($"Cannot write '{path}': it is a folder.");
        }

        if (file.Directory is not { Exists: true })
        {
            throw new DirectoryNotFoundException($"Cannot write '{path}': its folder does not exist.");
        }

        // Links are followed one at a time, since /dev/stdout is itself a link to whatever the output goes to.
        for (var hops = 0; hops < 40 && !IsDevice(file.FullName) && file.LinkTarget is not null; hops++)
        {
            file = new(Paths.Full(file.DirectoryName!, file.LinkTarget));
        }

        return file.FullName;
    }

    /// <summary>Why Windows refuses a change for a second on end, which is longer than a virus scan holds a file.
    /// </summary>
    private static Exception? Blocked(Action change)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                change();
                return null;
            }
            catch (Exception failure) when (OperatingSystem.IsWindows()
                && failure is (IOException or UnauthorizedAccessException))
            {
                if (tries == 10)
                {
                    return failure;
                }

                Thread.Sleep(100);
            }
        }
    }

    /// <summary>
    /// A new file with the owner, group and permissions of the one that it will replace. Nobody else can open it
    /// until it has them.
    /// </summary>
    private static FileStream CreateLike(string target, string path)
    {
        if (OperatingSystem.IsWindows() || !File.Exists(target))
        {
            return new(path, FileMode.CreateNew, FileAccess.Write);
        }

        var mode = File.GetUnixFileMode(target);
        var own = mode & (UnixFileMode.UserRead | UnixFileMode.UserWrite);
        var stream = new FileStream(
            path,
            new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = own });
        try
        {
            // If the group cannot be kept, the new one gets no more than everybody had.
            const UnixFileMode Group = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.GroupExecute;
            var lacking = Group & ~(UnixFileMode)((int)mode << 3);
            var hasGroup = UnixOwner.TryCopy(target, path, stream.SafeFileHandle);
            File.SetUnixFileMode(stream.SafeFileHandle, hasGroup ? mode : mode & ~lacking);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // The file system has no permissions to set.
        }

        return stream;
    }

    /// <summary>A device or a named pipe, which a rename would replace. It is written at its end.</summary>
    private static Stream? TryOpenDevice(string path)
    {
        if (path is "/dev/stdout" or "/dev/fd/1" or "/proc/self/fd/1"
            or "/dev/stderr" or "/dev/fd/2" or "/proc/self/fd/2")
        {
            return path is "/dev/stdout" or [.., '1'] ? Console.OpenStandardOutput() : Console.OpenStandardError();
        }

        if (OperatingSystem.IsWindows())
        {
            return Paths.IsWindowsDevice(path)
                ? new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
                : null;
        }

        // Only opening a file of no length tells a pipe from an empty file.
        if (!IsDevice(path) && new FileInfo(path) is not { Exists: true, Length: 0 })
        {
            return null;
        }

        var stream = new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite);
        if (IsDevice(path) || !stream.CanSeek)
        {
            return stream;
        }

        stream.Dispose();
        return null;
    }

    public static bool IsDevice(string path) => Paths.IsWindowsDevice(path)
        || Path.GetDirectoryName(path) is "/dev" or "/dev/fd" or "/dev/pts"
        || path.Split('/') is ["", "proc", _, "fd", _];
}
