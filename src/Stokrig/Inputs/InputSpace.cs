using System.Collections;
using System.Globalization;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>The inputs of a simulator, in order. A point has one value for each.</summary>
public sealed class InputSpace : IReadOnlyList<Input>
{
    private readonly IReadOnlyList<Input> inputs;

    /// <summary>The space of up to 1,000 inputs with distinct names.</summary>
    /// <exception cref="ArgumentException">A name is repeated or a range is invalid.</exception>
    public InputSpace(params IEnumerable<Input> inputs)
        : this(ToCore([.. Required(inputs).Select(input => Required(input))]))
    {
    }

    internal InputSpace(Core.Space space)
    {
        Value = space;
        inputs = Frozen(Core.SpaceModule.inputs(space)
            .Select((input, j) => Input.From(input, Core.SpaceModule.levelsAt(j, space))));
        Names = Frozen(inputs.Select(input => input.Name));
        Varying = Frozen(inputs.Where(input => input.Min < input.Max));
    }

    /// <summary>The number of inputs.</summary>
    public int Count => inputs.Count;

    /// <summary>The names of the inputs.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>
    /// The inputs that are not constant. Lengthscales and unit points have one value for each of these, or from
    /// three levels on, for each of its levels.
    /// </summary>
    public IReadOnlyList<Input> Varying { get; }

    internal Core.Space Value { get; }

    /// <summary>One input.</summary>
    public Input this[int index] => inputs[index];

    /// <summary>The unit box, with inputs named x1, x2 and so on.</summary>
    public static InputSpace UnitBox(int dimension) => new(Core.SpaceModule.unitBox(dimension));

    /// <summary>The point with these values, in order: a level's name or a bool for a categorical input.</summary>
    /// <exception cref="ArgumentException">A level is unknown, or the number of values is wrong.</exception>
    public IReadOnlyList<double> Point(params object[] values)
    {
        static double Code(Input input, object value) => Required(value) switch
        {
            string level => input.ValueOf(level),
            bool flag => input.ValueOf(flag ? "true" : "false"),
            _ when input.IsCategorical => input.ValueOf(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
            _ => Convert.ToDouble(value, CultureInfo.InvariantCulture),
        };
        var given = Frozen(values);
        return given.Count == Count
            ? Frozen(inputs.Zip(given, Code))
            : throw new ArgumentException(
                $"A point needs {Count} values ({string.Join(", ", Names)}), but has {given.Count}.");
    }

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

    /// <summary>Whether another space has equal inputs, in the same order.</summary>
    public override bool Equals(object? obj) => obj is InputSpace other && inputs.Equals(other.inputs);

    /// <inheritdoc/>
    public override int GetHashCode() => inputs.GetHashCode();

    /// <summary>The names of the inputs.</summary>
    public override string ToString() => $"{Names}";

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>A point as messages show it.</summary>
    internal string Describe(IReadOnlyList<double> point) => string.Join(", ", point.Select((value, j) =>
        j < Count ? inputs[j].Format(value) : value.ToString(CultureInfo.InvariantCulture)));

    private static Core.Space ToCore(Input[] inputs) => inputs.Where(input => input.IsCategorical).Aggregate(
        Core.SpaceModule.create(inputs.Select(input => input.ToCore())),
        (space, input) => Core.SpaceModule.withLevels(input.Name, input.Levels, space));
}
