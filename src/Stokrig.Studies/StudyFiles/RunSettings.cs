using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>How a sequential study spends its runs: the [run] table of a study file.</summary>
public sealed record RunSettings
{
    /// <summary>The number of successful runs to reach, imported ones included.</summary>
    public int? Budget { get; init; }

    /// <summary>The sites of the starting design; by default 5 an input, at least 10.</summary>
    public int? Initial { get; init; }

    /// <summary>The runs at each starting site.</summary>
    public int Replicates { get; init; } = 1;

    /// <summary>How far each choice looks ahead.</summary>
    public Horizon Horizon { get; init => field = Required(value); } = Horizon.Adapt;

    /// <summary>The runs chosen together between updates of the emulator; by default the number of jobs.</summary>
    public int? Batch { get; init; }

    /// <summary>
    /// Whether a run is chosen whenever a job is free, in place of batches. The choices then depend on the order in
    /// which runs end, so a seed does not repeat them.
    /// </summary>
    public bool IsRolling { get; init; }

    /// <summary>The only points at which new sites may go. If empty, they may go anywhere.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Candidates { get; init => field = FrozenRows(value); } =
        Frozen<IReadOnlyList<double>>([]);
}
