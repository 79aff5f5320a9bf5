using static Stokrig.Interop;

namespace Stokrig;

/// <summary>One distinct point of a design.</summary>
/// <param name="Point">Its value of each input.</param>
/// <param name="Count">The number of runs there.</param>
public sealed record DesignSite(IReadOnlyList<double> Point, int Count);

/// <summary>Where to run a simulator and how often, before any response exists.</summary>
public sealed class Design
{
    /// <summary>The design with one run at each point. Points within 1e-6 of each input's range are one site.</summary>
    /// <exception cref="ArgumentException">There is no point, or one does not suit the inputs.</exception>
    public Design(InputSpace inputs, IEnumerable<IEnumerable<double>> runs)
        : this(inputs, Core.DesignModule.ofRuns(Required(inputs).Value, Rows(runs)))
    {
    }

    internal Design(InputSpace inputs, Core.Design design) => (Inputs, Value) = (inputs, design);

    /// <summary>Its inputs.</summary>
    public InputSpace Inputs { get; }

    /// <summary>The point of each run, in order.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Runs => field ??= FrozenRows(Core.DesignModule.runs(Value));

    /// <summary>Each distinct point with its number of runs, in order of first appearance.</summary>
    public IReadOnlyList<DesignSite> Sites => field ??=
        Frozen(Core.DesignModule.sites(Value).Select(site => new DesignSite(Frozen(site.Item1), site.Item2)));

    internal Core.Design Value { get; }

    /// <summary>A maximin Latin hypercube, optionally on a grid of levels that include the bounds.</summary>
    public static Design Maximin(InputSpace inputs, int sites, int? levels = null, long seed = 1) =>
        new(inputs, Core.SpaceFilling.maximin(Required(inputs).Value, sites, levels.ToOption(), Stream(seed)));

    /// <summary>The start of a randomly shifted Sobol' sequence, optionally on a grid of levels.</summary>
    public static Design Sobol(InputSpace inputs, int sites, int? levels = null, long seed = 1) =>
        new(inputs, Core.SpaceFilling.sobol(Required(inputs).Value, sites, levels.ToOption(), Stream(seed)));

    /// <summary>The largest even grid of at most this many sites, with those left over in its widest gaps.</summary>
    public static Design Grid(InputSpace inputs, int sites) =>
        new(inputs, Core.SpaceFilling.grid(Required(inputs).Value, sites));

    /// <summary>Every combination of a number of levels of each input, bounds included.</summary>
    public static Design Factorial(InputSpace inputs, int levels = 2) =>
        new(inputs, Core.SpaceFilling.factorial(Required(inputs).Value, levels));

    /// <summary>A regular fraction of the two-level factorial, in a power of two sites.</summary>
    public static Design FractionalFactorial(InputSpace inputs, int sites) =>
        new(inputs, Core.SpaceFilling.fractional(Required(inputs).Value, sites));

    /// <summary>The best design found under a criterion.</summary>
    /// <param name="criterion">What to minimise.</param>
    /// <param name="runs">The runs in all, those of a design that it extends included.</param>
    /// <param name="options">How to search, and among which designs.</param>
    /// <param name="progress">Told of each restart or step, from any thread.</param>
    /// <param name="cancellation">Stops the search.</param>
    /// <exception cref="ArgumentException">The search is too large, or a parameter stays unidentified.</exception>
    public static Design Optimal(
        DesignCriterion criterion,
        int runs,
        OptimalDesignOptions? options = null,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        options ??= new();
        var (search, aim, stream) = (options.ToCore(), Required(criterion).Value, Stream(options.Seed));
        var found = Reporter.During(
            "Searching", () => Core.OptimalDesign.find(search, runs, stream, aim), progress, cancellation);
        return new(criterion.Inputs, found) { IsFisher = criterion.IsFisher };
    }

    /// <summary>Whether it was searched for by the Fisher criterion alone.</summary>
    internal bool IsFisher { get; private init; }

    /// <summary>The design that makes each of these runs a number of times.</summary>
    public Design Replicate(int times) => new(Inputs, Core.DesignModule.replicate(times, Value));

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Inputs), nameof(Sites));

    internal static double FactorialSize(InputSpace inputs, int levels) =>
        Core.SpaceFilling.factorialSize(inputs.Value, levels);
}
