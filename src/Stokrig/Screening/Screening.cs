using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Ways to find which inputs matter. Each starts a screening that asks for runs.</summary>
/// <remarks>Invalid options, and designs too large to hold, raise an <see cref="ArgumentException"/>.</remarks>
public static class Screening
{
    /// <summary>
    /// Morris's elementary effects, in one round of trajectories × (inputs + 1) runs and any replicates.
    /// </summary>
    public static Screening<MorrisResult> Morris(InputSpace inputs, MorrisOptions? options = null)
    {
        options ??= new();
        var inquiry = Core.Morris.batch(options.ToCore(), Stream(options.Seed), Required(inputs).Value);
        return Screening<MorrisResult>.Of(inputs, options.Seed, inquiry, result => new(result));
    }

    /// <summary>Morris's method, one trajectory a round, moving only the inputs not yet found nonlinear.</summary>
    public static Screening<MorrisResult> SequentialMorris(InputSpace inputs, MorrisOptions? options = null)
    {
        options ??= new();
        var inquiry = Core.Morris.sequential(options.ToCore(), Stream(options.Seed), Required(inputs).Value);
        return Screening<MorrisResult>.Of(inputs, options.Seed, inquiry, result => new(result));
    }

    /// <summary>Sobol' indices of the mean response. A noisy simulator takes a second round.</summary>
    public static Screening<SobolResult> Sobol(InputSpace inputs, SobolOptions? options = null)
    {
        options ??= new();
        var inquiry = Core.Sobol.start(options.Samples ?? 256, Stream(options.Seed), Required(inputs).Value);
        return Screening<SobolResult>.Of(inputs, options.Seed, inquiry, result => new(result));
    }
}
