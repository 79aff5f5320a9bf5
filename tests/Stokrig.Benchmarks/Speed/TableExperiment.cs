using System.Diagnostics;
using Stokrig.Studies;

namespace Stokrig.Benchmarks;

internal sealed class TableExperiment() : Experiment("speed/table", "Reading a million rows of 9 columns")
{
    public override void Run(Settings settings)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        try
        {
            var path = Path.Combine(folder.FullName, "runs.csv");
            Write(path, settings.Number("--rows", 1_000_000));
            Header("Reading", "File (MB)", "Rows", "Seconds", "CPU seconds", "Peak memory (MB)");
            Measure("streamed", path, () =>
            {
                var (table, rows) = (Table.Open(path), 0L);
                table.Read(table.Columns, _ => rows++);
                return rows;
            });
            Measure("grouped into 1,000 sites", path, () => RunTable.Read(path).Runs.Count);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    // Every number has all 17 digits, which is the slowest case.
    private static void Write(string path, int rows)
    {
        var random = new Random(1);
        var sites = Enumerable.Range(0, 1000)
            .Select(_ => Enumerable.Range(0, 8).Select(_ => random.NextDouble()).ToArray())
            .ToArray();
        using var writer = File.CreateText(path);
        var csv = new CsvWriter(writer, [.. InputSpace.UnitBox(8).Names, "y"]);
        for (var row = 0; row < rows; row++)
        {
            csv.Add(sites[random.Next(sites.Length)]).WriteRow(random.NextDouble());
        }
    }

    private static void Measure(string name, string path, Func<long> read)
    {
        var before = Process.GetCurrentProcess().TotalProcessorTime;
        var (rows, seconds) = Timed(read);
        var cpu = (Process.GetCurrentProcess().TotalProcessorTime - before).TotalSeconds;
        var megabytes = new FileInfo(path).Length / 1e6;
        Row(name, $"{megabytes:F0}", $"{rows}", $"{seconds:F2}", $"{cpu:F2}", $"{PeakMegabytes:F0}");
    }
}
