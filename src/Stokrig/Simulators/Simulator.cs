using Microsoft.FSharp.Core;
using static Stokrig.Interop;

namespace Stokrig;

/// <summary>A simulator that runs in this process: one of the papers', or a delegate.</summary>
public sealed class Simulator
{
    internal const double LargestResponse = 1e60;

    private const int MostAwaited = 256;

    private readonly Core.NamedSimulator all;

    private Func<IReadOnlyList<double>, Random, CancellationToken, Task<double[]>>? awaited;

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

    internal Simulator(Core.Simulator simulator)
        : this(simulator.Name, new(simulator.Space), [simulator.Response], (point, random) =>
            [simulator.Draw.Invoke(point).Invoke(random)])
    {
    }

    private Simulator(
        string name, InputSpace inputs, IReadOnlyList<string> responses, Func<double[], Random, double[]> draw)
    {
        (Name, Inputs, Responses) = (name, inputs, Frozen(responses));
        all = new(inputs.Value, responses.ToCoreList(), FuncConvert.FromFunc(draw));
    }

    /// <summary>The names that <see cref="Builtin"/> accepts.</summary>
    public static IReadOnlyList<string> BuiltinNames => Frozen(Core.Builtin.all.Select(simulator => simulator.Name));

    /// <summary>Its name.</summary>
    public string Name { get; }

    /// <summary>Its inputs.</summary>
    public InputSpace Inputs { get; }

    /// <summary>The name of its response, or of the first of several.</summary>
    public string Response => Responses[0];

    /// <summary>The names of its responses.</summary>
    public IReadOnlyList<string> Responses { get; }

    /// <summary>One of the papers' simulators, such as "sir".</summary>
    /// <exception cref="ArgumentException">The name is unknown.</exception>
    public static Simulator Builtin(string name) => new(Core.Builtin.find(Required(name)));

    /// <summary>
    /// Wraps a thread-safe function of named inputs that gives several responses, and draws all its randomness from the
    /// generator it is given.
    /// </summary>
    /// <typeparam name="T">A record or other object with a property for each response; a dictionary, or pairs of name
    /// and value; or a tuple or a list in the order of the responses. A tuple's own names come before that order.
    /// </typeparam>
    /// <param name="inputs">Its inputs.</param>
    /// <param name="responses">The names of its responses, up to 1,000.</param>
    /// <param name="run">One run. Null or NaN marks a missing response, and a run that gives none has failed.</param>
    /// <exception cref="ArgumentException">A name is repeated, or the result has no property for it.</exception>
    public static Simulator Of<T>(InputSpace inputs, IEnumerable<string> responses, Func<NamedPoint, Random, T> run)
    {
        var names = CheckResponses(responses);
        var read = ReturnedResponses.Reader<T>(names, Required(run));
        return new("custom", Required(inputs), names, (point, random) => read(run(new(inputs, point), random)));
    }

    /// <summary>The same for a function that ends in a collection expression, such as [wait, cost].</summary>
    public static Simulator Of(
        InputSpace inputs, IEnumerable<string> responses, Func<NamedPoint, Random, IReadOnlyList<double>> run) =>
        Of<IReadOnlyList<double>>(inputs, responses, run);

