using System.Text.Json;
using Microsoft.FSharp.Collections;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Reads a model file, turning every fault in it into an <see cref="InvalidDataException"/>.</summary>
internal sealed class ModelReader(string source, Kernel? ownKernel, NoiseModel? ownNoise)
{
    // 10,000 sites in 100 inputs take about 25 MB.
    private const long LargestBytes = 256L << 20;

    public Emulator Read(Stream stream)
    {
        if (stream.CanSeek && stream.Length > LargestBytes)
        {
            throw new InvalidDataException($"{source} is not a Stokrig model file: it is far too large.");
        }

        try
        {
            using var document = JsonDocument.Parse(stream);
            CheckVersion(document.RootElement);
            return Restore(document.Deserialize(ModelJson.Default.ModelFile)!);
        }
        catch (JsonException failure) when (failure.Path is null)
        {
            throw new InvalidDataException(
                $"{source} is truncated, or is not a Stokrig model file: {failure.Message}",
                failure);
        }
        catch (Exception failure) when (failure is JsonException or ArgumentException or InvalidOperationException)
        {
            throw new InvalidDataException($"{source} is a damaged model file: {failure.Message}", failure);
        }
    }

    private static Core.Kernel KernelOf(
        Core.Correlation family,
        Core.Form form,
        double[] lengthscales,
        double[] warps
    ) => Core.KernelModule.withWarps(warps, Core.KernelModule.create(family, form, lengthscales));

    private static IEnumerable<T> Each<T>(T[] items, string part)
        where T : class => items.Select(item => item ?? throw new ArgumentException($"One of its {part} is null."));

    private static Prior PriorOf(StoredPrior prior) => Prior.Create(prior.Family, prior.Numbers);

    private void CheckVersion(JsonElement root)
    {
        if (
            root.ValueKind != JsonValueKind.Object
            || !root.TryGetProperty("format", out var format)
            || format.ToString() != ModelFile.FormatName)
        {
            throw new InvalidDataException($"{source} is JSON, but not a Stokrig model file.");
        }

        if (!root.TryGetProperty("version", out var stated) || !stated.TryGetInt32(out var version) || version < 1)
        {
            throw new ArgumentException("It has no valid version.");
        }

        if (version > ModelFile.CurrentVersion)
        {
            throw new InvalidDataException(
                $"{source} is a model file of version {version}, from a newer Stokrig. This one reads up to version "
                    + $"{ModelFile.CurrentVersion}; update it.");
        }
    }

    private Emulator Restore(ModelFile file)
    {
        var space = new InputSpace(
            Each(file.Inputs, "inputs")
                .Select(i => new Input(i.Name, i.Min, i.Max) { IsInteger = i.Integer, IsLog = i.Log })
        ).Value;
        var model = OptionsOf(file.Model).ToCore();
        var (process, fit) = (file.Process, file.Fit);
        var sites = Each(file.Sites, "sites")
            .Select(s => new Core.Site(s.Point.ToCoreList(), s.Count, s.Mean, s.Squares, s.StatedVariance.ToOption()));
        var summary = new Core.FitSummary(
            NoiseOf(fit.Noise).Value,
            fit.Reason,
            Each(fit.Candidates, "candidates")
                .Select(c => new Core.Candidate(c.Noise, c.Warped, c.Score, c.Dropped))
                .ToCoreList(),
            Each(fit.Warnings, "warnings").ToCoreList());
        var (support, noiseProcess) = SupportOf(process.Noise.Process, summary.Noise);
        var gp = new Core.GaussianProcess(
            space,
            KernelOf(model.Correlation, model.Form, process.Lengthscales, process.Warps),
            process.Variance,
            ModelOptions.ToCore(process.Mean),
            Core.NoiseModule.create(
                Core.SpaceModule.dimension(space),
                support,
                process.Noise.Weights,
                process.Noise.Floor));
        var runs = Core.RunsModule.inOrder(space, [.. sites]);
        Core.EmulatorModule.check(model, runs);
        var restored = Core.EmulatorModule.restore(
            model,
            runs,
            gp,
            noiseProcess is null ? null : new(noiseProcess),
            summary,
            SetModule.OfArray(fit.ChangedSites));
        return new(restored, file.Response);
    }

    private static (Core.Support Support, Core.NoiseProcess? Process) SupportOf(
        StoredNoiseProcess? stored,
        Core.NoiseModel noise)
    {
        switch (stored, noise)
        {
            case (null, Core.NoiseModel.Basis basis):
                return (Core.Support.NewTerms(basis.basis), null);
            case (not null, { IsBasis: false, IsAuto: false }):
                Core.Guard.positive("The variance of the noise process", stored.Variance);
                var kernel = KernelOf(
                    Kernel.Parse(stored.Kernel).Value,
                    Core.Form.Product,
                    stored.Lengthscales,
                    stored.Warps);
                return (Core.Support.NewKnots(kernel, [.. Each(stored.Knots, "knots")]), new(kernel, stored.Variance));
            default:
                throw new ArgumentException("Its noise surface does not belong to its noise model.");
        }
    }

    private ModelOptions OptionsOf(StoredModel model) =>
        new()
        {
            Kernel = Core.CorrelationModule.tryParse(model.Kernel) is { } builtin
                ? new(builtin.Value)
                : Own(ownKernel, ownKernel?.Name, model.Kernel, "kernel"),
            Form = model.Form,
            SharedLengthscale = model.SharedLengthscale,
            Mean = model.Mean,
            Noise = NoiseOf(model.Noise),
            Warp = model.Warp,
            Parameters = new()
            {
                Lengthscales = model.Parameters.Lengthscales,
                Variance = model.Parameters.Variance,
                LogNoise = model.Parameters.LogNoise,
            },
            Priors = new()
            {
                Lengthscales = [.. Each(model.Priors.Lengthscales, "priors").Select(PriorOf)],
                Variance = model.Priors.Variance is { } variance ? PriorOf(variance) : null,
                LogNoise = [.. Each(model.Priors.LogNoise, "priors").Select(PriorOf)],
            },
        };

    private NoiseModel NoiseOf(string name) =>
        Core.NoiseModelModule.tryParse(name) is { } builtin
            ? new(builtin.Value)
            : Own(ownNoise, ownNoise?.Name, name, "noise basis");

    private T Own<T>(T? given, string? givenName, string name, string what)
        where T : class =>
        givenName == name
            ? Required(given)
            : throw new InvalidDataException(
                $"{source} was fitted with the {what} '{name}', which is not built in. Pass that {what} to "
                + "Emulator.Load."
            );
}
