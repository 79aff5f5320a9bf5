using static Stokrig.Interop;

namespace Stokrig;

/// <summary>One input's shares of the variance, with inputs uniform and independent on their own scales.</summary>
public sealed class InputIndices
{
    private readonly Core.InputIndices indices;

    private InputIndices(Core.InputIndices indices) => this.indices = indices;

    /// <summary>The input's name.</summary>
    public string Name => indices.Name;

    /// <summary>The share that it explains alone.</summary>
    public IntervalEstimate First => IntervalEstimate.From(indices.First);

    /// <summary>The share that it has any part in.</summary>
    public IntervalEstimate Total => IntervalEstimate.From(indices.Total);

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);

    internal static IReadOnlyList<InputIndices> From(IEnumerable<Core.InputIndices> all) =>
        Frozen(all.Select(indices => new InputIndices(indices)));
}

/// <summary>The Sobol' indices of a simulator's mean response.</summary>
public sealed class SobolResult
{
    private readonly Core.SobolResult result;

    internal SobolResult(Core.SobolResult result) =>
        (this.result, Inputs, Warnings) = (result, InputIndices.From(result.Indices), Frozen(result.Warnings));

    /// <summary>The inputs that vary, in order.</summary>
    public IReadOnlyList<InputIndices> Inputs { get; }

    /// <summary>The number of runs, repeats and failures included.</summary>
    public int Runs => result.Runs;

    /// <summary>The number that failed.</summary>
    public int Failed => result.Failed;

    /// <summary>The share of a run's variance that is noise; 0 for a deterministic simulator.</summary>
    public double NoiseShare => result.NoiseShare;

    /// <summary>What the reader should know.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
