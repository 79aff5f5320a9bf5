using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A Monte Carlo comparison of designs.</summary>
public sealed class DesignComparison
{
    private DesignComparison(IReadOnlyList<Design> designs, ComparisonOptions options, Core.Comparison comparison)
    {
        Options = options;
        TrueParameters = ModelParameters.From(comparison.TrueParameters);
        Outcomes = Frozen(designs.Zip(comparison.Outcomes, (design, outcome) => new DesignOutcome(design, outcome)));
    }

    /// <summary>How it was made.</summary>
    public ComparisonOptions Options { get; }

    /// <summary>The parameters that errors are measured from: the true ones, or a large fit to the simulator.</summary>
    public ModelParameters TrueParameters { get; }

    /// <summary>One for each design, in order.</summary>
    public IReadOnlyList<DesignOutcome> Outcomes { get; }

    /// <summary>Simulates each design and estimates the model's parameters afresh, many times in parallel.</summary>
    /// <param name="designs">Designs in the same inputs.</param>
    /// <param name="model">The assumed model. Its structure is refitted; its values give the Fisher scores.</param>
    /// <param name="options">Where the responses come from, and how many there are.</param>
    /// <param name="progress">Told of each repetition, from any thread.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="ArgumentException">A design has too few sites, or the comparison is too large.</exception>
    public static DesignComparison Run(
        IEnumerable<Design> designs,
        ModelOptions model,
        ComparisonOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        options ??= new();
        var all = Frozen(Required(designs).Select(design => Required(design)));
        var inputs = all.Count > 0 ? all[0].Inputs : throw new ArgumentException("There are no designs to compare.");
        Core.Comparison Compare() => Core.ComparisonModule.run(
            options.ToCore(),
            options.Truth(inputs, Required(model)),
            model.ToNormal(),
            Stream(options.Seed),
            all.Select(design => design.Value).ToCoreList());
        return new(all, options, Reporter.During("Simulating and refitting", Compare, progress, cancellation));
    }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Outcomes));
}
