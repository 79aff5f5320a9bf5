// Plays the simulators and other programs that the Windows tests need, since Wine has no Python and no Excel.
using System.Diagnostics;
using System.Text.Json.Nodes;

switch (args)
{
    case ["worker"]:
        File.AppendAllLines("starts", ["started"]);
        while (Console.ReadLine() is { } line)
        {
            var ask = JsonNode.Parse(line)!;
            var (run, x) = ((int)ask["run"]!, (double)ask["inputs"]!["x"]!);
            File.AppendAllLines("asked", [$"{run}"]);
            if (File.Exists($"pause-at-{run}"))
            {
                Linger("worker");
            }

            Console.WriteLine(new JsonObject { ["run"] = run, ["y"] = 2 * x }.ToJsonString());
        }

        return 0;

    case ["note", .. var words]:
        File.AppendAllLines("noted", [string.Join('|', words)]);
        Console.WriteLine(words.Length);
        return 0;

    case ["print", var hexadecimal]:
        Console.OpenStandardOutput().Write(Convert.FromHexString(hexadecimal));
        return 0;

    case ["orphan"]:
        Process.Start(Environment.ProcessPath!, ["start", "linger", "orphan"]).WaitForExit();
        Linger("parent");
        return 0;

    case ["start", .. var words]:
        Process.Start(Environment.ProcessPath!, words);
        return 0;

    case ["linger", var name]:
        Linger(name);
        return 0;

    case ["hold", var file, var program, .. var words]:
        using (File.Open(file, FileMode.Open, FileAccess.ReadWrite, FileShare.Read))
        {
            var child = Process.Start(program, words);
            child.WaitForExit();
            return child.ExitCode;
        }

    default:
        return 2;
}

// The file cannot be deleted for as long as this process lives.
static void Linger(string name)
{
    using var alive = File.Create($"{name}.alive");
    Thread.Sleep(TimeSpan.FromMinutes(5));
}
