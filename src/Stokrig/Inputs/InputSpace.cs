using System.Collections;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>The inputs of a simulator, in order. A point has one value for each.</summary>
public sealed class InputSpace : IReadOnlyList<Input>
{
    private readonly IReadOnlyList<Input> inputs;

    /// <summary>The space of up to 1,000 inputs with distinct names.</summary>
    /// <exception cref="ArgumentException">A name is repeated or a range is invalid.</exception>
    public InputSpace(params IEnumerable<Input> inputs)
        : this(Core.SpaceModule.create(Required(inputs).Select(input => Required(input).ToCore())))
    {
    }

    internal InputSpace(Core.Space space)
    {
        Value = space;
        inputs = Frozen(Core.SpaceModule.inputs(space).Select(Input.From));
        Names = Frozen(inputs.Select(input => input.Name));
        Varying = Frozen(Core.SpaceModule.varying(space).Select(Input.From));
    }

    /// <summary>The number of inputs.</summary>
    public int Count => inputs.Count;

    /// <summary>The names of the inputs.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>
    /// The inputs that are not constant. Lengthscales and unit points have one value for each of these.
    /// </summary>
    public IReadOnlyList<Input> Varying { get; }

    internal Core.Space Value { get; }

    /// <summary>One input.</summary>
    public Input this[int index] => inputs[index];

    /// <summary>The unit box, with inputs named x1, x2 and so on.</summary>
    public static InputSpace UnitBox(int dimension) => new(Core.SpaceModule.unitBox(dimension));

    /// <summary>Whether every value of the point lies in its input's range.</summary>
    public bool Encloses(IReadOnlyList<double> point) => Core.SpaceModule.contains(Value, Vector(point));

    /// <summary>Scales a point to [0,1] in each input that varies.</summary>
    public IReadOnlyList<double> ToUnit(IReadOnlyList<double> point) =>
        Frozen(Core.SpaceModule.toUnit(Value, Vector(point)));

    /// <summary>The point nearest to a unit point, with integer inputs rounded.</summary>
    public IReadOnlyList<double> FromUnit(IReadOnlyList<double> unitPoint) =>
        Frozen(Core.SpaceModule.ofUnit(Value, Vector(unitPoint)));

    /// <inheritdoc/>
    public IEnumerator<Input> GetEnumerator() => inputs.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
