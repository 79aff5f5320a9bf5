using System.Text.Json.Serialization;

namespace Stokrig;

/// <summary>
/// Version 3 of the model file. Version 2 is the same without a kernel of the process's own, and version 1 without any
/// optional member, which makes it a normal model. A change to these records needs a new version and a migration.
/// </summary>
internal sealed record ModelFile(
    string Format,
    int Version,
    string Response,
    StoredInput[] Inputs,
    StoredModel Model,
    StoredProcess Process,
    StoredFit Fit,
    StoredSite[] Sites,
    StoredFamily? Family = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] StoredGoal? Goal = null)
{
    public const string FormatName = "stokrig-model";
    public const int CurrentVersion = 3;
}

/// <summary>A model file of several responses, each a whole model of its own.</summary>
internal sealed record ModelSetFile(
    string Format,
    int Version,
    ModelFile[] Responses,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] StoredGoal? Goal = null);

internal sealed record StoredInput(
    string Name,
    double Min,
    double Max,
    bool Integer,
    bool Log,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string[]? Levels = null);

internal sealed record StoredModel(
    string Kernel,
    KernelForm Form,
    bool SharedLengthscale,
    MeanForm Mean,
    string Noise,
    Warping Warp,
    StoredParameters Parameters,
    StoredPriors Priors,
    string Family = "auto",
    string Solver = "auto");

internal sealed record StoredParameters(double[] Lengthscales, double? Variance, double[] LogNoise);

internal sealed record StoredPriors(StoredPrior[] Lengthscales, StoredPrior? Variance, StoredPrior[] LogNoise);

internal sealed record StoredPrior(string Family, double[] Numbers);

/// <summary>Its places are the latent coordinates of the levels, input by input and then level by level.</summary>
internal sealed record StoredProcess(
    double[] Lengthscales,
    double[] Warps,
    double Variance,
    MeanForm Mean,
    StoredNoise Noise,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double[]? Places = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] StoredKernel? Kernel = null);

/// <summary>Without one, a process has the model's kernel. A list that does not apply is empty.</summary>
internal sealed record StoredKernel(string Name, double[] Weights, double[] Roughness);

/// <summary>Without a process, the weights are on the basis that the fit names.</summary>
internal sealed record StoredNoise(double Floor, double[] Weights, StoredNoiseProcess? Process);

/// <summary>Its knots are unit points.</summary>
internal sealed record StoredNoiseProcess(
    string Kernel, double[] Lengthscales, double[] Warps, double Variance, double[][] Knots);

internal sealed record StoredFit(
    string Noise, string Reason, StoredCandidate[] Candidates, string[] Warnings, int[] ChangedSites);

internal sealed record StoredCandidate(string Noise, bool Warped, double Score, bool Dropped);

/// <summary>Its responses are those of its runs, or with weights stand for them.</summary>
internal sealed record StoredSite(
    double[] Point,
    int Count,
    double Mean,
    double Squares,
    double? StatedVariance,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] double[]? Responses = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int[]? Weights = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] long?[]? Seeds = null);

/// <summary>One part, or with a threshold the chance of the upper part, the lower part and the upper part.</summary>
internal sealed record StoredFamily(
    string Name, double? Min, double? Max, bool Whole, double? Threshold, StoredPart[] Parts, StoredWidening Widening);

/// <summary>The factors on the latent variances of the mean and of the noise.</summary>
internal sealed record StoredWidening(double Mean, double Noise);

/// <summary>
/// The first part's process is the file's own. Without sites of its own, a part is conditioned on the file's, with the
/// noise of its process.
/// </summary>
internal sealed record StoredPart(
    string Name,
    double[] Numbers,
    string Noise,
    double Shrinkage,
    StoredProcess? Process,
    StoredLatentSite[]? Sites,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] StoredNeighbourhood? Neighbourhood = null);

/// <summary>Without one, a part is solved exactly. Sites within the radius, in lengthscales, are pooled.</summary>
internal sealed record StoredNeighbourhood(int Neighbours, double Radius, bool TakesAll);

/// <summary>What the file's site with this index says on the latent scale, and the variance of one run there.</summary>
internal sealed record StoredLatentSite(int Site, int Count, double Mean, double Squares, double Noise);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    UseStringEnumConverter = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    AllowDuplicateProperties = false,
    DefaultBufferSize = 1 << 18)]
[JsonSerializable(typeof(ModelSetFile))]
internal sealed partial class ModelJson : JsonSerializerContext;
