namespace Stokrig;

/// <summary>A run of a simulator in this process that gave no usable response.</summary>
/// <param name="Point">Where it was made.</param>
/// <param name="Reason">What the simulator returned or threw.</param>
/// <param name="Exception">What it threw, if it did.</param>
public sealed record FailedRun(IReadOnlyList<double> Point, string Reason, Exception? Exception);

/// <summary>Ten runs in a row failed. The inner exception is the last that the simulator threw, if any.</summary>
public sealed class StudyStoppedException : InvalidOperationException
{
    internal StudyStoppedException(SequentialDesign design, FailedRun last)
        : base(
            $"Ten runs in a row failed, so the study stopped. At ({design.Runs.Inputs.Describe(last.Point)}): "
            + $"{last.Reason} "
            + "The runs so far are in this exception's Design.",
            last.Exception) => Design = design;

    /// <summary>The study with every run so far, to finish or to go on with.</summary>
    public SequentialDesign Design { get; }
}
