using System.CommandLine;
using Stokrig.Studies;

namespace Stokrig.Cli;

/// <summary>The options that say which columns and rows of a table hold what.</summary>
internal sealed class TableArguments(StokrigCommand command)
{
    private readonly Option<string[]> inputs = command.AddOption<string[]>(
        "--inputs", "The input columns, as a,b,c. One of text, or of true and false, is categorical.");

    private readonly Option<string[]> ignore =
        command.AddOption<string[]>("--ignore", "Columns that are neither inputs nor the response, as a,b.");

    private readonly Option<string[]> response = command.AddOption<string[]>(
        "--response", "The response's column; by default the last. Repeat it for several; * stands for any text.");

    private readonly StepArguments step = new(command);

    private readonly Option<string?> variance =
        command.AddOption<string?>("--variance", "The column of variances, if each row summarises a site.");

    private readonly Option<string?> count =
        command.AddOption<string?>("--count", "The column of those rows' numbers of runs.");

    private readonly Option<bool> dropMissing =
        command.AddOption<bool>("--drop-missing", "Drop and count rows with a missing value.");

    private readonly Option<bool> keepAll =
        command.AddOption<bool>("--keep-all", "Keep rows that look like copies, summaries, placeholders or failures.");

    public RunTable Read(Invocation call, string[] paths, Study study)
    {
        var table = TableJoin.Of(paths);

        // A name may itself hold a comma.
        string[] Names(Option<string[]> option) =>
        [
            .. (call.Get(option) ?? []).SelectMany(list => table.Find(list) is null
                ? list.Split(',', StringSplitOptions.TrimEntries)
                : [list]),
        ];
        return RunTable.Read(table, step.Options(call) with
        {
            Inputs = study.Inputs,
            InputColumns = Names(inputs),
            Ignore = Names(ignore),
            Responses = Names(response) is [_, ..] named ? named
                : study.GivenResponses is not [] ? study.GivenResponses
                : study.Simulator is not null && table.Find(study.Response) is { } own ? [own]
                : [],
            Variance = call.Get(variance),
            Count = call.Get(count),
            DropMissing = call.Get(dropMissing),
            KeepAll = call.Get(keepAll),
        });
    }
}
