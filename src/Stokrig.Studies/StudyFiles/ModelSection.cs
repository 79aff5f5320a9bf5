using Tomlyn.Model;

namespace Stokrig.Studies;

/// <summary>Reads [model] and the tables under it.</summary>
internal static class ModelSection
{
    private static readonly string[] ParameterKeys = ["lengthscales", "variance", "log_noise"];

    public static ModelOptions Read(Section model)
    {
        model.Allow(
            "family", "kernel", "form", "shared_lengthscale", "mean", "noise", "warp", "solver", "parameters",
                "priors");
        var parameters = model.Child("parameters").Allow(ParameterKeys);
        var priors = model.Child("priors").Allow(ParameterKeys);
        var defaults = new ModelOptions();
        return new()
        {
            Family = (model["family"] is TomlTable ? null : model.Parsed("family", Family.Parse)) ?? defaults.Family,
            Kernel = model.Parsed("kernel", Kernel.Parse) ?? defaults.Kernel,
            Form = model.Choice<KernelForm>("form"),
            SharedLengthscale = model.Flag("shared_lengthscale"),
            Mean = model.Choice<MeanForm>("mean"),
            Noise = model.Parsed("noise", NoiseModel.Parse) ?? defaults.Noise,
            Warp = model.Choice<Warping>("warp"),
            Solver = model.Parsed("solver", Solver.Parse) ?? defaults.Solver,
            Parameters = new()
            {
                Lengthscales = parameters.Numbers("lengthscales").All(lengthscale => lengthscale > 0)
                    ? parameters.Numbers("lengthscales")
                    : throw parameters.Fault("lengthscales", "must be positive."),
                Variance = parameters.Positive("variance"),
                LogNoise = parameters.Numbers("log_noise"),
            },
            Priors = new()
            {
                Lengthscales = ReadPriors(priors, "lengthscales"),
                Variance = ReadPriors(priors, "variance") switch
                {
                    [] => null,
                    [var only] => only,
                    _ => throw priors.Fault("variance", "takes one prior."),
                },
                LogNoise = ReadPriors(priors, "log_noise"),
            },
        };
    }

    /// <summary>The families by response, where 'family' is a table.</summary>
    public static Dictionary<string, Family> ReadFamilies(Section model) =>
        model["family"] is TomlTable && model.Child("family") is var families
            ? families.Keys.DistinctBy(name => name.ToUpperInvariant())
                .ToDictionary(name => name, name => families.Parsed(name, Family.Parse)!)
            : [];

    public static Prior[] ReadPriors(Section priors, string key) =>
    [
        .. priors.Items(key).Select(item => priors.Checked(key, () => item switch
        {
            string family => Prior.Create(family),
            TomlTable { Count: 1 } table when table.Keys.First() is var family =>
                Prior.Create(family, priors.Within(key, table).Numbers(family)),
            _ => throw priors.Fault(key, "must be \"flat\", a prior such as { log-normal = [0.3, 1] }, or a list."),
        })),
    ];
}
