using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class StatusCommand : StokrigCommand
{
    private readonly Argument<string> folder;

    public StatusCommand()
        : base("status", "Say what a study has done, while it runs too.", "stokrig status results") =>
        folder = AddArgument<string>("DIR", "The folder of a run, a simulation or a screening.");

    public override void Execute(Invocation call)
    {
        var status = StudyStatus.Read(call.Require(folder));
        call.Print(
            null,
            () => new()
            {
                ["running"] = status.IsRunning,
                ["done"] = status.Done,
                ["failed"] = status.Failed,
                ["pending"] = status.Pending,
                ["with_slurm"] = status.WithSlurm,
                ["budget"] = status.Budget,
                ["seconds_left"] = Json.Number(status.SecondsLeft),
                ["waiting"] = status.Waiting,
            },
            writer =>
            {
                var slurm = status.WithSlurm > 0 ? $", of which {status.WithSlurm} are with Slurm" : "";
                writer.WriteLine($"{status.Done}{(status.Budget is { } budget ? $" of {budget}" : "")} runs are done, "
                    + $"{status.Failed} failed and {status.Pending} are pending{slurm}.");
                writer.WriteLine(State(status));
            });
    }

    private static string State(StudyStatus status) => status.IsRunning
        ? $"It is running as process {status.ProcessId} on {status.Host}"
            + (status.SecondsLeft is { } left
                ? $", with about {TimeLeft.Words(TimeSpan.FromSeconds(left))} left."
                : ".")
            + (status.Waiting is { } reason ? $" {reason}" : "")
        : status.Pending > 0 || status.Done < status.Budget ? "It has stopped. The command that started it resumes it."
        : "It is not running, and no run is outstanding.";
}
