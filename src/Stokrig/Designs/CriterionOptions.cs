using Microsoft.FSharp.Collections;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>What is minimised of an information matrix M.</summary>
public enum Optimality
{
    /// <summary>-log det M: the volume of the parameters' confidence region.</summary>
    D,

    /// <summary>The trace of M⁻¹: the sum of the parameters' variances.</summary>
    A,
}

/// <summary>The details of a built-in design criterion.</summary>
public sealed record CriterionOptions
{
    /// <summary>What is minimised of the Fisher information.</summary>
    public Optimality Optimality { get; init; }

    /// <summary>Whether the mean's coefficients count among the parameters of the Fisher information.</summary>
    public bool IncludeMean { get; init; }

    /// <summary>
    /// The most parameter sets to average over when the model has priors. By default, every combination of discrete
    /// priors up to 64, and otherwise 16 samples.
    /// </summary>
    public int? PriorSamples { get; init; }

    /// <summary>The seed of the samples from the priors.</summary>
    public long Seed { get; init; } = 1;

    internal Core.Optimality CoreOptimality => Optimality switch
    {
        Optimality.D => Core.Optimality.D,
        Optimality.A => Core.Optimality.A,
        _ => throw Unknown(Optimality),
    };

    internal FSharpList<Core.GaussianProcess> Assume(InputSpace inputs, ModelOptions model) =>
        Core.Assumptions.draw(
            PriorSamples.ToOption(), Stream(Seed), Required(inputs).Value, Required(model).ToNormal());
}
