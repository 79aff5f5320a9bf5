using System.Diagnostics;
using MathNet.Numerics.Distributions;
using Stokrig.Studies;

namespace Stokrig.Benchmarks;

internal sealed class ResponsesExperiment()
    : Experiment("speed/responses", "20 responses at 300 sites in 4 inputs, side by side and one at a time")
{
    public override void Run(Settings settings)
    {
        var (inputs, random) = (InputSpace.UnitBox(4), new Random(1));
        var points = Design.Sobol(inputs, 300).Replicate(2).Runs;
        var columns = Enumerable.Range(1, 20).Select(seed => new GeneratedProblem(seed, dimension: 4, "wavy"))
            .Select(problem => points
                .Select(x => Normal.Sample(random, problem.Mean([.. x]), Math.Sqrt(problem.Variance([.. x])))).ToList())
            .ToList();
        var responses = columns.Select((values, k) => Runs.Create(points, values, inputs, $"y{k + 1}")).ToList();
        Header("Fitted by", "Seconds for one, on average", "Seconds for 20", "Ratio", "Cores busy with one");
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        var (table, model) = (Path.Combine(folder.FullName, "runs.csv"), Path.Combine(folder.FullName, "model.json"));
        using (var file = File.CreateText(table))
        {
            var csv = new CsvWriter(file, [.. inputs.Names, .. responses.Select(runs => runs.Response)]);
            foreach (var (row, point) in points.Index())
            {
                csv.Add(point).WriteRow(columns.Select(column => column[row]));
            }
        }

        double Command(string response) => Timed(() =>
        {
            string[] words =
                [Path.Combine(AppContext.BaseDirectory, "Stokrig.Cli.dll"), "fit", table, "-o", model, "--inputs", "x*",
                    "--response", response];
            using var child = Process.Start(new ProcessStartInfo("dotnet", words) { RedirectStandardOutput = true })!;
            child.StandardOutput.ReadToEnd();
            child.WaitForExit();
            return child.ExitCode == 0 ? 0 : throw new InvalidOperationException("The fit failed.");
        }).Seconds;
        var (one, all) = (responses.Average(runs => Command(runs.Response)), Command("y*"));
        Row("the command", $"{one:F2}", $"{all:F2}", $"{all / one:F1}", "");
        folder.Delete(recursive: true);

        EmulatorSet.Fit(responses);
        var ((_, inTurn), busy) = ProcessorTimed(() => Timed(() => responses.ConvertAll(runs => Emulator.Fit(runs))));
        (one, all) = (inTurn / responses.Count, Timed(() => EmulatorSet.Fit(responses)).Seconds);
        Row("the library, warmed up", $"{one:F2}", $"{all:F2}", $"{all / one:F1}", $"{busy / inTurn:F1}");
    }
}
