using static Stokrig.Interop;

namespace Stokrig;

/// <summary>How one design fared in a comparison.</summary>
public sealed class DesignOutcome
{
    internal DesignOutcome(Design design, Core.DesignOutcome outcome)
    {
        (Design, Failures) = (design, outcome.Failures);
        (FisherScore, Violation) = (outcome.PredictedLdm.ToNullable(), outcome.Violation.ToNullable());
        Ldm = IntervalEstimate.From(outcome.Dispersion);
        LengthscaleError = outcome.LengthscaleError?.Value is { } lengthscales ? new(lengthscales) : null;
        VarianceError = outcome.VarianceError?.Value is { } variance ? new(variance) : null;
        NoiseError = outcome.NoiseError?.Value is { } noise ? new(noise) : null;
        (Rmse, Smse) = (new(outcome.TestRmse), new(outcome.TestSmse));
        (Dawid, Mahalanobis) = (new(outcome.TestDawid), new(outcome.TestMahalanobis));
        Estimates = Frozen(outcome.Estimates.Select(ModelParameters.From));
    }

    /// <summary>The design.</summary>
    public Design Design { get; }

    /// <summary>
    /// Its Fisher score under the assumed model, or at the true parameters if none are assumed. It is infinite if a
    /// parameter is unidentified, and null if the noise model has no coefficients.
    /// </summary>
    public double? FisherScore { get; }

    /// <summary>
    /// The log determinant of the covariance of the estimates, which the Fisher score approximates; lower is better.
    /// It needs three repetitions for each parameter.
    /// </summary>
    public IntervalEstimate? Ldm { get; }

    /// <summary>How far the Fisher score ranks it against the others contrary to the LDM; 0 if they agree.</summary>
    public double? Violation { get; }

    /// <summary>The relative errors of the lengthscales (pMAE), if the truth has as many.</summary>
    public MeasureSummary? LengthscaleError { get; }

    /// <summary>The relative error of the process variance.</summary>
    public MeasureSummary? VarianceError { get; }

    /// <summary>The relative errors of the log-noise coefficients, if the truth has the same noise model.</summary>
    public MeasureSummary? NoiseError { get; }

    /// <summary>The root mean squared error of a test run.</summary>
    public MeasureSummary Rmse { get; }

    /// <summary>The mean squared error over the variance of the test runs.</summary>
    public MeasureSummary Smse { get; }

    /// <summary>log det Σ plus the Mahalanobis error, for the test runs' joint predictive covariance Σ.</summary>
    public MeasureSummary Dawid { get; }

    /// <summary>The squared test error under that covariance, which should be near the number of test points.</summary>
    public MeasureSummary Mahalanobis { get; }

    /// <summary>The estimates of each repetition.</summary>
    public IReadOnlyList<ModelParameters> Estimates { get; }

    /// <summary>The repetitions left out because their responses were all equal or their prediction failed.</summary>
    public int Failures { get; }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
