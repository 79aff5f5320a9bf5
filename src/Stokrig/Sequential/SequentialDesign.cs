using static Stokrig.Interop;
using Loop = Stokrig.Core.SequentialModule;

namespace Stokrig;

/// <summary>
/// A sequential study as an immutable ask/tell state: asking changes nothing, and telling gives a new state. It refits
/// its emulator as the runs grow.
/// </summary>
public sealed class SequentialDesign
{
    private readonly Core.Sequential state;
    private readonly IReadOnlyList<string> names;
    private readonly Goal goal;

    private SequentialDesign(Core.Sequential state, IReadOnlyList<string> names, Goal goal) =>
        (this.state, this.names, this.goal) = (state, names, goal);

    /// <summary>The runs told so far. This and <see cref="Emulator"/> are of the first response.</summary>
    public Runs Runs => field ??= new(Loop.runs(state), names[0]);

    /// <summary>The working emulator, or null until the starting runs are in.</summary>
    public Emulator? Emulator => field ??= Loop.emulator(state) is { } some ? new(some.Value, names[0]) : null;

    internal Core.Sequential State => state;

    /// <summary>A study with no runs.</summary>
    /// <exception cref="ArgumentException">The options do not suit the inputs.</exception>
    public static SequentialDesign Start(InputSpace inputs, SequentialOptions? options = null, string response = "y") =>
        StartAll(inputs, [Required(response)], options);

    /// <summary>A study of several responses. Its runs are chosen as <see cref="EmulatorSet.Suggest"/> does.</summary>
    /// <param name="inputs">The inputs.</param>
    /// <param name="responses">The names of the responses.</param>
    /// <param name="options">How to start and to choose.</param>
    /// <param name="family">The family of a response, given its name; by default that of the options.</param>
    /// <exception cref="ArgumentException">The options do not suit the inputs.</exception>
    public static SequentialDesign StartAll(
        InputSpace inputs,
        IEnumerable<string> responses,
        SequentialOptions? options = null,
        Func<string, Family>? family = null)
    {
        options ??= new();
        var names = Frozen(responses);
        var strategy = new Core.Strategy(
            options.Model.ToCore(),
            options.Initial.ToOption(),
            options.InitialReplicates,
            options.Horizon.Value,
            RegionOf(options.Candidates));
        var started = Loop.withSolver(
            options.Model.Solver.Value, Loop.start(Required(inputs).Value, strategy, Stream(options.Seed)));
        var families = names.Select(name => (family?.Invoke(name) ?? options.Model.Family).Value);
        return new SequentialDesign(Loop.withFamilies(families.ToCoreList(), started), names, Goal.Accuracy)
            .WithGoal(options.Goal);
    }

    /// <summary>
    /// The whole loop over a simulator in this process. A run that throws or gives no finite response has failed: its
    /// point is never proposed again, and other runs meet the budget.
    /// </summary>
    /// <param name="simulator">The simulator.</param>
    /// <param name="budget">The number of successful runs, the starting ones included.</param>
    /// <param name="options">How to start and to choose.</param>
    /// <param name="batch">How many runs are chosen, and made in parallel, at a time.</param>
    /// <param name="progress">Told of the runs made.</param>
    /// <param name="cancellation">Stops the loop. To keep the runs of a stopped loop, use ask and tell.</param>
    /// <exception cref="StudyStoppedException">Ten runs in a row failed. It holds the runs so far.</exception>
    public static SequentialResult Run(
        Simulator simulator,
        int budget,
        SequentialOptions? options = null,
        int batch = 1,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default) =>
        InProcessLoop.Run(Required(simulator), budget, options ?? new(), batch, progress, cancellation);

    /// <summary>The study that chooses its further runs toward another goal.</summary>
    /// <exception cref="ArgumentException">The goal does not suit the inputs or the responses.</exception>
    public SequentialDesign WithGoal(Goal goal)
    {
        var candidates = (state.Strategy.Region as Core.Region.Among)?.points.Select(point => Frozen(point)) ?? [];
        var within = Required(goal).Within([.. candidates]);
        return new(Loop.withGoal(within.ToCore(Runs.Inputs, names), state), names, within);
    }

