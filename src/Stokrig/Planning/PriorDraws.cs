using static Stokrig.Interop;

namespace Stokrig;

/// <summary>Responses that an assumed process might give along one input, with the others held still.</summary>
public sealed class PriorDraws
{
    private PriorDraws(Core.InputDraws draws) => (Name, Lengthscale, Values, Curves) =
        (draws.Name, draws.Lengthscale, Frozen(draws.Values), FrozenRows(draws.Curves));

    /// <summary>The input's name.</summary>
    public string Name { get; }

    /// <summary>Its lengthscale on the unit range.</summary>
    public double Lengthscale { get; }

    /// <summary>Its values, in the user's units.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>For each draw, the response's distance from its mean there, in process standard deviations.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Curves { get; }

    /// <summary>Draws for each input that varies, to judge the model's assumed lengthscales by eye.</summary>
    public static IReadOnlyList<PriorDraws> Of(InputSpace inputs, ModelOptions model, int count = 5, long seed = 1) =>
        From(Core.PriorDraws.along(count, Stream(seed), Plan.Assume(inputs, model)));

    internal static IReadOnlyList<PriorDraws> From(IEnumerable<Core.InputDraws> all) =>
        Frozen(all.Select(draws => new PriorDraws(draws)));

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Name), nameof(Lengthscale));
}
