namespace Stokrig.Studies;

/// <summary>The bytes of a file or a pipe, unpacked if they are gzip, which can be opened again and again.</summary>
/// <param name="Open">Opens them at their start.</param>
/// <param name="Head">The first of them, by which their format is recognised.</param>
internal sealed record ByteSource(Func<Stream> Open, byte[] Head)
{
    public const int HeadBytes = 1 << 20;

    private const int MostKeptBytes = 1 << 28;

    private static readonly Lazy<Func<Stream>> StandardInput = new(() => Kept("-", Console.OpenStandardInput()));

    public static ByteSource Of(string path)
    {
        var stored = From(Opener(path));
        return stored.Head is [0x1F, 0x8B, ..] ? From(() => new GzipReader(path, stored.Open())) : stored;
    }

    /// <summary>What opens the same bytes for a format that is not read from start to end.</summary>
    public Func<Stream> Seekable(string path)
    {
        using var stream = Open();
        return stream.CanSeek ? Open : Kept(path, stream);
    }

    /// <summary>Counting line ends is far quicker than parsing, so the refusal comes before any row is kept.</summary>
    public void CheckLines(string path)
    {
        using var stream = Open();
        if (stream.CanSeek && stream.Length <= 2L * TableSource.MostRows)
        {
            return;
        }

        var (buffer, lines) = (new byte[1 << 16], 0L);
        while (stream.Read(buffer) is > 0 and var count)
        {
            lines += buffer.AsSpan(0, count).Count((byte)'\n');
            if (lines > TableSource.MostRows + 1)
            {
                throw TableSource.TooLong(path);
            }
        }
    }

    /// <summary>The name of a format that holds tables but is not read, or null.</summary>
    public string? UnreadFormat() => Head switch
    {
        [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed by Zstandard. Unpack it, or use gzip",
        [0xFD, 0x37, 0x7A, 0x58, 0x5A, 0, ..] => "compressed by xz. Unpack it, or use gzip",
        [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, 0x26, ..] => "compressed by bzip2. Unpack it, or use gzip",
        [0x1F, 0x8B, ..] => "compressed twice. Unpack it",
        _ when Holds(257, "ustar\0"u8) || Holds(257, "ustar  \0"u8) => "a tar archive. Unpack it, and name its tables",
        _ when Holds(0, "ARROW1\0"u8) => "an Arrow or Feather file. Save the table as CSV or Parquet",
        _ when Holds(1, "HDF\r\n"u8) => "an HDF5 or NetCDF file. Save the table as CSV or Parquet",
        _ when Holds(1, "NUMPY"u8) => "a NumPy array. Save it as CSV with a header",
        _ when Holds(0, "X\n\0"u8) || Holds(0, "RDX3\n"u8) => "an R data file. Save the table by write.csv",
        _ when Holds(0, "SQLite format 3\0"u8) => "an SQLite database. Export the table as CSV",
        _ => null,
    };

    private static ByteSource From(Func<Stream> open)
    {
        using var stream = open();
        var head = new byte[stream.CanSeek ? Math.Min(HeadBytes, stream.Length) : HeadBytes];
        Array.Resize(ref head, stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false));
        return new(open, head);
    }

    private static Func<Stream> Opener(string path)
    {
        if (!File.Exists(path))
        {
            // A command that takes several tables takes a misspelt option for one more.
            var kind = path.StartsWith('-') ? "option or file" : "file";
            return path == "-" ? StandardInput.Value
                : throw new FileNotFoundException($"There is no {kind} '{path}'.", path);
        }

        var full = Path.GetFullPath(path);
        Stream Open() => new FileStream(full, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        using var stream = Open();
        return stream.CanSeek ? Open : Kept(path, stream);
    }

    // A pipe can be read only once.
    private static Func<Stream> Kept(string path, Stream stream)
    {
        var copy = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (stream.Read(buffer) is > 0 and var count)
        {
            copy.Write(buffer, 0, count);
            if (copy.Length >= MostKeptBytes)
            {
                throw new InvalidDataException(stream is GzipReader
                    ? $"{path} unpacks to over 256 MB. Unpack it first."
                    : $"{path} is a pipe of over 256 MB. Save it as a file first.");
            }
        }

        return () => new MemoryStream(copy.GetBuffer(), 0, (int)copy.Length, writable: false);
    }

    private bool Holds(int offset, ReadOnlySpan<byte> mark) =>
        Head.Length >= offset && Head.AsSpan(offset).StartsWith(mark);
}
