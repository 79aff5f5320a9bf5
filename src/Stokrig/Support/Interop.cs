using System.Runtime.CompilerServices;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Core;

namespace Stokrig;

/// <summary>Copies between the facade's types and the core's, rejecting nulls on the way in.</summary>
internal static class Interop
{
    public static T Required<T>(T? value, [CallerArgumentExpression(nameof(value))] string? name = null)
        where T : class => value ?? throw new ArgumentNullException(name);

    /// <summary>A copy that no cast can make writable.</summary>
    public static IReadOnlyList<T> Frozen<T>(
        IEnumerable<T> items, [CallerArgumentExpression(nameof(items))] string? name = null) =>
        new ValueList<T>([.. Required(items, name)]);

    public static IReadOnlyList<IReadOnlyList<double>> FrozenRows(
        IEnumerable<IEnumerable<double>> rows, [CallerArgumentExpression(nameof(rows))] string? name = null) =>
        Frozen(Required(rows, name).Select(row => Frozen(row, name)));

    public static double[] Vector(
        IEnumerable<double> values, [CallerArgumentExpression(nameof(values))] string? name = null) =>
        [.. Required(values, name)];

    public static double[][] Rows(
        IEnumerable<IEnumerable<double>> rows, [CallerArgumentExpression(nameof(rows))] string? name = null) =>
        [.. Required(rows, name).Select(row => Vector(row, name))];

    public static FSharpList<T> ToCoreList<T>(this IEnumerable<T> items) => ListModule.OfSeq(items);

    public static FSharpOption<T>? ToOption<T>(this T? value)
        where T : struct => value is { } some ? FSharpOption<T>.Some(some) : null;

    public static T? ToNullable<T>(this FSharpOption<T>? option)
        where T : struct => option?.Value;

    public static Core.RandomStream Stream(long seed) => Core.RandomStreamModule.ofSeed(seed);

    public static FSharpFunc<Unit, Unit> Checkpoint(CancellationToken cancellation) =>
        FuncConvert.FromAction(cancellation.ThrowIfCancellationRequested);

    /// <summary>Does work in the core, which polls the token.</summary>
    public static T Cancellable<T>(Func<T> work, CancellationToken cancellation) =>
        Core.Progress.stoppable(Checkpoint(cancellation), FuncConvert.FromFunc(work));

    /// <summary>
    /// For pure work that has no checkpoint, such as one large inverse. Cancelling returns at once, and leaves the work
    /// to end unseen.
    /// </summary>
    public static T Abandonable<T>(Func<T> work, CancellationToken cancellation) => cancellation.CanBeCanceled
        ? Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(cancellation).GetAwaiter().GetResult()
        : work();

    public static Core.Region RegionOf(IReadOnlyList<IReadOnlyList<double>> candidates) => candidates.Count == 0
        ? Core.Region.Anywhere
        : Core.Region.NewAmong(candidates.Select(ToCoreList).ToCoreList());

    public static ArgumentException Unknown<T>(T value)
        where T : struct, Enum => new($"{value} is not a {typeof(T).Name}.");
}
