namespace Stokrig;

/// <summary>The distribution of a measure over the repetitions of an experiment.</summary>
public sealed class MeasureSummary
{
    private readonly Core.MeasureSummary summary;

    internal MeasureSummary(Core.MeasureSummary summary) =>
        (this.summary, Values) = (summary, Interop.Frozen(summary.Sample));

    /// <summary>The median.</summary>
    public double Median => summary.Median;

    /// <summary>The value that a quarter fall below.</summary>
    public double LowerQuartile => summary.LowerQuartile;

    /// <summary>The value that three quarters fall below.</summary>
    public double UpperQuartile => summary.UpperQuartile;

    /// <summary>The mean.</summary>
    public double Mean => summary.Average;

    /// <summary>The standard deviation.</summary>
    public double Deviation => summary.Deviation;

    /// <summary>Every value, in order of repetition.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
