namespace Stokrig.Benchmarks;

/// <summary>
/// The peer's script takes "fit TRAIN TEST" or "run sir SEED", and prints one JSON line with its seconds, rmse and
/// score. Our times are those of the whole command, start-up included.
/// </summary>
internal sealed class PeerExperiment()
    : Experiment(
        "speed/peer", "The command beside R's hetGP (--command PATH, --peer SCRIPT, --train TABLE, --test TABLE)")
{
    public override void Run(Settings settings)
    {
        var folder = Directory.CreateTempSubdirectory("stokrig-");
        string In(string name) => Path.Combine(folder.FullName, name);
        void Compare(string job, string[] ours, string[] theirs)
        {
            var (_, seconds, megabytes) = Child.Command(settings, ours);
            var peer = (double?)Child.Peer(settings, theirs)?["seconds"];
            Row(job, $"{seconds:F1}", $"{megabytes:F0}", $"{peer:F0}", $"{peer / seconds:F0}");
        }

        Header("Job", "Seconds", "Peak MB", "hetGP seconds", "Times faster");
        File.WriteAllText(In("sir.toml"), "[simulator]\nbuiltin = 'sir'\n[run]\nbudget = 500\ninitial = 10\n");
        Compare("500-run SIR study", ["run", In("sir.toml"), "-o", In("study")], ["run", "sir", "1"]);
        if ((settings.Text("--train"), settings.Text("--test")) is ({ } train, { } test))
        {
            Compare($"Fit {Path.GetFileName(train)}", ["fit", train, "-o", In("model.json")], ["fit", train, test]);
        }

        folder.Delete(recursive: true);
    }
}
