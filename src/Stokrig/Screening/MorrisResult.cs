using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Where gamma, the variance about a straight line that still counts as linear, came from.</summary>
public enum GammaSource
{
    /// <summary>The options gave it.</summary>
    Given,

    /// <summary>The pooled variance of replicates.</summary>
    Replicates,

    /// <summary>The square of 0.5% of the responses' range, because no noise was seen.</summary>
    Range,
}

/// <summary>One input's elementary effects, in response units for a move across its whole range.</summary>
public sealed class InputEffects
{
    private readonly Core.InputEffects effects;

    internal InputEffects(Core.InputEffects effects) => this.effects = effects;

    /// <summary>The input's name.</summary>
    public string Name => effects.Name;

    /// <summary>The number of effects.</summary>
    public int Count => effects.Count;

    /// <summary>Their mean; null if failed runs left none.</summary>
    public IntervalEstimate? Mu => IntervalEstimate.From(effects.Mu);

    /// <summary>The mean of their sizes, which ranks the inputs; null if failed runs left none.</summary>
    public IntervalEstimate? MuStar => IntervalEstimate.From(effects.MuStar);

    /// <summary>Their standard deviation; null if failed runs left fewer than two.</summary>
    public IntervalEstimate? Sigma => IntervalEstimate.From(effects.Sigma);

    /// <summary>The sigma above which the input is nonlinear; null when sigma is.</summary>
    public double? Threshold => effects.Threshold.ToNullable();

    /// <summary>Whether sigma is above the threshold: the effect is curved, or depends on other inputs.</summary>
    public bool IsNonlinear => effects.IsNonlinear;

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}

/// <summary>What Morris's method found.</summary>
public sealed class MorrisResult
{
    private readonly Core.MorrisResult result;

    internal MorrisResult(Core.MorrisResult result)
    {
        this.result = result;
        Inputs = Frozen(result.Effects.Select(effects => new InputEffects(effects)));
        Warnings = Frozen(result.Warnings);
    }

    /// <summary>The inputs that vary, in order.</summary>
    public IReadOnlyList<InputEffects> Inputs { get; }

    /// <summary>The number of runs, replicates and failures included.</summary>
    public int Runs => result.Runs;

    /// <summary>The number that failed.</summary>
    public int Failed => result.Failed;

    /// <summary>The number of trajectories run.</summary>
    public int Trajectories => result.Trajectories;

    /// <summary>The step on the unit range.</summary>
    public double Step => result.Step;

    /// <summary>The gamma of the thresholds.</summary>
    public double Gamma => result.Gamma;

    /// <summary>Where it came from.</summary>
    public GammaSource GammaSource => result.GammaSource switch
    {
        { IsGiven: true } => GammaSource.Given,
        { IsReplicates: true } => GammaSource.Replicates,
        _ => GammaSource.Range,
    };

    /// <summary>What the reader should know.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
