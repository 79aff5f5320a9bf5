namespace Stokrig.Benchmarks;

/// <summary>The simulator does nothing, so the whole command's time is overhead, its start and the store included.
/// </summary>
internal sealed class WorkerExperiment()
    : Experiment("speed/worker", "What a run of a Python simulator costs, with and without a worker (--command PATH)")
{
    public override void Run(Settings settings)
    {
        const string Worker = """
            import json, sys
            for line in sys.stdin:
                ask = json.loads(line)
                print(json.dumps({"run": ask["run"], "y": ask["inputs"]["x"]}), flush=True)
            """;
        Header("Simulator", "Runs", "Milliseconds a run");
        Measure(settings, "a worker", Worker, "]\nworker = true", 5000);
        Measure(settings, "a process for each run", "import json, sys; print(sys.argv[1])", ", '{x}']", 200);
    }

    private static void Measure(Settings settings, string name, string script, string rest, int runs)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        string In(string file) => Path.Combine(folder.FullName, file);
        var python = Child.Measure("python3", ["-c", "import sys; print(sys.executable)"]).Output.Trim();
        File.WriteAllText(In("model.py"), script);
        File.WriteAllText(
            In("study.toml"),
            $"[inputs]\nx = {{ min = 0, max = {runs} }}\n[simulator]\ncommand = ['{python}', 'model.py'{rest}");
        File.WriteAllLines(In("design.csv"), ["x", .. Enumerable.Range(0, runs).Select(k => $"{k}")]);
        var made = Child.Command(settings, ["simulate", In("study.toml"), In("design.csv"), "-o", In("out")]);
        Row(name, $"{runs}", $"{1000 * made.Seconds / runs:F2}");
        folder.Delete(recursive: true);
    }
}
