using System.CommandLine;
using System.Text.Json.Nodes;
using Stokrig.Reports;
using Stokrig.Studies;

namespace Stokrig.Cli;

internal sealed class RunCommand : StokrigCommand
{
    private readonly Argument<string> studyPath;
    private readonly Option<string?> output, import;
    private readonly Option<int?> budget;
    private readonly Option<bool> dropMissing;
    private readonly StoreArguments storeArguments;

    public RunCommand()
        : base(
            "run",
            "Choose and make runs until the budget is spent, then fit an emulator and answer the goal. Resumes if "
            + "the folder has runs.",
            "stokrig run queue.toml -o results --budget 200 --jobs 4")
    {
        studyPath = AddArgument<string>("STUDY", "The study file, which names the simulator.");
        output = AddOutput("The folder for the runs, the model and the report.", required: true);
        budget = AddOption<int?>("--budget", "The successful runs to reach, in place of the study's budget.");
        import = AddOption<string?>("--import", "A table of earlier runs, which count toward the budget.");
        dropMissing = AddOption<bool>("--drop-missing", "Drop and count imported rows with a missing value.");
        storeArguments = new(this);
    }

    public override void Execute(Invocation call)
    {
        var study = Study.Load(call.Require(studyPath));
        WarmUp.ForStudy();
        study = study with { Run = study.Run with { Budget = call.Get(budget) ?? study.Run.Budget } };
        SequentialStudy.Budget(study);
        var earlier = call.Get(import) is { } path ? Table.Open(path) : null;
        var folder = call.Require(output);
        var (model, report) = (Path.Combine(folder, RunStore.ModelFile), Path.Combine(folder, RunStore.ReportFile));
        var posterior = Path.Combine(folder, RunStore.PosteriorFile);
        var (result, failed) = storeArguments.Use(call, folder, study, "run", (store, progress) =>
        {
            if (earlier is not null)
            {
                var (added, dropped) = store.Import(earlier, call.Get(dropMissing), text => call.Warn(text));
                call.Note($"Imported {added} runs that were not yet stored."
                    + (dropped > 0 ? $" Rows dropped for a missing value: {dropped}." : ""));
            }

            var finished = SequentialStudy.Run(store, progress, call.Cancellation);
            call.Publish(() => finished.Emulators.Save(model));
            if (finished.FindAnswer(call.Cancellation) is InputPosterior { Matches: true } found)
            {
                call.Publish(() => call.Write(posterior, writer => AnswerOutput.WriteDraws(writer, found)));
            }
            else if (finished.Answer is InputPosterior)
            {
                // Draws for earlier observations must not pass for the answer to these.
                call.Publish(() => AtomicFile.Delete(posterior));
            }

            foreach (var each in finished.Emulators.Where(each => each.CanBeValidated))
            {
                each.CrossValidate(progress, call.Cancellation);
            }

            call.Publish(() => Report.Of(finished).Save(report));
            return (finished, store.Runs.Count(run => run.Status == RunStatus.Failed));
        });

        var described = EmulatorOutput.Of(call, result.Emulators);
        var answer = result.Answer;
        string[] cautions =
        [
            .. answer is InputPosterior { Matches: false } ? [answer.Summary] : Array.Empty<string>(),
            .. answer?.Warnings ?? [],
            .. study.Responses.Except(result.Emulators.Responses)
                .Select(name => $"Too few runs gave '{name}' to fit it, so the model is without it."),
        ];
        call.Warn([.. cautions, .. described.Warnings]);
        JsonObject Describe(Emulator emulator) => new()
        {
            ["runs"] = emulator.Runs.Count,
            ["sites"] = emulator.Runs.SiteCount,
            ["failed"] = failed,
            ["response"] = emulator.Response,
            ["family"] = emulator.Summary.Family.Name,
            ["kernel"] = emulator.Summary.Kernel.Name,
            ["noise"] = emulator.Summary.Noise.Name,
            ["solver"] = emulator.Summary.Solver.Name,
            ["reason"] = emulator.Summary.Reason,
            ["imspe"] = Json.Number(answer is null && result.History is [.., var last] ? last.Imspe : null),
            ["model"] = model,
            ["report"] = report,
        };
        call.Print(
            null,
            () => answer is null
                ? described.ToJson(Describe, cautions)
                : AnswerOutput.AddTo(described.ToJson(Describe, cautions), answer, posterior),
            writer =>
            {
                if (answer is not null)
                {
                    AnswerOutput.Write(writer, answer);
                    writer.WriteLine(
                        answer is InputPosterior { Matches: true } ? $"The draws are in {posterior}.\n" : "");
                }

                described.Write(writer, model, "give the same command a larger --budget, which adds to these runs");
                writer.WriteLine($"The runs are in {Path.Combine(folder, RunExport.RunsFile)}, the model in {model}.");
                writer.WriteLine($"For plots, open {report}.");
            });
    }
}
