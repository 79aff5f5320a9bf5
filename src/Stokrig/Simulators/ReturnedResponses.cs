using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>Reads the responses from whatever a simulator's function returns. NaN marks one that is missing.</summary>
internal static class ReturnedResponses
{
    private static readonly StringComparer Names = StringComparer.OrdinalIgnoreCase;

    /// <summary>The reader for a function's type of result, which is refused if it cannot hold the responses.</summary>
    public static Func<T, double[]> Reader<T>(IReadOnlyList<string> responses, Delegate function)
    {
        var type = Nullable.GetUnderlyingType(typeof(T)) ?? typeof(T);
        var (read, names) = (ReaderOf(type, responses, function), responses.ToCoreList());
        return result => Core.NamedSimulatorModule.inOrder(
            names, (result is null ? [] : read(result)).Select(each => Tuple.Create(each.Name, Number(each.Value))));
    }

    private static Func<object, IEnumerable<(string Name, object? Value)>> ReaderOf(
        Type type, IReadOnlyList<string> responses, Delegate function)
    {
        if (type.IsPrimitive || type == typeof(decimal) || type == typeof(FSharpOption<double>))
        {
            return result => InOrder(responses, [result]);
        }

        if (type.IsAssignableTo(typeof(ITuple)))
        {
            var names = TupleNames(function, responses);
            return result => InOrder(names, Items((ITuple)result));
        }

        if (type.IsAssignableTo(typeof(IEnumerable)) && type != typeof(string))
        {
            return result => ((IEnumerable)result).Cast<object?>().ToList() is var items && items.All(IsPair)
                ? items.Select(Pair)
                : InOrder(responses, items);
        }

        var getters = responses.Select(name => Getter(type, name)).ToList();
        return result => responses.Zip(getters, (name, get) => (name, get(result)));
    }

    private static IEnumerable<(string, object?)> InOrder(IReadOnlyList<string> names, List<object?> values) =>
        values.Count == names.Count
            ? names.Zip(values)
            : throw new ArgumentException(
                $"A run gave {values.Count} values for the {names.Count} responses ({string.Join(", ", names)}).");

    // The compiler keeps a tuple's names on the function. (cost: 2, wait: 1) must not pass for wait and then cost.
    private static IReadOnlyList<string> TupleNames(Delegate function, IReadOnlyList<string> responses)
    {
        var own = function.Method.ReturnParameter.GetCustomAttribute<TupleElementNamesAttribute>()?.TransformNames
            .Take(responses.Count).Select(name => responses.FirstOrDefault(each => Names.Equals(each, name))).ToList();
        var others = new Queue<string>(responses.Except(own?.OfType<string>() ?? []));
        return own?.Count == responses.Count ? own.ConvertAll(name => name ?? others.Dequeue()) : responses;
    }

    private static List<object?> Items(ITuple tuple) => [.. Enumerable.Range(0, tuple.Length).Select(k => tuple[k])];

    private static bool IsPair(object? item) => item is ITuple { Length: 2 } pair
        ? pair[0] is string
        : item?.GetType() is { IsGenericType: true } type && type.GetGenericTypeDefinition() == typeof(KeyValuePair<,>);

    private static (string, object?) Pair(object? item) => item is ITuple pair
        ? ((string)pair[0]!, pair[1])
        : ($"{Getter(item!.GetType(), "Key")(item)}", Getter(item.GetType(), "Value")(item));

    private static Func<object, object?> Getter(Type type, string name)
    {
        const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance | BindingFlags.IgnoreCase;
        return type.GetProperty(name, Public) is { } property ? property.GetValue
            : type.GetField(name, Public) is { } field ? field.GetValue
            : throw new ArgumentException(
                $"The simulator returns a {type.Name}, which has no property for the response '{name}'.");
    }

    private static double Number(object? value) => value switch
    {
        null => double.NaN,
        FSharpOption<double> some => some.Value,
        IConvertible number and not string => number.ToDouble(CultureInfo.InvariantCulture),
        _ => throw new ArgumentException($"A run gave a {value.GetType().Name} where a number is needed."),
    };
}
