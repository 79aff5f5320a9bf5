namespace Stokrig.Numerics;

/// <summary>Quickselect (Hoare 1961).</summary>
internal static class Selection
{
    /// <summary>
    /// The key of a rank among distinct keys. It is moved to that position, with the smaller ones before it.
    /// </summary>
    public static long Nth(Span<long> keys, int rank)
    {
        for (var state = 1u; keys.Length > 1;)
        {
            // A pivot that follows no pattern keeps sorted keys from taking quadratic time.
            state = (state * 1664525) + 1013904223;
            var chosen = (int)(((ulong)state * (uint)keys.Length) >> 32);
            var (pivot, below) = (keys[chosen], 0);
            keys[chosen] = keys[^1];
            for (var i = 0; i < keys.Length - 1; i++)
            {
                // Swapping every key avoids a branch that cannot be predicted.
                var key = keys[i];
                (keys[i], keys[below]) = (keys[below], key);
                below += key < pivot ? 1 : 0;
            }

            keys[^1] = keys[below];
            keys[below] = pivot;
            if (rank == below)
            {
                return pivot;
            }

            keys = rank < below ? keys[..below] : keys[(below + 1)..];
            rank -= rank < below ? 0 : below + 1;
        }

        return keys[0];
    }
}
