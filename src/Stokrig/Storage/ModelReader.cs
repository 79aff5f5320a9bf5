using System.Text;
using System.Text.Json;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Reads a model file, turning every fault in it into an <see cref="InvalidDataException"/>.</summary>
internal sealed class ModelReader(string source, Kernel? ownKernel, NoiseModel? ownNoise, Family? ownFamily)
{
    // The longest file that is parsed whole, to say exactly what is wrong with it.
    private const long LargestBytes = 1L << 30;

    public EmulatorSet Read(Stream stream)
    {
        try
        {
            var all = ReadOwn(stream) ?? ReadAny(stream);
            return new EmulatorSet(Each(all.Responses, "responses").Select(Restore))
                .WithGoal(all.Goal?.ToGoal() ?? Goal.Accuracy);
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

    public static IEnumerable<T> Each<T>(T[] items, string part)
        where T : class => items.Select(item => item ?? throw new ArgumentException($"One of its {part} is null."));

    private static ModelSetFile AsSet(ModelFile only) => new(only.Format, only.Version, [only], only.Goal);

    private static Input InputOf(StoredInput input) => input.Levels is { } levels
        ? Input.Categorical(input.Name, levels)
        : new(input.Name, input.Min, input.Max) { IsInteger = input.Integer, IsLog = input.Log };

    private static Prior PriorOf(StoredPrior prior) => Prior.Create(prior.Family, prior.Numbers);

    /// <summary>
    /// Streams a file that starts as version 2 or 3 is written, since it may be too large to hold. Null for any other.
    /// </summary>
    private static ModelSetFile? ReadOwn(Stream stream)
    {
        if (!stream.CanSeek || stream.Length - stream.Position < 1 << 20)
        {
            return null;
        }

        static string Opening(int version) =>
            $$"""{"format":"{{ModelFile.FormatName}}","version":{{version}},"response""";
        var opening = Opening(ModelFile.CurrentVersion);
        var head = new byte[opening.Length + 1];
        stream.ReadExactly(head);
        stream.Position -= head.Length;
        var text = Encoding.ASCII.GetString(head).Replace(Opening(2), opening, StringComparison.Ordinal);
        return text == $"{opening}s" ? JsonSerializer.Deserialize(stream, ModelJson.Default.ModelSetFile)
            : text == $"{opening}\"" ? AsSet(JsonSerializer.Deserialize(stream, ModelJson.Default.ModelFile)!)
            : null;
    }

    private ModelSetFile ReadAny(Stream stream)
    {
        if (stream.CanSeek && stream.Length > LargestBytes)
        {
            throw new InvalidDataException($"{source} is not a Stokrig model file: it is far too large.");
        }

        using var document = JsonDocument.Parse(stream);
        CheckVersion(document.RootElement);
        return document.RootElement.TryGetProperty("responses", out _)
            ? document.Deserialize(ModelJson.Default.ModelSetFile)!
            : AsSet(document.Deserialize(ModelJson.Default.ModelFile)!);
    }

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
        var space = new InputSpace(Each(file.Inputs, "inputs").Select(InputOf)).Value;
        var (options, fit) = (OptionsOf(file.Model), file.Fit);
        var (model, family) = (options.ToCore(), options.Family.Value);
        var summary = new Core.FitSummary(
            NoiseOf(fit.Noise).Value,
            fit.Reason,
            Each(fit.Candidates, "candidates")
                .Select(c => new Core.Candidate(c.Noise, c.Warped, c.Score, c.Dropped))
                .ToCoreList(),
            Each(fit.Warnings, "warnings").ToCoreList());
        var runs = Core.RunsModule.inOrder(space, [.. Each(file.Sites, "sites").Select(SiteOf)]);
        Core.EmulatorModule.check(model, runs);
        var posterior = new PosteriorReader(model, family, runs, NoiseOf).Read(file);
        var changed = SetModule.OfArray(fit.ChangedSites);
        return new(new(model, family, options.Solver.Value, posterior, summary, changed, null), file.Response);
    }

    private static Tuple<Core.Site, FSharpOption<Core.Sample>?> SiteOf(StoredSite stored)
    {
        var site = new Core.Site(
            stored.Point.ToCoreList(), stored.Count, stored.Mean, stored.Squares, stored.StatedVariance.ToOption());
        long[] seeds = [.. (stored.Seeds ?? []).Select(seed => seed ?? Core.SampleModule.NoSeed)];
        return new(
            site,
            stored.Responses is { } values
                ? new(new(values, stored.Weights ?? [], seeds))
                : Core.SampleModule.tryOfSite(site));
    }

    private ModelOptions OptionsOf(StoredModel model) =>
        new()
        {
            Kernel = ownKernel?.Name != model.Kernel && Core.CorrelationModule.tryParse(model.Kernel) is { } builtin
                ? new(builtin.Value)
                : Own(ownKernel, ownKernel?.Name, model.Kernel, "kernel"),
            Family = Core.FamilyModule.tryParse(model.Family) is { } known
                ? new(known.Value)
                : Own(ownFamily, ownFamily?.Name, model.Family, "family"),
            Form = model.Form,
            SharedLengthscale = model.SharedLengthscale,
            Mean = model.Mean,
            Noise = NoiseOf(model.Noise),
            Warp = model.Warp,
            Solver = Solver.Parse(model.Solver),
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
