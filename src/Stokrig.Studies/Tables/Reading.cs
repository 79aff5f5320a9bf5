namespace Stokrig.Studies;

/// <summary>The number of a row as an editor shows it, and its seed if it has a whole one.</summary>
internal readonly record struct RowOrigin(int Row, long? Seed);

/// <summary>Which rows of a table are read, and how.</summary>
internal sealed record Reading
{
    /// <summary>Whether rows with a missing value are dropped, and not refused.</summary>
    public bool DropMissing { get; init; }

    /// <summary>Columns in which a missing value is read as NaN.</summary>
    public IReadOnlyList<string> Optional { get; init; } = [];

    /// <summary>The categorical columns among these inputs are read as the indices of their levels.</summary>
    public IReadOnlyList<Input> Inputs { get; init; } = [];

    /// <summary>Whether the row of a number is read; null for all.</summary>
    public Func<int, bool>? Keeps { get; init; }

    /// <summary>Told each row's origin just before the row.</summary>
    public Action<RowOrigin>? Origin { get; init; }
}
