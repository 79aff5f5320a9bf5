using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;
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
    private readonly string response;

    private SequentialDesign(Core.Sequential state, string response) => (this.state, this.response) = (state, response);

    /// <summary>The runs told so far.</summary>
    public Runs Runs => field ??= new(Loop.runs(state), response);

    /// <summary>The working emulator, or null until the starting runs are in.</summary>
    public Emulator? Emulator => field ??= Loop.emulator(state) is { } some ? new(some.Value, response) : null;

    /// <summary>A study with no runs.</summary>
    /// <exception cref="ArgumentException">The options do not suit the inputs.</exception>
    public static SequentialDesign Start(InputSpace inputs, SequentialOptions? options = null, string response = "y")
    {
        options ??= new();
        var strategy = new Core.Strategy(
            options.Model.ToCore(),
            options.Initial.ToOption(),
            options.InitialReplicates,
            options.Horizon.Value,
            RegionOf(options.Candidates));
        var started = Loop.start(Required(inputs).Value, strategy, Stream(options.Seed));
        return new(Loop.withFamily(options.Model.Family.Value, started), Required(response));
    }

    /// <summary>The whole loop over a simulator in this process.</summary>
    /// <param name="simulator">The simulator.</param>
    /// <param name="budget">The number of runs, the starting ones included.</param>
    /// <param name="options">How to start and to choose.</param>
    /// <param name="batch">How many runs are chosen, and made in parallel, at a time.</param>
    /// <param name="progress">Told of the runs made.</param>
    /// <param name="cancellation">Stops the loop. To keep the runs of a stopped loop, use ask and tell.</param>
    public static SequentialResult Run(
        Simulator simulator,
        int budget,
        SequentialOptions? options = null,
        int batch = 1,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        var (history, runs, sites) = (new List<StudyStep>(), 0, 0);
        var state = Start(Required(simulator).Inputs, options, simulator.Response).state;
        var steps = Loop.steps(Checkpoint(cancellation), simulator.Value.Draw, budget, batch, state);
        foreach (var (decisions, after) in steps)
        {
            foreach (var run in decisions.Select(decision => new Suggestion(decision)))
            {
                (runs, sites) = (runs + 1, sites + (run.IsReplicate ? 0 : 1));
                if (run is { Imspe: { } imspe, Horizon: { } horizon })
                {
                    history.Add(new(runs, sites, imspe, horizon));
                }
            }

            state = after;
            progress?.Report(new("Running", runs, budget));
        }

        return new(new SequentialDesign(state, simulator.Response).Finish(cancellation), history);
    }

    /// <summary>The next runs to make.</summary>
    /// <param name="count">How many. Each is chosen as if those before it had been made.</param>
    /// <param name="pending">Runs that were asked for and are not yet told.</param>
    /// <param name="cancellation">Stops the choosing.</param>
    /// <exception cref="InvalidOperationException">Every site and candidate has failed.</exception>
    public IReadOnlyList<Suggestion> Ask(
        int count = 1, IEnumerable<IReadOnlyList<double>>? pending = null, CancellationToken cancellation = default) =>
        Frozen(Loop.askWith(Checkpoint(cancellation), count, Rows(pending ?? []).ToCoreList(), state)
            .Select(decision => new Suggestion(decision)));

    /// <summary>The study with one more run, whether or not it was asked for.</summary>
    public SequentialDesign Tell(
        IReadOnlyList<double> point, double response, CancellationToken cancellation = default) =>
        TellMany([point], [response], cancellation);

    /// <summary>The study with several more runs, refitted at most once.</summary>
    public SequentialDesign TellMany(
        IEnumerable<IReadOnlyList<double>> points,
        IEnumerable<double> responses,
        CancellationToken cancellation = default) =>
        new(Loop.tellWith(Checkpoint(cancellation), Rows(points), Vector(responses), state), response);

    /// <summary>The study that knows the simulator fails at a point, and never proposes it.</summary>
    public SequentialDesign TellFailure(IReadOnlyList<double> point) =>
        new(Loop.tellFailure(Vector(point), state), response);

    /// <summary>The emulator chosen and fitted afresh on all the runs.</summary>
    /// <exception cref="ArgumentException">There are too few sites.</exception>
    public Emulator Finish(CancellationToken cancellation = default) =>
        new(Loop.finishWith(Checkpoint(cancellation), state), response);

    internal static int InitialSites(InputSpace inputs, int? given) => Loop.initialSites(inputs.Value, given.ToOption());

    /// <summary>
    /// The study after its earlier runs and as many more as the budget allows. A run without a response failed.
    /// </summary>
    internal SequentialDesign Continue(
        IEnumerable<(IReadOnlyList<double> Point, double? Response, long? Seed)> earlier,
        Func<IEnumerable<Suggestion>, IEnumerable<(IReadOnlyList<double>, double?, long?)>> make,
        int budget,
        int batch,
        CancellationToken cancellation)
    {
        static Core.EndedRun[] ToCore(
            IEnumerable<(IReadOnlyList<double> Point, double? Response, long? Seed)> runs) =>
            [.. runs.Select(run => new Core.EndedRun(Vector(run.Point), run.Response.ToOption(), run.Seed.ToOption()))];
        var start = Loop.record(Checkpoint(cancellation), ToCore(earlier), state);
        var maker = FuncConvert.FromFunc((int _, FSharpList<Core.Decision> decisions) =>
            ToCore(make(decisions.Select(decision => new Suggestion(decision)))));
        var steps = Loop.loop(Checkpoint(cancellation), maker, budget, batch, start);
        return new(steps.LastOrDefault()?.Item2 ?? start, response);
    }
}
