namespace Stokrig.Studies;

/// <summary>Gives each attempt a seed of its own that every language's generator accepts.</summary>
internal static class RunSeeds
{
    /// <summary>The attempts at one run that have distinct seeds.</summary>
    public const int Attempts = 64;

    private const uint Mask = int.MaxValue;

    /// <summary>A keyed permutation of 64 to 2³¹ - 1, applied to the run's number and its attempt, from 0.</summary>
    public static long Of(long studySeed, int run, int attempt)
    {
        var key = ((ulong)studySeed + 1) * 0x9E3779B97F4A7C15;
        var value = (uint)((run * Attempts) + (attempt % Attempts));
        do
        {
            value = Mix(Mix(value + (uint)(key >> 32)) + (uint)key);
        }
        while (value < Attempts);

        return value;
    }

    private static uint Mix(uint value)
    {
        value &= Mask;
        value = ((value ^ (value >> 16)) * 0x7FEB352D) & Mask;
        value = ((value ^ (value >> 15)) * 0x846CA68B) & Mask;
        return value ^ (value >> 16);
    }
}
