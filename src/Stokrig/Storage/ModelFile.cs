using System.Text.Json.Serialization;

namespace Stokrig;

/// <summary>Version 1 of the model file. A change to these records needs a new version and a migration.</summary>
internal sealed record ModelFile(
    string Format,
    int Version,
    string Response,
    StoredInput[] Inputs,
    StoredModel Model,
    StoredProcess Process,
    StoredFit Fit,
    StoredSite[] Sites)
{
    public const string FormatName = "stokrig-model";
    public const int CurrentVersion = 1;
}

internal sealed record StoredInput(string Name, double Min, double Max, bool Integer, bool Log);

internal sealed record StoredModel(
    string Kernel,
    KernelForm Form,
    bool SharedLengthscale,
    MeanForm Mean,
    string Noise,
    Warping Warp,
    StoredParameters Parameters,
    StoredPriors Priors);

internal sealed record StoredParameters(double[] Lengthscales, double? Variance, double[] LogNoise);

internal sealed record StoredPriors(StoredPrior[] Lengthscales, StoredPrior? Variance, StoredPrior[] LogNoise);

internal sealed record StoredPrior(string Family, double[] Numbers);

internal sealed record StoredProcess(
    double[] Lengthscales, double[] Warps, double Variance, MeanForm Mean, StoredNoise Noise);

/// <summary>Without a process, the weights are on the basis that the fit names.</summary>
internal sealed record StoredNoise(double Floor, double[] Weights, StoredNoiseProcess? Process);

/// <summary>Its knots are unit points.</summary>
internal sealed record StoredNoiseProcess(
    string Kernel, double[] Lengthscales, double[] Warps, double Variance, double[][] Knots);

internal sealed record StoredFit(
    string Noise, string Reason, StoredCandidate[] Candidates, string[] Warnings, int[] ChangedSites);

internal sealed record StoredCandidate(string Noise, bool Warped, double Score, bool Dropped);

internal sealed record StoredSite(double[] Point, int Count, double Mean, double Squares, double? StatedVariance);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    UseStringEnumConverter = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    AllowDuplicateProperties = false)]
[JsonSerializable(typeof(ModelFile))]
internal sealed partial class ModelJson : JsonSerializerContext;
