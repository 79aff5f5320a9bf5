using System.Globalization;

namespace Stokrig.Benchmarks;

/// <summary>
/// Each run sleeps for a time that is log-uniform over a factor of ten, and logs its start and end. Busy is the sum of
/// those spans over the jobs' time from the first start to the last end.
/// </summary>
internal sealed class RollingExperiment() : Experiment(
    "speed/rolling", "How busy 8 jobs are when run times vary tenfold (--runs N, --shortest MILLISECONDS)")
{
    private const int Jobs = 8;

    private const string Worker = """
        import json, math, random, sys, time
        for line in sys.stdin:
            start, ask = time.time(), json.loads(line)
            random.seed(ask["seed"])
            a, b, c = ask["inputs"].values()
            time.sleep(int(sys.argv[1]) / 1000 * 10 ** random.random())
            y = math.sin(6 * a) + 4 * (b - 0.4) ** 2 + a * c + random.gauss(0, 0.05 + 0.2 * a)
            with open("spans", "a") as log:
                log.write(f"{start} {time.time()}\n")
            print(json.dumps({"run": ask["run"], "y": y}), flush=True)
        """;

    public override void Run(Settings settings)
    {
        Header("Goal", "Batch", "Runs", "Seconds", "Busy");
        foreach (var goal in new[] { "accuracy", "minimise" })
        {
            Measure(settings, goal, "'rolling'");
            Measure(settings, goal, $"{Jobs}");
        }
    }

    private static void Measure(Settings settings, string goal, string batch)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        string In(string file) => Path.Combine(folder.FullName, file);
        File.WriteAllText(In("model.py"), Worker);
        File.WriteAllText(In("study.toml"), $$"""
            [inputs]
            a = { min = 0, max = 1 }
            b = { min = 0, max = 1 }
            c = { min = 0, max = 1 }
            [simulator]
            command = ["python3", "model.py", "{{settings.Number("--shortest", 300)}}"]
            worker = true
            [run]
            budget = {{settings.Number("--runs", 400)}}
            batch = {{batch}}
            [goal]
            kind = "{{goal}}"
            """);
        Child.Command(settings, ["run", In("study.toml"), "-o", In("out"), "--jobs", $"{Jobs}"]);
        var spans = File.ReadLines(In("spans"))
            .Select(line => Array.ConvertAll(line.Split(' '), time => double.Parse(time, CultureInfo.InvariantCulture)))
            .ToList();
        var seconds = spans.Max(span => span[1]) - spans.Min(span => span[0]);
        var busy = spans.Sum(span => span[1] - span[0]) / (Jobs * seconds);
        Row(goal, batch.Trim('\''), $"{spans.Count}", $"{seconds:F0}", $"{100 * busy:F1}%");
        folder.Delete(recursive: true);
    }
}
