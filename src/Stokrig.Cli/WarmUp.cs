using Stokrig.Reports;

namespace Stokrig.Cli;

/// <summary>Loads and compiles code on a spare core, while a command is using only one.</summary>
internal static class WarmUp
{
    private const long LargeTable = 4 << 20;

    private static int hasStarted;

    /// <summary>For a model file and a report, during the first runs. It saves a sixth of a short study.</summary>
    public static void ForStudy() => Start(() =>
    {
        var given = new ModelParameters { Lengthscales = [1], Variance = 1, LogNoise = [0] };
        var tiny = Emulator.Fit([[0, 0], [1, 1]], [0, 1], new() { Parameters = given });
        tiny.Save(Stream.Null);
        Report.Of(tiny);
    });

    /// <summary>For a fit, while a large table is read.</summary>
    public static void ForTable(string path)
    {
        if (File.Exists(path) && new FileInfo(path).Length > LargeTable)
        {
            Start(() =>
            {
                double[][] points = [.. Enumerable.Range(0, 40).Select(i => new[] { Math.Sin(i), Math.Cos(3 * i) })];
                double[] responses = [.. points.Select((x, i) => (x[0] * x[1]) + (0.1 * Math.Sin(i * i)))];
                Emulator.Fit(points, responses, new() { Solver = Solver.Neighbours }).Save(Stream.Null);
            });
        }
    }

    private static void Start(Action rehearse)
    {
        if (Environment.ProcessorCount > 1 && Interlocked.Exchange(ref hasStarted, 1) == 0)
        {
            Task.Factory.StartNew(rehearse, TaskCreationOptions.LongRunning);
        }
    }
}
