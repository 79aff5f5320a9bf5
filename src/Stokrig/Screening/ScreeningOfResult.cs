using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A run that a screening asks for.</summary>
public sealed class ScreeningRun
{
    internal ScreeningRun(int id, double[] point) => (Id, Point) = (id, Frozen(point));

    /// <summary>Its number, from 1 in the order asked for.</summary>
    public int Id { get; }

    /// <summary>Its point, in the user's units.</summary>
    public IReadOnlyList<double> Point { get; }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this);
}

/// <summary>A screening under way: an immutable state that asks for runs and is told their responses.</summary>
/// <typeparam name="TResult">What it finds.</typeparam>
public sealed class Screening<TResult>
    where TResult : class
{
    private readonly Lazy<IReadOnlyList<ScreeningRun>> pending;
    private readonly Func<int, double?, Screening<TResult>> tell;
    private readonly TResult? result;

    private Screening(
        Func<IReadOnlyList<ScreeningRun>> ask,
        Func<int, double?, Screening<TResult>> tell,
        TResult? result,
        InputSpace inputs,
        long seed) => (pending, this.tell, this.result, Inputs, Seed) = (new(ask), tell, result, inputs, seed);

    /// <summary>The inputs being screened.</summary>
    public InputSpace Inputs { get; }

    /// <summary>The runs that it is waiting for. They may be made together and told in any order.</summary>
    public IReadOnlyList<ScreeningRun> Pending => pending.Value;

    /// <summary>Whether it needs no more runs.</summary>
    public bool IsDone => result is not null;

    /// <summary>What it found.</summary>
    /// <exception cref="InvalidOperationException">It is not done.</exception>
    public TResult Result =>
        result ?? throw new InvalidOperationException($"The screening is still waiting for {Pending.Count} runs.");

    internal long Seed { get; }

    /// <summary>The screening after one more response. Null, NaN or infinity marks a failed run.</summary>
    /// <exception cref="ArgumentException">No pending run has this id.</exception>
    /// <exception cref="InvalidOperationException">This was the last run, and all of them failed.</exception>
    public Screening<TResult> With(int id, double? response) => tell(id, response);

    /// <summary>Makes the remaining runs in this process, in parallel. A response of NaN is a failed run.</summary>
    public TResult Run(
        Simulator simulator, IProgress<WorkProgress>? progress = null, CancellationToken cancellation = default)
    {
        Required(simulator).RequireOneResponse();
        var streams = Core.RandomStreamModule.child(-1, Stream(Seed));
        return Complete(runs =>
        {
            var done = runs[0].Id - 1;
            async ValueTask<(int, double?)> Make(int i, CancellationToken own)
            {
                var stream = Core.RandomStreamModule.child(runs[i].Id, streams);
                var responses = await simulator.Draw(runs[i].Point, stream, own).ConfigureAwait(false);
                progress?.Report(new("Screening", Interlocked.Increment(ref done), runs[^1].Id));
                return (runs[i].Id, responses[0]);
            }

            return simulator.Map(runs.Count, Make, cancellation);
        });
    }

    /// <inheritdoc/>
    public override string ToString() => Printed.Of(this, nameof(Inputs), nameof(IsDone));

    internal static Screening<TResult> Of<TCore>(
        InputSpace inputs, long seed, Core.Inquiry<TCore> inquiry, Func<TCore, TResult> convert) => new(
        () => Frozen(Core.Inquiry.ask(inquiry).Select(run => new ScreeningRun(run.Item1, run.Item2))),
        (id, response) => Of(inputs, seed, Core.Inquiry.tell(id, response.ToOption(), inquiry), convert),
        Core.Inquiry.tryResult(inquiry) is { } found ? convert(found.Value) : null,
        inputs,
        seed);

    /// <summary>Finishes it with a function that makes one round of runs.</summary>
    internal TResult Complete(Func<IReadOnlyList<ScreeningRun>, IEnumerable<(int Id, double? Response)>> round)
    {
        var state = this;
        while (!state.IsDone)
        {
            state = round(state.Pending).Aggregate(state, (told, run) => told.With(run.Id, run.Response));
        }

        return state.Result;
    }
}
