using static Stokrig.Interop;

namespace Stokrig;

/// <summary>How a sequential study starts and chooses its runs.</summary>
public sealed record SequentialOptions
{
    /// <summary>The model to fit.</summary>
    public ModelOptions Model { get; init => field = Required(value); } = new();

    /// <summary>
    /// The sites of the maximin Latin hypercube that starts the study; by default 5 an input, at least 10.
    /// </summary>
    public int? Initial { get; init; }

    /// <summary>The runs at each of those sites.</summary>
    public int InitialReplicates { get; init; } = 1;

    /// <summary>What the runs are for.</summary>
    public Goal Goal { get; init => field = Required(value); } = Goal.Accuracy;

    /// <summary>How far each choice looks ahead.</summary>
    public Horizon Horizon { get; init => field = Required(value); } = Horizon.Adapt;

    /// <summary>The only points at which new sites may go. If empty, they may go anywhere in the space.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Candidates { get; init => field = FrozenRows(value); } =
        Frozen<IReadOnlyList<double>>([]);

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;
}
