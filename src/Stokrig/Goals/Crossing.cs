using static Stokrig.AnswerWords;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>The answer to a contour: which parts of the box are above the level.</summary>
public sealed class Crossing : IGoalAnswer
{
    private readonly Core.Crossing value;

    internal Crossing(EmulatorSet emulators, Goal goal, CancellationToken cancellation)
    {
        var aim = goal.ToCore(emulators.Inputs, emulators.Responses);
        (Emulators, Goal) = (emulators, goal);
        value = Cancellable(() => Core.Contour.find(aim, emulators.Posteriors), cancellation);
    }

    /// <inheritdoc/>
    public Goal Goal { get; }

    /// <inheritdoc/>
    public EmulatorSet Emulators { get; }

    /// <summary>The share of the box that is above the level, measured on each input's own scale.</summary>
    public IntervalEstimate Above => IntervalEstimate.From(value.Above);

    /// <summary>The share that is not.</summary>
    public IntervalEstimate Below => new(1 - Above.Value, 1 - Above.Upper, 1 - Above.Lower);

    /// <summary>The share of the box that is expected to be on the other side from the one predicted.</summary>
    public double Misclassified => value.Misclassified;

    /// <inheritdoc/>
    public string Summary =>
        $"{char.ToUpperInvariant(Condition[0])}{Condition[1..]} in {Percent(Above.Value)} of the box (95% limits "
        + $"{Percent(Above.Lower)} to {Percent(Above.Upper)}), and not in the other {Percent(Below.Value)}. "
        + $"Expect {Percent(Misclassified)} of the box to be predicted on the wrong side.";

    /// <inheritdoc/>
    public IReadOnlyList<string> Warnings => field ??= Frozen(Doubts(this));

    internal Emulator Crossed => Emulators[Goal.IndexOf(Goal.Response, Emulators.Responses)];

    /// <summary>"the mean of peak is above 300", or the same for a chance.</summary>
    internal string Condition => Goal.Probability is { } p
        ? $"the chance that one run's {Crossed.Response} exceeds {Given(Goal.Level!.Value)} is above {Percent(p)}"
        : $"the mean of {Crossed.Response} is above {Given(Goal.Level!.Value)}";

    /// <summary>The chance that each point is above the level.</summary>
    public IReadOnlyList<double> ChancesAbove(IEnumerable<IReadOnlyList<double>> points) =>
        Frozen(value.ChancesAbove(Rows(points)));

    /// <inheritdoc/>
    public override string ToString() => Summary;
}
