using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Stokrig.Benchmarks;

/// <summary>Other programs, timed from start to end.</summary>
internal static class Child
{
    /// <summary>
    /// The words that start the command: the one after --command, or else that beside the benchmarks.
    /// </summary>
    public static string[] Stokrig(Settings settings) => settings.Text("--command") is { } installed
        ? [installed]
        : ["dotnet", Path.Combine(AppContext.BaseDirectory, "Stokrig.Cli.dll")];

    public static (string Output, double Seconds, double Megabytes) Command(Settings settings, string[] arguments) =>
        Measure(Stokrig(settings)[0], [.. Stokrig(settings)[1..], .. arguments]);

    /// <summary>The JSON line that the R script after --peer prints last, if there is one.</summary>
    public static JsonNode? Peer(Settings settings, string[] arguments) => settings.Text("--peer") is { } script
        ? JsonNode.Parse(Measure("Rscript", [script, .. arguments]).Output.Trim().Split('\n')[^1])
        : null;

    public static (string Output, double Seconds, double Megabytes) Measure(string program, string[] arguments)
    {
        var start = Stopwatch.GetTimestamp();
        using var child = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        var (output, peak) = (child.StandardOutput.ReadToEndAsync(), 0L);
        while (!child.WaitForExit(20))
        {
            try
            {
                child.Refresh();
                peak = Math.Max(peak, child.PeakWorkingSet64);
            }
            catch (InvalidOperationException) when (child.HasExited)
            {
                // It ended between the wait and the reading.
            }
        }

        return child.ExitCode == 0
            ? (output.Result, Stopwatch.GetElapsedTime(start).TotalSeconds, peak / 1e6)
            : throw new InvalidOperationException($"{program} exited with code {child.ExitCode}.");
    }
}