    /// <summary>The same for an asynchronous function, awaited as that of <see cref="FromAsync"/> is.</summary>
    public static Simulator OfAsync<T>(
        InputSpace inputs, IEnumerable<string> responses, Func<NamedPoint, Random, CancellationToken, Task<T>> run)
    {
        var names = CheckResponses(responses);
        var read = ReturnedResponses.Reader<T>(names, Required(run));
        return Awaiting(inputs, names, async (point, random, cancellation) =>
            read(await run(new(inputs, point), random, cancellation).ConfigureAwait(false)));
    }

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
        return Awaiting(inputs, [Required(response)], async (point, random, cancellation) =>
            [await run(point, random, cancellation).ConfigureAwait(false)]);
    }

    /// <summary>One run at a point, and its first response. The same seed gives the same response.</summary>
    public double Run(IReadOnlyList<double> point, long seed) => DrawNow(point, Stream(seed))[0];

    /// <summary>The same run, with each response that it gives.</summary>
    public IReadOnlyDictionary<string, double> RunAll(IReadOnlyList<double> point, long seed) =>
        Responses.Zip(DrawNow(point, Stream(seed))).Where(each => double.IsFinite(each.Second))
            .ToDictionary(StringComparer.OrdinalIgnoreCase).AsReadOnly();

    /// <summary>The simulator of one response alone, for a screening or a comparison of designs.</summary>
    /// <exception cref="ArgumentException">There is no such response.</exception>
    public Simulator Only(string response)
    {
        var only = new Simulator(Core.NamedSimulatorModule.only(Required(response), all));
        var index = Responses.ToList().IndexOf(only.Response);
        only.awaited = awaited is not { } run ? null : async (point, random, cancellation) =>
            [(await run(point, random, cancellation).ConfigureAwait(false))[index]];
        return only;
    }

    /// <summary>Its name, inputs and response.</summary>
    public override string ToString() => Printed.Of(
        this, nameof(Name), nameof(Inputs), Responses.Count == 1 ? nameof(Response) : nameof(Responses));

    /// <summary>The names of some responses, if they are distinct and not too many.</summary>
    internal static IReadOnlyList<string> CheckResponses(IEnumerable<string> responses)
    {
        var names = Frozen(responses);
        Core.NamedSimulatorModule.checkResponses(names);
        return names;
    }

    /// <summary>The core's form, for work that takes one response and must not pick one silently.</summary>
    internal Core.Simulator RequireOneResponse() => Responses.Count == 1
        ? Core.NamedSimulatorModule.only(Response, all)
        : throw new ArgumentException(
            $"The simulator has the responses {string.Join(", ", Responses)}. Choose one by Simulator.Only.");

    internal ValueTask<double[]> Draw(
        IReadOnlyList<double> point, Core.RandomStream stream, CancellationToken cancellation) => awaited is null
        ? new(DrawNow(point, stream))
        : new(Task.Run(
            () => awaited(Frozen(point), Core.RandomStreamModule.generator(stream), cancellation), cancellation));

    /// <summary>One run's responses, with null for each that is missing, and why it failed if they all are.</summary>
    internal async ValueTask<(double?[] Responses, FailedRun? Failure)> Attempt(
        IReadOnlyList<double> point, Core.RandomStream stream, CancellationToken cancellation)
    {
        try
        {
            var given = await Draw(point, stream, cancellation).ConfigureAwait(false);
            var usable = Array.ConvertAll(given, y => Math.Abs(y) <= LargestResponse ? y : (double?)null);
            return (usable, usable.Any(y => y is not null) ? null : new(
                point, $"The simulator returned {Frozen(given).ToString()!.Trim('[', ']')}.", null));
        }

        // A function that awaits a service is cancelled by that service's timeout too, and has then failed.
        catch (Exception failure) when (failure is not OutOfMemoryException
            && !(failure is OperationCanceledException && (awaited is null || cancellation.IsCancellationRequested)))
        {
            return (new double?[Responses.Count], new(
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

    private static Simulator Awaiting(
        InputSpace inputs,
        IReadOnlyList<string> responses,
        Func<IReadOnlyList<double>, Random, CancellationToken, Task<double[]>> run) =>
        new("custom", Required(inputs), responses, (point, random) =>
            Task.Run(() => run(point, random, default)).GetAwaiter().GetResult())
        {
            awaited = run,
        };

    private double[] DrawNow(IReadOnlyList<double> point, Core.RandomStream stream)
    {
        var values = Vector(point);
        Core.SpaceModule.check(Inputs.Value, values);
        return all.Draw(values, Core.RandomStreamModule.generator(stream));
    }
}
