using System.Collections;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>
/// A point whose values are read by the names of their inputs, letter case aside. It serves wherever a point does.
/// Reading an unknown name, or a value of another kind, raises an <see cref="ArgumentException"/>.
/// </summary>
public sealed class NamedPoint : IReadOnlyList<double>
{
    private readonly IReadOnlyList<double> values;
    private readonly Core.NamedPoint named;

    /// <summary>Names the values of a point, such as a suggestion's or an answer's.</summary>
    public NamedPoint(InputSpace inputs, IReadOnlyList<double> point) =>
        (values, named) = (Frozen(point), new(Required(inputs).Value, Vector(point)));

    int IReadOnlyCollection<double>.Count => values.Count;

    /// <summary>The value of an input. A level must spell a number, which is given; never its index.</summary>
    public double this[string name] => named[Required(name)];

    double IReadOnlyList<double>.this[int index] => values[index];

    /// <summary>The point with a value for each input, in any order: a number, a level or a bool.</summary>
    /// <exception cref="ArgumentException">An input is unknown, repeated or left out, or a level unknown.</exception>
    public static NamedPoint Of(InputSpace inputs, params (string Name, object Value)[] values)
    {
        var given = Required(values).ToLookup(each => Core.SpaceModule.indexOf(each.Name, Required(inputs).Value));
        object ValueOf(string name, int j) => given[j].ToList() is [var only]
            ? only.Value
            : throw new ArgumentException($"Input '{name}' needs one value, but has {given[j].Count()}.");
        return new(inputs, inputs.Point([.. Required(inputs).Names.Select(ValueOf)]));
    }

    /// <summary>The value of an input that is a whole number.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "As in Input.IsInteger.")]
    public int Integer(string name) => named.Integer(Required(name));

    /// <summary>The level of a categorical input.</summary>
    public string Level(string name) => named.Level(Required(name));

    /// <summary>The level of an input whose levels are true and false.</summary>
    public bool Flag(string name) => named.Flag(Required(name));

    /// <summary>Such as "rate = 0.5, policy = ring".</summary>
    public override string ToString() => named.ToString();

    IEnumerator<double> IEnumerable<double>.GetEnumerator() => values.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => values.GetEnumerator();
}
