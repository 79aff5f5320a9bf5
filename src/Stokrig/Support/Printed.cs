using System.Globalization;

namespace Stokrig;

/// <summary>Prints a result as a record does.</summary>
internal static class Printed
{
    /// <summary>"Name { A = 1, B = 2 }", of the public properties that are named, or else of them all.</summary>
    public static string Of(object value, params string[] names)
    {
        var shown = value.GetType().GetProperties()
            .Where(each => each.GetMethod is { IsStatic: false } && (names is [] || names.Contains(each.Name)))
            .Select(each => string.Create(CultureInfo.InvariantCulture, $"{each.Name} = {each.GetValue(value)}"));
        return $"{value.GetType().Name.Split('`')[0]} {{ {string.Join(", ", shown)} }}";
    }
}
