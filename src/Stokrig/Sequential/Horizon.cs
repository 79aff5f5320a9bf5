namespace Stokrig;

/// <summary>How many runs the choice between a new site and a replicate looks ahead. More favours replicates.</summary>
public sealed record Horizon
{
    private Horizon(Core.Horizon horizon)
    {
        Core.HorizonModule.check(horizon);
        Value = horizon;
    }

    /// <summary>Drawn at each step from the sites' shortfalls against the best allocation of replicates.</summary>
    public static Horizon Adapt { get; } = new(Core.Horizon.Adapt);

    internal Core.Horizon Value { get; }

    /// <summary>
    /// A fixed number of runs, up to 30. At 0 the choice is greedy; at -1 it always seeks a new site.
    /// </summary>
    public static Horizon Fixed(int runs) => new(Core.Horizon.NewFixed(runs));

    /// <summary>Raised and lowered to steer the ratio of sites to runs toward a value above 0 and at most 1.</summary>
    public static Horizon Target(double ratio = 0.2) => new(Core.Horizon.NewTarget(ratio));

    /// <summary>The horizon of a text: "adapt", "target", "target(0.3)" or a whole number from -1.</summary>
    /// <exception cref="ArgumentException">The text is none of these.</exception>
    public static Horizon Parse(string text) => new(Core.HorizonModule.parse(Interop.Required(text)));

    /// <summary>A text that <see cref="Parse"/> accepts.</summary>
    public override string ToString() => Core.HorizonModule.name(Value);
}
