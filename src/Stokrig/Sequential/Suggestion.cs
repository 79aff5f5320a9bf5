using static Stokrig.Interop;

namespace Stokrig;

/// <summary>How an emulator chooses its next runs.</summary>
public sealed record SuggestionOptions
{
    /// <summary>What the runs are for.</summary>
    public Goal Goal { get; init => field = Required(value); } = Goal.Accuracy;

    /// <summary>How far each choice looks ahead.</summary>
    public Horizon Horizon { get; init => field = Required(value); } = Horizon.Adapt;

    /// <summary>The only points at which new sites may go. If empty, they may go anywhere in the space.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Candidates { get; init => field = FrozenRows(value); } =
        Frozen<IReadOnlyList<double>>([]);

    /// <summary>Runs that are under way, and are taken as made.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Pending { get; init => field = FrozenRows(value); } =
        Frozen<IReadOnlyList<double>>([]);

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;
}

/// <summary>One run on a path that the lookahead weighed.</summary>
/// <param name="Point">Where it is.</param>
/// <param name="IsReplicate">Whether that is already a site.</param>
/// <param name="Imspe">The IMSPE after it. Under another goal, the change in its expected loss so far.</param>
public sealed record PathStep(IReadOnlyList<double> Point, bool IsReplicate, double Imspe);

/// <summary>A run to make, and the grounds for it.</summary>
public sealed class Suggestion
{
    private readonly Core.Decision decision;
    private readonly bool isForAccuracy;

    internal Suggestion(Core.Decision decision, Goal goal) => (this.decision, isForAccuracy, Point) =
        (decision, goal.Kind == GoalKind.Accuracy, Frozen(Core.ChoiceModule.point(decision.Choice)));

    /// <summary>Where to run.</summary>
    public IReadOnlyList<double> Point { get; }

    /// <summary>Whether that is already a site.</summary>
    public bool IsReplicate => decision.Choice.IsReplicate;

    /// <summary>The horizon that was used; null for a starting run, which no emulator chose.</summary>
    public int? Horizon => decision.Paths.IsEmpty ? null : decision.Horizon;

    /// <summary>The IMSPE expected after the run; null for a starting run, and under another goal.</summary>
    public double? Imspe => decision.Paths.IsEmpty || !isForAccuracy ? null : decision.Imspe;

    /// <summary>Under a goal other than accuracy, how far the run is expected to lower that goal's loss.</summary>
    public double? Gain => decision.Paths.IsEmpty || isForAccuracy ? null : 0 - decision.Imspe;

    /// <summary>
    /// The paths that were weighed: the first explores at once, and each later one replicates once more first.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<PathStep>> Paths => field ??= Frozen(decision.Paths.Select(path =>
        Frozen(path.Choices.Zip(path.Imspe, (choice, imspe) =>
            new PathStep(Frozen(Core.ChoiceModule.point(choice)), choice.IsReplicate, imspe)))));

    /// <inheritdoc/>
    public override string ToString() =>
        Printed.Of(this, nameof(Point), nameof(IsReplicate), nameof(Imspe), nameof(Gain));
}
