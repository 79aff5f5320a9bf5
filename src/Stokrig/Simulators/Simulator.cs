using Microsoft.FSharp.Core;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A simulator that runs in this process: one of the papers', or a delegate.</summary>
public sealed class Simulator
{
    internal const double LargestResponse = 1e60;

    private const int MostAwaited = 256;

    private Func<IReadOnlyList<double>, Random, CancellationToken, Task<double>>? awaited;

    /// <summary>Wraps a thread-safe function that draws all its randomness from the generator it is given.</summary>
    /// <param name="inputs">Its inputs.</param>
    /// <param name="run">One run at a point.</param>
    /// <param name="response">The name of its response.</param>
    public Simulator(InputSpace inputs, Func<IReadOnlyList<double>, Random, double> run, string response = "y")
        : this(new Core.Simulator(
            "custom",
            Required(inputs).Value,
            Required(response),
            FuncConvert.FromFunc<double[], Random, double>(Required(run))))
    {
    }

    internal Simulator(Core.Simulator simulator) => (Value, Inputs) = (simulator, new(simulator.Space));

    /// <summary>The names that <see cref="Builtin"/> accepts.</summary>
    public static IReadOnlyList<string> BuiltinNames => Frozen(Core.Builtin.all.Select(simulator => simulator.Name));

    /// <summary>Its name.</summary>
    public string Name => Value.Name;

    /// <summary>Its inputs.</summary>
    public InputSpace Inputs { get; }

    /// <summary>The name of its response.</summary>
    public string Response => Value.Response;

    internal Core.Simulator Value { get; }

    /// <summary>One of the papers' simulators, such as "sir".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static Simulator Builtin(string name) => new(Core.Builtin.find(Required(name)));

    /// <summary>
    /// Wraps an asynchronous function, such as a call to a service. A sequential design or a screening awaits up to 256
    /// runs of a batch at once, and a store as many as it has jobs. Both pass their cancellation on.
    /// </summary>
    public static Simulator FromAsync(
        InputSpace inputs,
        Func<IReadOnlyList<double>, Random, CancellationToken, Task<double>> run,
        string response = "y")
    {
        ArgumentNullException.ThrowIfNull(run);
        return new(
            inputs, (point, random) => Task.Run(() => run(point, random, default)).GetAwaiter().GetResult(), response)
        {
            awaited = run,
        };
    }

    /// <summary>One run at a point. The same seed gives the same response.</summary>
    public double Run(IReadOnlyList<double> point, long seed) =>
        Core.SimulatorModule.run(Value, Stream(seed), Vector(point));

    /// <summary>Its name, inputs and response.</summary>
    public override string ToString() => Printed.Of(this);

    internal ValueTask<double> Draw(
        IReadOnlyList<double> point, Core.RandomStream stream, CancellationToken cancellation) => awaited is null
        ? new(Core.SimulatorModule.run(Value, stream, Vector(point)))
        : new(Task.Run(
            () => awaited(Frozen(point), Core.RandomStreamModule.generator(stream), cancellation), cancellation));

    /// <summary>One run's response, or else why it failed.</summary>
    internal async ValueTask<(double? Response, FailedRun? Failure)> Attempt(
        IReadOnlyList<double> point, Core.RandomStream stream, CancellationToken cancellation)
    {
        try
        {
            var response = await Draw(point, stream, cancellation).ConfigureAwait(false);
            return Math.Abs(response) <= LargestResponse
                ? (response, null)
                : (null, new(point, FormattableString.Invariant($"The simulator returned {response}."), null));
        }

        // A function that awaits a service is cancelled by that service's timeout too, and has then failed.
        catch (Exception failure) when (failure is not OutOfMemoryException
            && !(failure is OperationCanceledException && (awaited is null || cancellation.IsCancellationRequested)))
        {
            return (null, new(
                point, $"The simulator threw {failure.GetType().Name}.\n{failure.Message}".TrimEnd(), failure));
        }
    }

    /// <summary>Does work that calls this simulator for each index, side by side.</summary>
    internal T[] Map<T>(int count, Func<int, CancellationToken, ValueTask<T>> work, CancellationToken cancellation)
    {
        if (awaited is null)
        {
            return Core.Threads.init(count, FuncConvert.FromFunc((int k) =>
            {
                cancellation.ThrowIfCancellationRequested();
                return work(k, cancellation).AsTask().GetAwaiter().GetResult();
            }));
        }

        var results = new T[count];
        Parallel.ForAsync(
                0,
                count,
                new ParallelOptions { MaxDegreeOfParallelism = MostAwaited, CancellationToken = cancellation },
                async (k, own) => results[k] = await work(k, own).ConfigureAwait(false))
            .GetAwaiter().GetResult();
        return results;
    }
}
