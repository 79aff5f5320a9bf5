using static Stokrig.Interop;
using Solvers = Stokrig.Core.SolverModule;

namespace Stokrig;

/// <summary>How an emulator is conditioned on its sites.</summary>
public sealed record Solver
{
    internal Solver(Core.Solver solver) => Value = solver;

    /// <summary>
    /// <see cref="Exact"/> up to 3,000 sites, and up to 8,000 where <see cref="Neighbours"/> might lose accuracy.
    /// </summary>
    public static Solver Auto { get; } = new(Solvers.auto);

    /// <summary>Every prediction uses every site. Time grows as their cube, and it takes at most 10,000.</summary>
    public static Solver Exact { get; } = new(Solvers.exact);

    /// <summary>
    /// Each prediction uses the sites nearest to it, as many as make a difference. Time is linear in the sites.
    /// </summary>
    public static Solver Neighbours { get; } = new(Solvers.neighbours);

    /// <summary>Its name, which <see cref="Parse"/> accepts.</summary>
    public string Name => Value.Name;

    internal Core.Solver Value { get; }

    /// <summary>The same as <see cref="Neighbours"/>, with a given number of them.</summary>
    /// <exception cref="ArgumentException">The number is not from 4 to 1,000.</exception>
    public static Solver Nearest(int count) => new(Solvers.nearest(count));

    /// <summary>The solver of a name such as "exact" or "neighbours(64)".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static Solver Parse(string name) => new(Solvers.parse(Required(name)));

    /// <inheritdoc/>
    public override string ToString() => Name;
}