    /// <summary>The next runs to make.</summary>
    /// <param name="count">How many. Each is chosen as if those before it had been made.</param>
    /// <param name="pending">Runs that were asked for and are not yet told.</param>
    /// <param name="cancellation">Stops the choosing.</param>
    /// <exception cref="InvalidOperationException">Every site and candidate has failed.</exception>
    public IReadOnlyList<Suggestion> Ask(
        int count = 1, IEnumerable<IReadOnlyList<double>>? pending = null, CancellationToken cancellation = default) =>
        Frozen(Loop.askWith(Checkpoint(cancellation), count, Rows(pending ?? []).ToCoreList(), state)
            .Select(Describe));

    /// <summary>The study with one more run, whether or not it was asked for.</summary>
    public SequentialDesign Tell(
        IReadOnlyList<double> point, double response, CancellationToken cancellation = default) =>
        TellMany([point], [response], cancellation);

    /// <summary>The study with several more runs, refitted at most once.</summary>
    public SequentialDesign TellMany(
        IEnumerable<IReadOnlyList<double>> points,
        IEnumerable<double> responses,
        CancellationToken cancellation = default) =>
        At(Loop.tellWith(Checkpoint(cancellation), Rows(points), Vector(responses), state));

    /// <summary>The study with one more run of all its responses. Null marks one that the run did not give.</summary>
    public SequentialDesign TellAll(
        IReadOnlyList<double> point, IEnumerable<double?> responses, CancellationToken cancellation = default) =>
        Record([new(point, Frozen(responses), null)], cancellation);

    /// <summary>The study that knows the simulator fails at a point, and never proposes it.</summary>
    public SequentialDesign TellFailure(IReadOnlyList<double> point) => At(Loop.tellFailure(Vector(point), state));

    /// <summary>The emulator chosen and fitted afresh on all the runs.</summary>
    /// <exception cref="ArgumentException">There are too few sites.</exception>
    public Emulator Finish(CancellationToken cancellation = default) =>
        new(Loop.finishWith(Checkpoint(cancellation), state), names[0]);

    /// <summary>The same for every response that enough runs gave, fitted side by side.</summary>
    /// <exception cref="ArgumentException">No response has sites enough.</exception>
    public EmulatorSet FinishAll(CancellationToken cancellation = default)
    {
        var fitted = Loop.finishAll(Checkpoint(cancellation), state)
            .Zip(names, (some, name) => some is null ? null : new Emulator(some.Value, name)).OfType<Emulator>()
            .ToList();
        return new EmulatorSet(fitted is [] ? [Finish(cancellation)] : fitted).WithGoal(goal);
    }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Runs));

    internal SequentialDesign At(Core.Sequential next) => new(next, names, goal);

    internal Suggestion Describe(Core.Decision decision) => new(decision, goal);

    internal static int InitialSites(InputSpace inputs, int? given) =>
        Loop.initialSites(inputs.Value, given.ToOption());

    /// <summary>The study after some runs. One without a response failed.</summary>
    internal SequentialDesign Record(IEnumerable<EndedRun> ended, CancellationToken cancellation) =>
        At(Cancellable(() => Core.SequentialLoop.record(ToCore(ended), state), cancellation));

    /// <summary>The runs that bring those under way up to a batch. None once they would meet the budget.</summary>
    internal List<Suggestion> Replenish(
        int budget, int batch, IEnumerable<IReadOnlyList<double>> pending, CancellationToken cancellation) =>
    [
        .. Cancellable(
                () => Core.SequentialLoop.replenish(budget, batch, Rows(pending).ToCoreList(), state), cancellation)
            .Select(Describe),
    ];

    internal static Core.EndedRun[] ToCore(IEnumerable<EndedRun> runs) =>
    [
        .. runs.Select(run =>
            new Core.EndedRun(Vector(run.Point), [.. run.Responses.Select(y => y.ToOption())], run.Seed.ToOption())),
    ];
}
