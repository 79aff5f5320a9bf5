using System.Diagnostics;
using System.Globalization;
using Microsoft.Data.Sqlite;

namespace Stokrig.Benchmarks;

/// <summary>
/// Each sitting of a study is killed at a random moment after a few runs have started, or one time in ten while it
/// opens its store. The simulator logs every start, and its response is its seed, so each stored run can be checked.
/// </summary>
internal sealed class KillExperiment()
    : Experiment("safety/kills", "Kills a study 1,000 times, and counts runs lost or made twice (--command PATH)")
{
    private const int Jobs = 2;

    // A long study is slow to resume, so a fresh one starts after so many kills.
    private const int KillsOfAStudy = 50;

    private const string Plain = """
        command = ["sh", "-c", "echo $1 >> started; echo $2", "sh", "{run}", "{seed}", "{x}"]
        """;

    private const string Worker = """
        command = ["sh", "-c", '''
            while read -r _ run _ seed _; do
                echo ${run%,} >> started; echo "{\"run\": $run \"y\": ${seed%,}}"
            done''']
        worker = true
        """;

    public override void Run(Settings settings)
    {
        Header("Study", "Kills", "Finished runs", "Lost or changed", "Made again", "Wrong or counted twice",
            "Most cut short at once");
        Measure(settings, "a process for each run", Plain, "100");
        Measure(settings, "workers", Worker, "100");
        Measure(settings, "rolling workers", Worker, "\"rolling\"");
    }

    private static void Measure(Settings settings, string name, string simulator, string batch)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        string In(string name) => Path.Combine(folder.FullName, name);
        var (kills, random) = (settings.Repetitions(1000), new Random(1));
        File.WriteAllText(In("study.toml"), $$"""
            [inputs]
            x = { min = 0, max = 1 }
            [simulator]
            {{simulator}}
            [model]
            family = "normal"
            noise = "constant"
            warp = "none"
            [run]
            budget = 1000000
            batch = {{batch}}
            candidates = "candidates.csv"
            """);
        File.WriteAllLines(In("candidates.csv"), ["x", .. Enumerable.Range(0, 10).Select(k => $"0.{k}")]);
        string[] words = [.. Child.Stokrig(settings), "run", In("study.toml"), "-o", In("out"), "--jobs", $"{Jobs}"];
        var (kept, lost, repeated, wrong, mostUnfinished) = (new Dictionary<int, (double, long)>(), 0, 0, 0, 0);
        var finished = 0;
        for (var kill = 1; kill <= kills; kill++)
        {
            if (kill > 1 && kill % KillsOfAStudy == 1)
            {
                Directory.Delete(In("out"), recursive: true);
                (finished, kept) = (finished + kept.Count, []);
            }

            File.WriteAllText(In("started"), "");
            using var child =
                Process.Start(new ProcessStartInfo(words[0], words[1..]) { RedirectStandardError = true })!;
            var starts = kill % 10 == 0 ? 0 : random.Next(1, 9);
            while (File.ReadAllLines(In("started")).Length < starts && !child.HasExited)
            {
                Thread.Sleep(2);
            }

            Thread.Sleep(random.Next(starts == 0 ? 250 : 10));
            child.Kill();
            child.WaitForExit();
            if (child.ExitCode != 137)
            {
                throw new InvalidOperationException($"A sitting ended by itself: {child.StandardError.ReadToEnd()}");
            }

            // A worker may have been sent a run just before the kill. It logs that start, and then ends.
            Thread.Sleep(10);
            var now = Finished(In("out"), In("copy"));
            var begun = File.ReadAllLines(In("started")).Select(line => int.Parse(line, CultureInfo.InvariantCulture))
                .ToList();
            lost += kept.Count(run => now.GetValueOrDefault(run.Key) != run.Value);
            repeated += begun.Count(kept.ContainsKey);
            wrong += now.Values.Count(run => run.Response != run.Seed) + now.Count - now.Values.Distinct().Count();
            (mostUnfinished, kept) = (Math.Max(mostUnfinished, begun.Except(now.Keys).Count()), now);
        }

        Row(name, $"{kills}", $"{finished + kept.Count}", $"{lost}", $"{repeated}", $"{wrong}",
            $"{mostUnfinished}, of {Jobs} jobs");
        folder.Delete(recursive: true);
    }

    // It reads a copy, and so leaves the store as the kill left it.
    private static Dictionary<int, (double Response, long Seed)> Finished(string store, string copy)
    {
        Array.ForEach(Directory.CreateDirectory(copy).GetFiles(), file => file.Delete());
        foreach (var file in Directory.GetFiles(store, "study.db*"))
        {
            File.Copy(file, Path.Combine(copy, Path.GetFileName(file)));
        }

        using var connection = new SqliteConnection($"Data Source={Path.Combine(copy, "study.db")};Pooling=False");
        connection.Open();
        using var command = new SqliteCommand("SELECT id, response, seed FROM runs WHERE status = 'done'", connection);
        using var reader = command.ExecuteReader();
        Dictionary<int, (double, long)> runs = [];
        while (reader.Read())
        {
            runs.Add(reader.GetInt32(0), (reader.GetDouble(1), reader.GetInt64(2)));
        }

        return runs;
    }
}
