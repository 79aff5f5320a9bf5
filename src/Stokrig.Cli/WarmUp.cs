using Stokrig.Reports;

namespace Stokrig.Cli;

/// <summary>
/// Loads and compiles the code for a model file and a report on a spare core, while a study makes its first runs. That
/// takes a sixth off a short study.
/// </summary>
internal static class WarmUp
{
    private static int hasStarted;

    public static void Start()
    {
        if (Environment.ProcessorCount > 1 && Interlocked.Exchange(ref hasStarted, 1) == 0)
        {
            Task.Factory.StartNew(Rehearse, TaskCreationOptions.LongRunning);
        }
    }

    private static void Rehearse()
    {
        var given = new ModelParameters { Lengthscales = [1], Variance = 1, LogNoise = [0] };
        var tiny = Emulator.Fit([[0, 0], [1, 1]], [0, 1], new() { Parameters = given });
        tiny.Save(Stream.Null);
        Report.Of(tiny);
    }
}
