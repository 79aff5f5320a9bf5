using Microsoft.FSharp.Core;
using static Stokrig.Interop;
using Criteria = Stokrig.Core.CriterionModule;

namespace Stokrig;

/// <summary>A measure of a design's worth, lower being better.</summary>
/// <remarks>
/// A built-in criterion assumes the model's parameters. Where the model has a proper prior for a parameter, the
/// criterion is averaged over that prior instead, which makes the design Bayesian.
/// </remarks>
public sealed class DesignCriterion
{
    internal DesignCriterion(InputSpace inputs, Core.Criterion criterion) => (Inputs, Value) = (inputs, criterion);

    /// <summary>The inputs of the designs that it measures.</summary>
    public InputSpace Inputs { get; }

    internal Core.Criterion Value { get; }

    internal bool IsFisher { get; private init; }

    /// <summary>How poorly the runs would pin down the lengthscales, the variance and the noise surface.</summary>
    /// <exception cref="ArgumentException">A parameter has neither a value nor a proper prior.</exception>
    public static DesignCriterion Fisher(InputSpace inputs, ModelOptions model, CriterionOptions? options = null)
    {
        options ??= new();
        var processes = options.Assume(inputs, model);
        var criterion = options.IncludeMean
            ? Criteria.fisherWithMean(options.CoreOptimality, processes)
            : Criteria.fisher(options.CoreOptimality, processes);
        return new(inputs, criterion) { IsFisher = true };
    }

    /// <summary>The variance of the predicted mean, averaged over the inputs, in response units squared.</summary>
    public static DesignCriterion Imspe(InputSpace inputs, ModelOptions model, CriterionOptions? options = null) =>
        new(inputs, Criteria.imspe((options ?? new()).Assume(inputs, model)));

    /// <summary>A compromise between two criteria, such as Fisher's and IMSPE.</summary>
    /// <remarks>
    /// Each enters as the logarithm of a variance, which frees it of units: the D score over the number of parameters,
    /// log trace, or log IMSPE. A custom criterion enters as it is.
    /// </remarks>
    /// <param name="first">One criterion.</param>
    /// <param name="second">The other.</param>
    /// <param name="weight">The share of the first, from 0 to 1.</param>
    public static DesignCriterion Compound(DesignCriterion first, DesignCriterion second, double weight = 0.5) =>
        new(Required(first).Inputs, Criteria.compound(weight, first.Value, Required(second).Value));

    /// <summary>The user's own criterion.</summary>
    /// <param name="inputs">The inputs of the designs.</param>
    /// <param name="measure">
    /// A pure, thread-safe function. A search also shows it smaller designs than the one wanted. Infinity or NaN marks
    /// a design to avoid.
    /// </param>
    public static DesignCriterion Custom(InputSpace inputs, Func<Design, double> measure)
    {
        ArgumentNullException.ThrowIfNull(measure);
        var function = FuncConvert.FromFunc((Core.Design design) => measure(new(inputs, design)));
        return new(inputs, Criteria.custom(Required(inputs).Value, function));
    }

    /// <summary>The measure of a design.</summary>
    /// <exception cref="ArgumentException">The design cannot identify a parameter, which the message names.</exception>
    public double Evaluate(Design design) => Criteria.value(Value, Required(design).Value);
}
