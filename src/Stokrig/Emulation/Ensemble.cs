using static Stokrig.Interop;

namespace Stokrig;

/// <summary>How much to sample.</summary>
public sealed record SamplingOptions
{
    /// <summary>The number of chains, which run in parallel from scattered starts.</summary>
    public int Chains { get; init; } = 4;

    /// <summary>The draws kept from each chain, after a warm-up that tunes its step.</summary>
    public int Draws { get; init; } = 500;

    /// <summary>The seed of every random choice.</summary>
    public long Seed { get; init; } = 1;
}

/// <summary>The posterior draws of one parameter, on its natural scale.</summary>
public sealed class ParameterDraws
{
    private readonly Core.ParameterDraws draws;

    internal ParameterDraws(Core.ParameterDraws draws) => (this.draws, Draws) = (draws, Frozen(draws.Draws));

    /// <summary>Its name, as in <see cref="ParameterEstimate.Name"/>.</summary>
    public string Name => draws.Name;

    /// <summary>The draws, chain after chain.</summary>
    public IReadOnlyList<double> Draws { get; }

    /// <summary>Their median.</summary>
    public double Median => draws.Median;

    /// <summary>Their 2.5% point.</summary>
    public double Lower => draws.Lower;

    /// <summary>Their 97.5% point.</summary>
    public double Upper => draws.Upper;

    /// <summary>The split potential scale reduction. Above 1.1, the chains have not mixed.</summary>
    public double RHat => draws.RHat;

    /// <inheritdoc/>
    public override string ToString() =>
        Printed.Of(this, nameof(Name), nameof(Median), nameof(Lower), nameof(Upper), nameof(RHat));
}

/// <summary>An emulator with its parameters drawn from their posterior.</summary>
public sealed class Ensemble
{
    private readonly Core.Ensemble ensemble;

    internal Ensemble(Core.Ensemble ensemble)
    {
        this.ensemble = ensemble;
        Parameters = Frozen(Core.EnsembleModule.parameters(ensemble).Select(draws => new ParameterDraws(draws)));
    }

    /// <summary>The draws of each free parameter.</summary>
    public IReadOnlyList<ParameterDraws> Parameters { get; }

    /// <summary>The average chance that a proposal was accepted.</summary>
    public double Acceptance => Core.EnsembleModule.acceptance(ensemble);

    /// <summary>One warning for each parameter whose chains have not mixed.</summary>
    public IReadOnlyList<string> Warnings => Frozen(Core.EnsembleModule.warnings(ensemble));

    /// <summary>
    /// Predictions that include the uncertainty of the parameters. Each call factors up to 200 posteriors, so give all
    /// the points at once.
    /// </summary>
    public IReadOnlyList<Prediction> PredictMany(IEnumerable<IReadOnlyList<double>> points) =>
        PredictMany(points, CancellationToken.None);

    /// <summary>The same, with a way to stop it.</summary>
    public IReadOnlyList<Prediction> PredictMany(
        IEnumerable<IReadOnlyList<double>> points, CancellationToken cancellation) =>
        Prediction.From(Cancellable(() => Core.EnsembleModule.distributions(Rows(points), ensemble), cancellation));

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
