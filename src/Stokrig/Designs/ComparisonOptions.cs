namespace Stokrig;

/// <summary>Where a comparison's responses come from, how large it is, and how it refits.</summary>
/// <remarks>Give a simulator or a true model, or neither: the assumed model is then the true one.</remarks>
public sealed record ComparisonOptions
{
    /// <summary>The simulator to run.</summary>
    public Simulator? Simulator { get; init; }

    /// <summary>A process to draw from, with all its parameters given. It may differ from the assumed model.</summary>
    public ModelOptions? TrueModel { get; init; }

    /// <summary>How often each design is simulated and refitted; 100 by default.</summary>
    public int Repetitions { get; init; } = Core.ComparisonModule.defaults.Repetitions;

    /// <summary>The points of the Latin hypercube on which predictions are tested; 256 by default.</summary>
    public int TestPoints { get; init; } = Core.ComparisonModule.defaults.TestPoints;

    /// <summary>For a simulator, the fit to this many sites of four runs stands in for the true parameters.</summary>
    public int ReferenceSites { get; init; } = Core.ComparisonModule.defaults.ReferenceSites;

    /// <summary>Whether fits use the model's priors, as an ordinary fit does, in place of maximum likelihood.</summary>
    public bool UsePriors { get; init; }

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;

    internal Core.ComparisonSettings ToCore() => new(Repetitions, TestPoints, ReferenceSites, UsePriors);

    internal Core.Truth Truth(InputSpace inputs, ModelOptions assumed) => (Simulator, TrueModel) switch
    {
        (null, var model) =>
            Core.Truth.NewProcess(Core.GaussianProcessModule.assume(inputs.Value, (model ?? assumed).ToNormal())),
        (_, null) when Simulator.Inputs.Names.SequenceEqual(inputs.Names, StringComparer.OrdinalIgnoreCase) =>
            Core.Truth.NewSimulator(Simulator.RequireOneResponse().Draw),
        (_, null) => throw new ArgumentException("The designs and the simulator have different inputs."),
        _ => throw new ArgumentException("Give either a simulator or a true model, not both."),
    };
}
