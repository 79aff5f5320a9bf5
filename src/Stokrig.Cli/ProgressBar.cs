using Spectre.Console;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>A progress bar that clears itself when the work ends.</summary>
internal sealed class ProgressBar(ProgressTask task) : IProgress<WorkProgress>
{
    private readonly TimeLeft timeLeft = new(TimeProvider.System);

    public static T Show<T>(TextWriter terminal, Func<IProgress<WorkProgress>, T> work) => AnsiConsole
        .Create(new() { Out = new AnsiConsoleOutput(terminal), Interactive = InteractionSupport.Yes })
        .Progress()
        .AutoClear(true)
        .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new ElapsedTimeColumn())
        .Start(context => work(new ProgressBar(context.AddTask("Starting").IsIndeterminate())));

    public void Report(WorkProgress value)
    {
        timeLeft.Note(value);
        task.Description = Markup.Escape(timeLeft.ToString());
        task.IsIndeterminate = value.Total == 0;
        task.MaxValue = Math.Max(1, value.Total);
        task.Value = value.Total > 0 ? value.Done : 0;
    }
}
