using System.Text.Json;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using static Stokrig.Core.KernelModule;

namespace Stokrig;

/// <summary>Writes an emulator's runs and parameters. Its factor is recomputed on reading.</summary>
internal static class ModelWriter
{
    private static readonly ModelJson Json =
        new(new(ModelJson.Default.Options) { Converters = { new SitesConverter() } });

    public static void Write(Stream stream, EmulatorSet emulators)
    {
        ModelFile[] files = [.. emulators.Select(each => Store(each.Value, each.Inputs, each.Response))];
        var goal = StoredGoal.From(emulators.Goal);
        if (files is [var only])
        {
            JsonSerializer.Serialize(stream, only with { Goal = goal }, Json.ModelFile);
        }
        else
        {
            ModelSetFile all = new(ModelFile.FormatName, ModelFile.CurrentVersion, files, goal);
            JsonSerializer.Serialize(stream, all, Json.ModelSetFile);
        }
    }

    private static StoredInput Store(Input input) => new(
        input.Name, input.Min, input.Max, input.IsInteger, input.IsLog, input.IsCategorical ? [.. input.Levels] : null);

    private static ModelFile Store(Core.Emulator emulator, InputSpace inputs, string response)
    {
        var (posterior, summary) = (emulator.Posterior, emulator.Summary);
        var (runs, parts) = (posterior.Runs, Core.PosteriorModule.parts(posterior));
        var (sites, samples) = (Core.RunsModule.siteArray(runs), Core.RunsModule.samples(runs));
        return new(
            ModelFile.FormatName,
            ModelFile.CurrentVersion,
            response,
            [.. inputs.Select(Store)],
            Store(ModelOptions.From(emulator)),
            StoreProcess(parts[0]),
            new(
                Core.NoiseModelModule.name(summary.Noise),
                summary.Reason,
                [.. summary.Candidates.Select(c => new StoredCandidate(c.Noise, c.IsWarped, c.Score, c.WasDropped))],
                [.. summary.Warnings],
                [.. emulator.Changed]),
            Core.Threads.initMany(sites.Length, FuncConvert.FromFunc((int i) => Store(sites[i], samples[i]?.Value))),
            new(
                Core.EmulatorModule.family(emulator).Name,
                Finite(posterior.Range.Least),
                Finite(posterior.Range.Greatest),
                posterior.Range.IsWhole,
                (posterior.Parts as Core.Parts<Core.Part>.Two)?.threshold,
                [.. parts.Select((part, index) => Store(part, index, posterior))],
                new(posterior.Widening.OfMean, posterior.Widening.OfNoise)));
    }

    private static double? Finite(double bound) => double.IsFinite(bound) ? bound : null;

    private static StoredSite Store(Core.Site site, Core.Sample? sample)
    {
        // A single run without a seed is its site's mean.
        var kept = sample switch
        {
            { Values.Length: > Core.SampleModule.MostValues } => Core.SampleModule.condense(sample),
            { Seeds: [] } when site is { Count: 1, StatedVariance: null } => null,
            _ => sample,
        };
        return new(
            ArrayModule.OfList(site.Point),
            site.Count,
            site.Mean,
            site.Squares,
            site.StatedVariance.ToNullable(),
            kept?.Values,
            kept is { Weights: [_, ..] } ? kept.Weights : null,
            kept is { Seeds: [_, ..] }
                ? [.. kept.Seeds.Select(seed => seed == Core.SampleModule.NoSeed ? (long?)null : seed)]
                : null);
    }

    private static StoredPart Store(Core.Part part, int index, Core.Posterior posterior)
    {
        var (name, numbers) = Core.ObservationModule.describe(part.Observation);
        var (observed, isSingle) = (part.Latent.Observed, posterior.Parts.IsSingle);
        var found = isSingle ? null : Core.RunsModule.findAll(Core.RunsModule.units(observed), posterior.Runs);
        var reach = Core.LatentPosteriorModule.reach(part.Latent)?.Value;
        var sites = Core.RunsModule.siteArray(observed).Select((site, i) => new StoredLatentSite(
            found?[i].Value ?? i,
            site.Count,
            site.Mean,
            site.Squares,
            part.Latent.SiteNoise[i]));
        return new(
            name,
            numbers,
            Core.NoiseModelModule.name(part.NoiseModel),
            part.Shrinkage,
            index == 0 ? null : StoreProcess(part),
            isSingle && part is { Observation.IsNormal: true, Shrinkage: 0 } ? null : [.. sites],
            reach is null ? null : new(reach.Neighbours, reach.Radius, reach.TakesAll));
    }

    private static StoredProcess StoreProcess(Core.Part part)
    {
        var gp = part.Latent.Process;
        return new(
            [.. lengthscales(gp.Kernel)],
            [.. warps(gp.Kernel)],
            gp.Variance,
            ModelOptions.From(gp.Mean),
            StoreNoise(part),
            maps(gp.Kernel) is [_, ..] placed ? [.. placed.SelectMany(map => map.Places)] : null,
            new(correlation(gp.Kernel).ToString(), [.. weights(gp.Kernel)], [.. roughness(gp.Kernel)]));
    }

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
                [.. model.Priors.LogNoise.Select(Store)]),
            model.Family.Name,
            model.Solver.Name);

    private static StoredPrior Store(Prior prior)
    {
        var (family, numbers) = prior.Describe();
        return new(family, numbers);
    }

    private static StoredNoise StoreNoise(Core.Part part)
    {
        var noise = part.Latent.Process.Noise;
        var process = (noise.Support, part.NoiseProcess)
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
