namespace Stokrig;

/// <summary>One point of a parameter's profile.</summary>
/// <param name="Value">The parameter's value, on its natural scale.</param>
/// <param name="LogRatio">
/// The log posterior at the best values of the others, less its maximum. Values above -1.92 form a 95% interval.
/// </param>
public readonly record struct ProfilePoint(double Value, double LogRatio);

/// <summary>One estimated parameter.</summary>
public sealed class ParameterEstimate
{
    private readonly Core.ParameterEstimate estimate;

    internal ParameterEstimate(Core.ParameterEstimate estimate) => this.estimate = estimate;

    /// <summary>Such as "lengthscale[rate]", "warp[rate]", "variance" or "log_noise[0]".</summary>
    public string Name => estimate.Name;

    /// <summary>Its value, on its natural scale.</summary>
    public double Value => estimate.Value;

    /// <summary>
    /// Whether the standard error is that of its logarithm, as it is for lengthscales and the variance.
    /// </summary>
    public bool IsLog => estimate.IsLog;

    /// <summary>Its standard error, or infinity if the runs do not determine it.</summary>
    public double StandardError => estimate.StandardError;

    /// <summary>The lower end of its 95% interval, on the natural scale.</summary>
    public double Lower => estimate.Lower;

    /// <summary>The upper end of that interval.</summary>
    public double Upper => estimate.Upper;

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
