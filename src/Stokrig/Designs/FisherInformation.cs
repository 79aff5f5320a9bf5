using static Stokrig.Interop;

namespace Stokrig;

/// <summary>What the runs of a design are expected to tell about a model's parameters, at their given values.</summary>
public sealed class FisherInformation
{
    /// <summary>Finds the information in O(n³) for n sites, however many runs they hold.</summary>
    /// <param name="design">The runs.</param>
    /// <param name="model">A model with all its parameters given. Its priors play no part.</param>
    /// <param name="includeMean">Whether the mean's coefficients count among the parameters.</param>
    public FisherInformation(Design design, ModelOptions model, bool includeMean = false)
    {
        var process = Core.GaussianProcessModule.assume(Required(design).Inputs.Value, Required(model).ToNormal());
        var found = includeMean
            ? Core.Fisher.informationWithMean(process, design.Value)
            : Core.Fisher.information(process, design.Value);
        (Parameters, Matrix) = (Frozen(found.ParameterNames), FrozenRows(found.Entries));
        (Score, StandardErrors) = (found.FisherScore, Frozen(found.StandardErrors));
        Unidentified = Frozen(found.Unidentified);
    }

    /// <summary>The parameters, in order: log lengthscales, log variance, log-noise coefficients, the mean's.</summary>
    public IReadOnlyList<string> Parameters { get; }

    /// <summary>The information matrix, by rows.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Matrix { get; }

    /// <summary>-log det of the matrix; lower is better. Infinite if a parameter is unidentified.</summary>
    public double Score { get; }

    /// <summary>The asymptotic standard error of each parameter; all are infinite if one is unidentified.</summary>
    public IReadOnlyList<double> StandardErrors { get; }

    /// <summary>The parameters that the design cannot identify.</summary>
    public IReadOnlyList<string> Unidentified { get; }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(StandardErrors));
}
