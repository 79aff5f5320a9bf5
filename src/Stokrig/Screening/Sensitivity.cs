using static Stokrig.Interop;

namespace Stokrig;

/// <summary>What an input's lengthscale says of it.</summary>
/// <param name="Name">The input's name.</param>
/// <param name="Lengthscale">Its lengthscale on the unit range.</param>
/// <param name="Share">Its share of Σ 1/lengthscale², which is its share of the mean squared slope.</param>
public sealed record InputRelevance(string Name, double Lengthscale, double Share);

/// <summary>Which inputs matter to a fitted model. Each list has the inputs that vary, in order.</summary>
public sealed class Sensitivity
{
    internal const string SteadyNoise = "The runs do not show that the noise depends on any input.";

    internal const string RelevanceCaveat =
        "It says how quickly the response bends along an input, not how far it moves. Where the two rankings differ, "
        + "trust the shares of the variance.";

    private Sensitivity(
        IReadOnlyList<InputIndices> mean, IReadOnlyList<InputIndices> noise, IReadOnlyList<InputRelevance> relevance) =>
        (Mean, Noise, Relevance) = (mean, noise, relevance);

    /// <summary>The Sobol' indices of the mean. The limits include the model's own uncertainty.</summary>
    public IReadOnlyList<InputIndices> Mean { get; }

    /// <summary>The Sobol' indices of the log noise variance. All are 0 unless the noise clearly varies.</summary>
    public IReadOnlyList<InputIndices> Noise { get; }

    /// <summary>Relevance from the lengthscales. What a linear mean explains does not show here.</summary>
    public IReadOnlyList<InputRelevance> Relevance { get; }

    internal bool NoiseVaries => Noise.Any(input => input.Total.Value > 0);

    /// <summary>Analyses a fitted model, without running the simulator.</summary>
    public static Sensitivity Of(
        Emulator emulator,
        SobolOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        options ??= new();
        var posterior = Core.EmulatorModule.posterior(Required(emulator).Value);
        var (samples, stream) = (options.Samples ?? 2048, Stream(options.Seed));
        var ofMean = Reporter.During(
            "Sensitivity", () => Core.Sensitivity.ofMean(samples, stream, posterior), progress, cancellation);
        return new(
            InputIndices.From(ofMean),
            InputIndices.From(Core.Sensitivity.ofNoise(samples, stream, posterior)),
            Frozen(Core.Sensitivity.relevance(posterior).Select(
                input => new InputRelevance(input.Name, input.Lengthscale, input.Share))));
    }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}
