using System.Collections.ObjectModel;
using System.Globalization;

namespace Stokrig;

/// <summary>
/// A read-only list that equals any other with equal items, so that records which hold one are values.
/// </summary>
internal sealed class ValueList<T>(T[] items) : ReadOnlyCollection<T>(items)
{
    private const int MostPrinted = 20;

    public override bool Equals(object? obj) => obj is ValueList<T> other && this.SequenceEqual(other);

    public override int GetHashCode() => this.Aggregate(Count, HashCode.Combine);

    public override string ToString()
    {
        var shown = this.Take(MostPrinted).Select(item => Convert.ToString(item, CultureInfo.InvariantCulture));
        return $"[{string.Join(", ", shown)}{(Count > MostPrinted ? $" and {Count - MostPrinted} more" : "")}]";
    }
}
