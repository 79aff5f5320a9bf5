using static Stokrig.Interop;

namespace Stokrig;

/// <summary>How the distances along the inputs combine.</summary>
public enum KernelForm
{
    /// <summary>The product of one correlation for each input.</summary>
    Product,

    /// <summary>One correlation, of the Euclidean distance.</summary>
    Radial,
}

/// <summary>The trend that the process varies about.</summary>
public enum MeanForm
{
    /// <summary>One estimated level.</summary>
    Constant,

    /// <summary>None.</summary>
    Zero,

    /// <summary>An estimated level and a slope in each input.</summary>
    Linear,
}

/// <summary>Whether a monotone warp of each input is learned.</summary>
public enum Warping
{
    /// <summary>If that predicts left-out sites better. Fixed lengthscales turn it off.</summary>
    Auto,

    /// <summary>Never.</summary>
    None,

    /// <summary>Always, shrunk toward none.</summary>
    Always,
}

/// <summary>What to fit or assume. The defaults suit most simulators.</summary>
public sealed record ModelOptions
{
    /// <summary>The family of the response; chosen from the runs by default.</summary>
    public Family Family { get; init => field = Required(value); } = Family.Auto;

    /// <summary>The kernel's family; Matérn 5/2 by default.</summary>
    public Kernel Kernel { get; init => field = Required(value); } = Kernel.Auto;

    /// <summary>The kernel's form.</summary>
    public KernelForm Form { get; init; }

    /// <summary>Whether all inputs share one lengthscale.</summary>
    public bool SharedLengthscale { get; init; }

    /// <summary>The trend.</summary>
    public MeanForm Mean { get; init; }

    /// <summary>The noise model; chosen from the data by default.</summary>
    public NoiseModel Noise { get; init => field = Required(value); } = NoiseModel.Auto;

    /// <summary>Input warping.</summary>
    public Warping Warp { get; init; }

    /// <summary>The solver; chosen from the number of sites by default.</summary>
    public Solver Solver { get; init => field = Required(value); } = Solver.Auto;

    /// <summary>The parameters that are given.</summary>
    public ModelParameters Parameters { get; init => field = Required(value); } = new();

    /// <summary>The priors on the others.</summary>
    public Priors Priors { get; init => field = Required(value); } = new();

    internal static ModelOptions From(Core.Emulator emulator) =>
        From(emulator.Model) with { Family = new(emulator.Asked), Solver = new(emulator.Solver) };

    internal static ModelOptions From(Core.Model model) => new()
    {
        Kernel = new(model.Correlation),
        Form = model.Form.IsRadial ? KernelForm.Radial : KernelForm.Product,
        SharedLengthscale = model.SharedLengthscale,
        Mean = From(model.Mean),
        Noise = new(model.Noise),
        Warp = model.Warping.IsOff ? Warping.None : model.Warping.IsOn ? Warping.Always : Warping.Auto,
        Parameters = ModelParameters.From(model.Parameters),
        Priors = Priors.From(model.Priors),
    };

    internal static MeanForm From(Core.Mean mean) =>
        mean.IsZero ? MeanForm.Zero : mean.IsLinear ? MeanForm.Linear : MeanForm.Constant;

    internal static Core.Mean ToCore(MeanForm mean) => mean switch
    {
        MeanForm.Constant => Core.Mean.Constant,
        MeanForm.Zero => Core.Mean.Zero,
        MeanForm.Linear => Core.Mean.Linear,
        _ => throw Unknown(mean),
    };

    internal Core.Specification ToSpecification() =>
        new(ToCore(), Family.Value, Solver.Value);

    /// <summary>The model, for work that assumes normal noise.</summary>
    internal Core.Model ToNormal() => Family == Family.Auto || Family == Family.Normal
        ? ToCore()
        : throw new ArgumentException(
            $"Designs and plans from assumed parameters are for normal noise, and cannot serve family '{Family}'. "
            + "Leave the family out, or fit a pilot and plan from its model.");

    internal Core.Model ToCore() => new(
        Kernel.Value,
        Form switch
        {
            KernelForm.Product => Core.Form.Product,
            KernelForm.Radial => Core.Form.Radial,
            _ => throw Unknown(Form),
        },
        SharedLengthscale,
        ToCore(Mean),
        Noise.Value,
        Warp switch
        {
            Warping.Auto => Core.Warping.Auto,
            Warping.None => Core.Warping.Off,
            Warping.Always => Core.Warping.On,
            _ => throw Unknown(Warp),
        },
        Parameters.ToCore(),
        Priors.ToCore());
}
