using static Stokrig.Interop;
using Networks = Stokrig.Core.ReactionNetworkModule;

namespace Stokrig;

/// <summary>One reaction under mass action.</summary>
/// <param name="RateName">The name of its rate constant. Reactions may share one.</param>
/// <param name="Equation">Reactants and products, such as "2 P -> P2". An empty side is nothing, or "0".</param>
/// <param name="RateConstant">The hazard of each way of choosing its reactants.</param>
public sealed record Reaction(string RateName, string Equation, double RateConstant);

/// <summary>Species that react in a well-mixed volume, simulated exactly by Gillespie's algorithm.</summary>
public sealed class ReactionNetwork
{
    private readonly Core.ReactionNetwork network;

    /// <summary>The network of some species, each with its initial number of molecules, and their reactions.</summary>
    /// <exception cref="ArgumentException">An equation cannot be read, or a number is negative.</exception>
    public ReactionNetwork(IEnumerable<(string Name, long Molecules)> species, IEnumerable<Reaction> reactions) =>
        network = Networks.create(
            Required(species).Select(one => Tuple.Create(Required(one.Name), one.Molecules)),
            Required(reactions).Select(reaction => new Core.Reaction(
                Required(Required(reaction).RateName), Required(reaction.Equation), reaction.RateConstant)));

    /// <summary>The molecules of each species after a time. The same seed gives the same result.</summary>
    /// <exception cref="InvalidOperationException">The time is not reached in 200 million reactions.</exception>
    public IReadOnlyDictionary<string, long> Simulate(double duration, long seed) => Networks
        .simulate(duration, Stream(seed), network)
        .ToDictionary(species => species.Item1, species => species.Item2)
        .AsReadOnly();

    /// <summary>The simulator of the molecules of one species after a time.</summary>
    /// <param name="inputs">Each is named after a rate, which it sets, or a species, whose start it sets.</param>
    /// <param name="response">The species to count.</param>
    /// <param name="duration">The time at which to count it.</param>
    public Simulator ToSimulator(InputSpace inputs, string response, double duration) =>
        new(Networks.simulator(Required(inputs).Value, Required(response), duration, network));
}
