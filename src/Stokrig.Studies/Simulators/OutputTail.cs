namespace Stokrig.Studies;

/// <summary>The end of what a program prints, however much that is. It is thread-safe.</summary>
internal sealed class OutputTail(int most)
{
    private readonly Lock gate = new();
    private byte[] kept = [];
    private int length;

    /// <summary>Whether the start has been dropped.</summary>
    public bool IsCut { get; private set; }

    public string Text
    {
        get
        {
            lock (gate)
            {
                return ProgramText.Decode(kept.AsSpan(0, length)[Math.Max(0, length - most)..]);
            }
        }
    }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            IsCut |= length + bytes.Length > most;
            bytes = bytes[Math.Max(0, bytes.Length - most)..];
            if (length + bytes.Length > 2 * most)
            {
                kept.AsSpan(length - most, most).CopyTo(kept);
                length = most;
            }

            if (length + bytes.Length > kept.Length)
            {
                Array.Resize(ref kept, Math.Min(2 * most, 2 * (length + bytes.Length)));
            }

            bytes.CopyTo(kept.AsSpan(length));
            length += bytes.Length;
        }
    }

    public void Clear()
    {
        lock (gate)
        {
            (length, IsCut) = (0, false);
        }
    }
}
