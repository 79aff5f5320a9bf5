using System.IO.Compression;

namespace Stokrig.Studies;

/// <summary>
/// Unpacks gzip, and refuses a file that was cut short, where GZipStream alone would end quietly within a number. A
/// further gzip member is put after the file: only if the file is whole does that member's text come out last.
/// </summary>
internal sealed class GzipReader(string path, Stream packed) : ForwardStream
{
    private static readonly byte[] Mark = [.. "\0whole\0"u8];

    private readonly GZipStream unpacked = new(new Followed(packed, Packed(Mark)), CompressionMode.Decompress);
    private readonly byte[] pending = new byte[1 << 16];
    private int start, end;

    public override int Read(Span<byte> buffer)
    {
        // The last bytes seen are held back, as they may be the mark.
        while (end - start <= Mark.Length)
        {
            pending.AsSpan(start..end).CopyTo(pending);
            (start, end) = (0, end - start);
            if (Unpack(pending.AsSpan(end)) is not (> 0 and var count))
            {
                return pending.AsSpan(..end).SequenceEqual(Mark) ? 0 : throw Damaged(null);
            }

            end += count;
        }

        var given = Math.Min(buffer.Length, end - start - Mark.Length);
        pending.AsSpan(start, given).CopyTo(buffer);
        start += given;
        return given;
    }

    protected override void Dispose(bool disposing)
    {
        unpacked.Dispose();
        packed.Dispose();
        base.Dispose(disposing);
    }

    private static byte[] Packed(byte[] text)
    {
        var bytes = new MemoryStream();
        using (var gzip = new GZipStream(bytes, CompressionLevel.Fastest))
        {
            gzip.Write(text);
        }

        return bytes.ToArray();
    }

    private int Unpack(Span<byte> buffer)
    {
        try
        {
            return unpacked.Read(buffer);
        }
        catch (InvalidDataException damage)
        {
            throw Damaged(damage);
        }
    }

    private InvalidDataException Damaged(Exception? cause) =>
        new($"{path} is a gzip file that is damaged or was cut short.", cause);

    private sealed class Followed(Stream first, ReadOnlyMemory<byte> rest) : ForwardStream
    {
        public override int Read(Span<byte> buffer)
        {
            var count = first.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            var more = Math.Min(buffer.Length - count, rest.Length);
            rest.Span[..more].CopyTo(buffer[count..]);
            rest = rest[more..];
            return count + more;
        }
    }
}

/// <summary>A stream that can only be read, from start to end.</summary>
internal abstract class ForwardStream : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => Length; set => throw new NotSupportedException(); }

    public abstract override int Read(Span<byte> buffer);

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Flush()
    {
    }
}
