using System.Diagnostics;

namespace Stokrig.Benchmarks;

/// <summary>One measurement, named "group/name", that prints Markdown.</summary>
internal abstract class Experiment(string name, string description)
{
    public string Name => name;

    public string Description => description;

    /// <summary>The most memory that this process has held.</summary>
    protected static double PeakMegabytes => Process.GetCurrentProcess().PeakWorkingSet64 / 1e6;

    public bool IsIn(string selection) =>
        name == selection || name.StartsWith(selection + "/", StringComparison.Ordinal);

    public abstract void Run(Settings settings);

    protected static (T Result, double Seconds) Timed<T>(Func<T> work)
    {
        var start = Stopwatch.GetTimestamp();
        var result = work();
        return (result, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    /// <summary>Processor time over all threads, which is what compares with a single-threaded peer's.</summary>
    protected static (T Result, double Seconds) ProcessorTimed<T>(Func<T> work)
    {
        var start = Environment.CpuUsage.TotalTime;
        var result = work();
        return (result, (Environment.CpuUsage.TotalTime - start).TotalSeconds);
    }

    protected static void Header(params string[] cells)
    {
        Row(cells);
        Row([.. cells.Select(_ => "---")]);
    }

    protected static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
