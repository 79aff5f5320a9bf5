using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Where Morris trajectories start.</summary>
public enum MorrisStarts
{
    /// <summary>A maximin Latin hypercube, taken farthest first.</summary>
    FarthestFirst,

    /// <summary>A randomly shifted Sobol' sequence.</summary>
    Sobol,
}

/// <summary>The settings of Morris's method, batch or sequential.</summary>
public sealed record MorrisOptions
{
    /// <summary>The number of trajectories, 10 by default. The sequential method may need fewer.</summary>
    public int Trajectories { get; init; } = Core.Morris.standard.Trajectories;

    /// <summary>The number of levels of each input, which must be even; 20 by default.</summary>
    public int Levels { get; init; } = Core.Morris.standard.Levels;

    /// <summary>The step on the unit range, rounded to the grid. By default levels / 2(levels - 1).</summary>
    public double? Step { get; init; }

    /// <summary>Where the trajectories start.</summary>
    public MorrisStarts Starts { get; init; }

    /// <summary>The variance about a straight line that still counts as linear, in response units squared.</summary>
    public double? Gamma { get; init; }

    /// <summary>Without gamma, the runs at each of three starts that estimate it; 4 by default.</summary>
    public int? Replicates { get; init; }

    /// <summary>Whether the threshold stays at that of all the trajectories, and so flags inputs sooner.</summary>
    public bool FixedThreshold { get; init; }

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;

    internal Core.MorrisOptions ToCore() => new(
        Trajectories,
        Levels,
        Step.ToOption(),
        Starts switch
        {
            MorrisStarts.FarthestFirst => Core.Starts.FarthestFirst,
            MorrisStarts.Sobol => Core.Starts.Sobol,
            _ => throw Unknown(Starts),
        },
        Gamma.ToOption(),
        Replicates.ToOption(),
        !FixedThreshold);
}
