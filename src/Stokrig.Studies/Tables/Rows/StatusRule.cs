using System.Text.RegularExpressions;

namespace Stokrig.Studies;

/// <summary>
/// Finds the rows of runs that did not finish. A word that is known to say so drops its row. An unknown word may be a
/// state of the model, such as "extinct", so it only draws a warning, except beside "done", which a store writes.
/// </summary>
internal static partial class StatusRule
{
    /// <summary>Whether a column says which runs finished. A mere state must hold little but such words.</summary>
    public static bool Suits(SampleColumn column)
    {
        var letters = Bookkeeping.Letters(column.Name);
        int Rows(Func<string, bool> holds) =>
            column.Cells.CountBy(cell => cell.Text).Sum(word => holds(word.Key) ? word.Value : 0);
        return letters == "status" || ExitCode().IsMatch(letters) || (Name().IsMatch(letters) && Rows(IsFinished) > 0
            && (letters != "state"
                || Rows(word => word == "" || IsFinished(word) || IsUnfinished(word)) >= 0.9 * column.Cells.Length));
    }

    /// <summary>A warning of a column that is not taken for a status, but may be one; otherwise null.</summary>
    public static string? Doubt(SampleColumn column) => Name().IsMatch(Bookkeeping.Letters(column.Name))
        && column.Cells.Select(cell => cell.Text).Distinct().FirstOrDefault(IsUnfinished) is { } word
            ? $"Rows whose {column.Name} is '{Cell.Excerpt(word)}' are used, as that may be a state of the model. "
                + "Remove them if those runs did not finish."
            : null;

    /// <summary>The rows to leave out by one such column.</summary>
    /// <param name="table">The table.</param>
    /// <param name="column">The column.</param>
    /// <param name="keepsAll">Whether only "done" is heeded.</param>
    /// <param name="keeps">Whether a row counts otherwise.</param>
    /// <param name="warn">Told what was left out, and what was not understood.</param>
    public static List<int> Unfinished(
        Table table, string column, bool keepsAll, Func<int, bool> keeps, Action<string> warn)
    {
        var rows = new Dictionary<string, List<int>>(StringComparer.OrdinalIgnoreCase);
        table.ReadTexts([column], (row, cells) =>
        {
            if (keeps(row))
            {
                (rows.TryGetValue(cells[0], out var own) ? own : rows[cells[0]] = []).Add(row);
            }
        });

        var isCode = ExitCode().IsMatch(Bookkeeping.Letters(column));
        bool Finished(string text) => isCode ? Cell.Parse(text, '.') == 0 : IsFinished(text);
        bool Failed(string text) => isCode ? Cell.Parse(text, '.') is not (null or 0) : IsUnfinished(text);
        string Counted(IEnumerable<string> words) => string.Join(
            ", ", words.Take(6).Select(word => $"{rows[word].Count} '{Cell.Excerpt(word)}'"));
        var isStore = Bookkeeping.IsOwn(column) && rows.ContainsKey("done");
        var dropped = rows.Keys.Where(word => isStore ? !Finished(word) : !keepsAll && Failed(word)).ToList();
        List<int> lost = [.. dropped.SelectMany(word => rows[word])];
        if (dropped is not [])
        {
            warn(dropped.Count == rows.Count
                ? throw new InvalidDataException(
                    $"{table.Path} has no run whose {column} says that it finished, as 'done' does: "
                    + $"{Counted(dropped)}.")
                : isStore ? $"{lost.Count} rows whose {column} is not 'done' are passed over."
                : $"Rows whose {column} says that the run did not finish are left out: {Counted(dropped)} (--keep-all "
                    + "keeps them). The emulator describes only runs that finish.");
        }

        if (rows.Keys.Except(dropped).Where(word => !Finished(word)).ToList() is [_, ..] unknown)
        {
            warn($"Rows are used although their {column} does not say that the run finished: {Counted(unknown)}. "
                + "Remove any that failed.");
        }

        return lost;
    }

    private static bool IsFinished(string word) => FinishedWord().IsMatch(Bookkeeping.Letters(word));

    // Slurm adds who cancelled, and a wrapper what the error was.
    private static bool IsUnfinished(string word) =>
        UnfinishedWord().IsMatch(Bookkeeping.Letters(word.Split(':', '(')[0].Split(" by ")[0]));

    [GeneratedRegex("^(trial|run|job|task|sim|simulation)?(status|state)$")]
    private static partial Regex Name();

    [GeneratedRegex("^(exit|return|ret)(code|status)$")]
    private static partial Regex ExitCode();

    [GeneratedRegex("^((trial|run)?(state|status))?(done|ok|completed?|finished|success(ful)?|succeeded)$")]
    private static partial Regex FinishedWord();

    [GeneratedRegex(
        "^((trial|run)?(state|status))?(fail(ed|ure)?|error(ed)?|exception|crashed|killed|aborted|cancell?ed"
        + "|interrupted|timed?out|outofmemory|oom|nodefail|preempted|pruned|abandoned|earlystopped|skipped|incomplete"
        + "|unfinished|running|pending|waiting|queued|candidate|staged)$")]
    private static partial Regex UnfinishedWord();
}
