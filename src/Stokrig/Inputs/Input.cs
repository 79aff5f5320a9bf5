namespace Stokrig;

/// <summary>One input of a simulator, in the user's units.</summary>
/// <param name="Name">The name of its column.</param>
/// <param name="Min">The least value.</param>
/// <param name="Max">The greatest value. If it equals <paramref name="Min"/>, the input is set aside.</param>
public sealed record Input(string Name, double Min, double Max)
{
    /// <summary>Whether proposed values are whole numbers.</summary>
    public bool IsInteger { get; init; }

    /// <summary>Whether it is modelled and sampled on a logarithmic scale.</summary>
    public bool IsLog { get; init; }

    internal static Input From(Core.Input input) =>
        new(input.Name, input.Min, input.Max) { IsInteger = input.IsInteger, IsLog = input.IsLog };

    internal Core.Input ToCore() => new(Name, Min, Max, IsInteger, IsLog);
}
