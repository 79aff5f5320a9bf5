using System.Text.Json;
using static Stokrig.Core.KernelModule;

namespace Stokrig;

/// <summary>Writes an emulator's runs and parameters. Its factor is recomputed on reading.</summary>
internal static class ModelWriter
{
    public static void Write(Stream stream, Core.Emulator emulator, string response)
    {
        var (gp, summary) = (emulator.Posterior.Process, emulator.Summary);
        var file = new ModelFile(
            ModelFile.FormatName,
            ModelFile.CurrentVersion,
            response,
            [
                .. Core
                    .SpaceModule.inputs(gp.Space)
                    .Select(i => new StoredInput(i.Name, i.Min, i.Max, i.IsInteger, i.IsLog)),
            ],
            Store(ModelOptions.From(emulator.Model)),
            new(
                [.. lengthscales(gp.Kernel)],
                [.. warps(gp.Kernel)],
                gp.Variance,
                ModelOptions.From(gp.Mean),
                StoreNoise(emulator)),
            new(
                Core.NoiseModelModule.name(summary.Noise),
                summary.Reason,
                [.. summary.Candidates.Select(c => new StoredCandidate(c.Noise, c.IsWarped, c.Score, c.WasDropped))],
                [.. summary.Warnings],
                [.. emulator.Changed]),
            [.. Core.RunsModule.sites(emulator.Posterior.Runs).Select(Store)]);
        JsonSerializer.Serialize(stream, file, ModelJson.Default.ModelFile);
    }

    private static StoredSite Store(Core.Site site) =>
        new([.. site.Point], site.Count, site.Mean, site.Squares, site.StatedVariance.ToNullable());

    private static StoredModel Store(ModelOptions model) =>
        new(
            model.Kernel.Name,
            model.Form,
            model.SharedLengthscale,
            model.Mean,
            model.Noise.Name,
            model.Warp,
            new([.. model.Parameters.Lengthscales], model.Parameters.Variance, [.. model.Parameters.LogNoise]),
            new(
                [.. model.Priors.Lengthscales.Select(Store)],
                model.Priors.Variance is { } variance ? Store(variance) : null,
                [.. model.Priors.LogNoise.Select(Store)]));

    private static StoredPrior Store(Prior prior)
    {
        var (family, numbers) = prior.Describe();
        return new(family, numbers);
    }

    private static StoredNoise StoreNoise(Core.Emulator emulator)
    {
        var noise = emulator.Posterior.Process.Noise;
        var process = (noise.Support, emulator.NoiseProcess)
            is (Core.Support.Knots { kernel: var kernel } support, { } own)
            ? new StoredNoiseProcess(
                Core.CorrelationModule.name(correlation(kernel)),
                [.. lengthscales(kernel)],
                [.. warps(kernel)],
                own.Value.Variance,
                support.knots)
            : null;
        return new(noise.Floor, noise.Weights, process);
    }
}
