using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class SimulateCommand : StokrigCommand
{
    private readonly Argument<string> studyPath;
    private readonly Argument<string> designPath;
    private readonly Option<string?> output;
    private readonly StoreArguments storeArguments;

    public SimulateCommand()
        : base(
            "simulate",
            "Run the simulator at each row of a design. Resumes if the folder has runs.",
            "stokrig simulate queue.toml design.csv -o results --jobs 4")
    {
        studyPath = AddArgument<string>("STUDY", "The study file, which names the simulator.");
        designPath = AddArgument<string>("DESIGN", "A table with a column for each input and a row for each run.");
        output = AddOutput("The folder for study.db and runs.csv.", required: true);
        storeArguments = new(this);
    }

    public override void Execute(Invocation call)
    {
        var study = Study.Load(call.Require(studyPath));
        var points = Table.PointsIn(call.Require(designPath), study.RequireInputs());
        var folder = call.Require(output);
        var runs = storeArguments.Use(call, folder, study, "simulate", (store, progress) =>
            store.Runs.Count > points.Count && store.Runs.Any(run => run.Status == RunStatus.Done)
                ? throw new ArgumentException(
                    $"{folder} holds a different design, of {store.Runs.Count} runs and not {points.Count}. "
                    + "Choose another folder.")
                : store.Settled(() => store.Simulate(points, progress, call.Cancellation)));
        var done = runs.Count(run => run.Status == RunStatus.Done);
        var table = Path.Combine(folder, RunExport.RunsFile);
        call.Print(
            null,
            () => new() { ["runs"] = done, ["failed"] = runs.Count - done, ["table"] = table },
            writer => writer.WriteLine($"{done} of {runs.Count} runs are done. They are in {table}."));
    }
}
