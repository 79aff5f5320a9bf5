using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A way to search for a design.</summary>
public enum DesignMethod
{
    /// <summary>Exchange of runs and whole replicate groups, refined continuously where there is no grid.</summary>
    Exchange,

    /// <summary>The best group of runs at each step, from the centroid or from the design to extend.</summary>
    Greedy,

    /// <summary>The same, from the best of all pairs of candidates or from the design to extend.</summary>
    GreedyPair,

    /// <summary>Simulated annealing of a continuous design, which is then moved to the nearest candidates.</summary>
    Annealing,

    /// <summary>Every design on a short list of candidates.</summary>
    Enumeration,
}

/// <summary>How to search for a design, and among which.</summary>
public sealed record OptimalDesignOptions
{
    /// <summary>The search method.</summary>
    public DesignMethod Method { get; init; }

    /// <summary>Runs are placed in groups of this many.</summary>
    public int Replicates { get; init; } = 1;

    /// <summary>Whether every group needs a site of its own.</summary>
    public bool DistinctSites { get; init; }

    /// <summary>Keeps new sites to the grid with this many levels of each input, bounds included.</summary>
    public int? Levels { get; init; }

    /// <summary>The only points at which new sites may go. Give these or <see cref="Levels"/>, or neither.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Candidates { get; init => field = FrozenRows(value); } =
        Frozen<IReadOnlyList<double>>([]);

    /// <summary>Runs that the design must begin with. Their sites may be replicated wherever they are.</summary>
    public Design? Extends { get; init; }

    /// <summary>Independent searches, of which the best is kept: by default 4 of exchange, 8 of annealing.</summary>
    public int? Restarts { get; init; }

    /// <summary>The most perturbations in each annealing.</summary>
    public int Iterations { get; init; } = 50_000;

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;

    internal Core.DesignSearch ToCore() => new(
        Method switch
        {
            DesignMethod.Exchange => Restarts is { } restarts
                ? Core.Optimiser.NewExchange(restarts)
                : Core.OptimalDesign.defaults.Optimiser,
            DesignMethod.Greedy => Core.Optimiser.NewGreedy(Core.GreedyStart.Centroid),
            DesignMethod.GreedyPair => Core.Optimiser.NewGreedy(Core.GreedyStart.BestPair),
            DesignMethod.Annealing => Core.Optimiser.NewAnnealing(Restarts ?? 8, Iterations),
            DesignMethod.Enumeration => Core.Optimiser.Enumeration,
            _ => throw Unknown(Method),
        },
        (Levels, Candidates) switch
        {
            (null, []) => Core.Region.Anywhere,
            ({ } levels, []) => Core.Region.NewLevels(levels),
            (null, _) => Core.Region.NewAmong(Candidates.Select(point => point.ToCoreList()).ToCoreList()),
            _ => throw new ArgumentException("Give either levels or candidate points, not both."),
        },
        Replicates,
        DistinctSites,
        Extends is null ? null : new(Extends.Value));
}
