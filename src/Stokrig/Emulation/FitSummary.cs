using static Stokrig.Interop;

namespace Stokrig;

/// <summary>One model that a fit weighed.</summary>
/// <param name="Noise">The name of its noise model.</param>
/// <param name="IsWarped">Whether its inputs were warped.</param>
/// <param name="Score">
/// Twice the log density of left-out runs, for each run and without the 2π. Higher is better.
/// </param>
/// <param name="WasDropped">Whether it trailed so far that its kernel was never refitted.</param>
public sealed record CandidateModel(string Noise, bool IsWarped, double Score, bool WasDropped);

/// <summary>What a fit found and chose.</summary>
public sealed class FitSummary
{
    private readonly Lazy<double> logLikelihood;

    internal FitSummary(Core.Emulator emulator)
    {
        var (summary, gp) = (emulator.Summary, Core.PosteriorModule.prior(emulator.Posterior));
        (Family, Solver) = (new(Core.EmulatorModule.family(emulator)), new(Core.EmulatorModule.solver(emulator)));
        (Noise, Reason) = (new(summary.Noise), summary.Reason);
        Candidates =
            Frozen(summary.Candidates.Select(c => new CandidateModel(c.Noise, c.IsWarped, c.Score, c.WasDropped)));
        Kernel = new(Core.KernelModule.correlation(gp.Kernel));
        Weights = Frozen(Core.KernelModule.weights(gp.Kernel));
        Roughness = Frozen(Core.KernelModule.roughness(gp.Kernel));
        Warps = Frozen(Core.KernelModule.warps(gp.Kernel));
        ByInput = Frozen(Core.SpaceModule.spans(gp.Space).Zip(
            Core.KernelModule.inputLengthscales(gp.Space, gp.Kernel),
            (span, scale) => (scale, span.LevelCount > 0 ? 0 : Warps.ElementAtOrDefault(span.First))));
        logLikelihood = new(() => Core.PosteriorModule.logLikelihood(emulator.Posterior));
        Parameters = new()
        {
            Lengthscales = Core.KernelModule.lengthscales(gp.Kernel),
            Variance = gp.Variance,
            LogNoise = Family == Family.Normal && Core.NoiseModule.tryCoefficients(gp.Noise) is { } some
                ? Frozen(some.Value.Item2)
                : [],
        };
    }

    /// <summary>The family in use; never <see cref="Family.Auto"/>.</summary>
    public Family Family { get; }

    /// <summary>The kernel in use; never <see cref="Kernel.Auto"/>. Of two parts, it is the leading one's.</summary>
    public Kernel Kernel { get; }

    /// <summary>The weight of each input in an ANOVA product. Empty under any other kernel.</summary>
    public IReadOnlyList<double> Weights { get; }

    /// <summary>The share of the rough part for each input. Empty if the kernel has none.</summary>
    public IReadOnlyList<double> Roughness { get; }

    /// <summary>The noise model in use; never <see cref="NoiseModel.Auto"/>.</summary>
    public NoiseModel Noise { get; }

    /// <summary>The solver in use: never <see cref="Solver.Auto"/>.</summary>
    public Solver Solver { get; }

    /// <summary>The reasons for each automatic choice, in words. Empty if there were none to make.</summary>
    public string Reason { get; }

    /// <summary>The models that were weighed.</summary>
    public IReadOnlyList<CandidateModel> Candidates { get; }

    /// <summary>
    /// The parameters in use. The variance is in response units squared, on average over the inputs if the family is
    /// not the normal. Only the normal family, with a noise model on a basis, has log-noise coefficients.
    /// </summary>
    public ModelParameters Parameters { get; }

    /// <summary>
    /// For each input that varies, the logarithm of how much faster the response changes at its low end than at its
    /// high end. Empty if the inputs are not warped.
    /// </summary>
    public IReadOnlyList<double> Warps { get; }

    /// <summary>
    /// The log density of all the runs, with the mean's coefficients at their estimates. By neighbours it is
    /// approximate.
    /// </summary>
    public double LogLikelihood => logLikelihood.Value;

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Family), nameof(Noise), nameof(Parameters));

    /// <summary>The solver, in a sentence.</summary>
    internal string SolverWords => Core.SolverModule.count(Solver.Value) is { } count
        ? $"The solver is neighbours: each prediction uses the nearest {count.Value} sites or groups of close sites."
        : Solver == Solver.Exact ? "The solver is exact."
        : "The solver is neighbours: close sites are pooled, and each prediction uses all the groups.";

    /// <summary>One lengthscale and one warp for each input that varies, however many levels it has.</summary>
    internal IReadOnlyList<(double Lengthscale, double Warp)> ByInput { get; }
}
