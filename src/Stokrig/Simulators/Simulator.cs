using Microsoft.FSharp.Core;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A simulator that runs in this process: one of the papers', or a delegate.</summary>
public sealed class Simulator
{
    /// <summary>Wraps a thread-safe function that draws all its randomness from the generator it is given.</summary>
    /// <param name="inputs">Its inputs.</param>
    /// <param name="run">One run at a point.</param>
    /// <param name="response">The name of its response.</param>
    public Simulator(InputSpace inputs, Func<IReadOnlyList<double>, Random, double> run, string response = "y")
        : this(new Core.Simulator(
            "custom",
            Required(inputs).Value,
            Required(response),
            FuncConvert.FromFunc<double[], Random, double>(Required(run))))
    {
    }

    internal Simulator(Core.Simulator simulator) => (Value, Inputs) = (simulator, new(simulator.Space));

    /// <summary>The names that <see cref="Builtin"/> accepts.</summary>
    public static IReadOnlyList<string> BuiltinNames => Frozen(Core.Builtin.all.Select(simulator => simulator.Name));

    /// <summary>Its name.</summary>
    public string Name => Value.Name;

    /// <summary>Its inputs.</summary>
    public InputSpace Inputs { get; }

    /// <summary>The name of its response.</summary>
    public string Response => Value.Response;

    internal Core.Simulator Value { get; }

    /// <summary>One of the papers' simulators, such as "sir".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static Simulator Builtin(string name) => new(Core.Builtin.find(Required(name)));

    /// <summary>One run at a point. The same seed gives the same response.</summary>
    public double Run(IReadOnlyList<double> point, long seed) =>
        Core.SimulatorModule.run(Value, Stream(seed), Vector(point));
}
