namespace Stokrig;

/// <summary>A sequential study just after one of the runs that an emulator chose.</summary>
/// <param name="Runs">The runs so far.</param>
/// <param name="Sites">The distinct sites among them.</param>
/// <param name="Imspe">The IMSPE that was expected after that run.</param>
/// <param name="Horizon">The horizon with which it was chosen.</param>
public readonly record struct StudyStep(int Runs, int Sites, double Imspe, int Horizon);

/// <summary>A finished sequential study.</summary>
public sealed class SequentialResult
{
    private readonly long seed;
    private IGoalAnswer? answer;

    internal SequentialResult(
        EmulatorSet emulators, IEnumerable<StudyStep> history, IEnumerable<IReadOnlyList<double>> made, long seed) =>
        (Emulators, History, Made, this.seed) = (emulators, Interop.Frozen(history), Interop.Frozen(made), seed);

    /// <summary>
    /// The emulator chosen and fitted afresh on all the runs; of the first response, if there are several.
    /// </summary>
    public Emulator Emulator => Emulators[0];

    /// <summary>The same for every response that enough runs gave.</summary>
    public EmulatorSet Emulators { get; }

    /// <summary>One step for each run that was chosen for accuracy, after the starting ones.</summary>
    public IReadOnlyList<StudyStep> History { get; }

    /// <summary>
    /// The answer to the study's goal: a <see cref="BestSettings"/>, a <see cref="Crossing"/> or an
    /// <see cref="InputPosterior"/>. Null for accuracy, and for a goal of the user's own. It is found when
    /// first read, so a failure to find it loses neither the runs nor the emulators.
    /// </summary>
    public IGoalAnswer? Answer => FindAnswer(default);

    /// <summary>The runs of <see cref="SequentialDesign.Run"/> that failed. A store keeps its own.</summary>
    public IReadOnlyList<FailedRun> Failures { get; internal init; } = Interop.Frozen<FailedRun>([]);

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Emulators), nameof(Answer), nameof(Failures));

    /// <summary>The points of the successful runs, in order.</summary>
    internal IReadOnlyList<IReadOnlyList<double>> Made { get; }

    internal IGoalAnswer? FindAnswer(CancellationToken cancellation) => answer ??= Emulators.Answer(seed, cancellation);
}
