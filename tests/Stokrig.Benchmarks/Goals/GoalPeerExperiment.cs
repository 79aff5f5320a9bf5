namespace Stokrig.Benchmarks;

/// <summary>
/// The peer's script takes "minimise|contour branin|hartmann SEED", and prints one JSON line with its seconds. Both
/// sides call the simulator in their own process. Ours is a fresh one for each study, timed from start to end.
/// </summary>
internal sealed class GoalPeerExperiment()
    : Experiment("goals/peer", "Studies with a goal beside hetGP's crit_optim (--peer SCRIPT)")
{
    public override void Run(Settings settings)
    {
        if (settings.Text("--only")?.Split(' ') is [var ownKind, var ownName])
        {
            var goal = ownKind == "contour" ? Goal.Contour(0) : Goal.Minimise();
            Console.WriteLine(GoalProblem.All.First(each => each.Name == ownName).Study(goal, 1).Answer!.Summary);
            return;
        }

        Header("Study", "Seconds", "Peak MB", "hetGP seconds", "Times faster");
        string[] studies = ["minimise branin", "contour branin", "minimise hartmann"];
        foreach (var study in studies.Take(settings.Number("--studies", studies.Length)))
        {
            var (_, seconds, megabytes) =
                Child.Measure("dotnet", [typeof(Child).Assembly.Location, Name, "--only", study]);
            var peer = (double?)Child.Peer(settings, [.. study.Split(' '), "1"])?["seconds"];
            Row(study, $"{seconds:F1}", $"{megabytes:F0}", $"{peer:F0}", $"{peer / seconds:F0}");
        }
    }
}
