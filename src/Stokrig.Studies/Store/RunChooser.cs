namespace Stokrig.Studies;

/// <summary>Tells a sequential design how a store's runs have ended, and stores those that it chooses next.</summary>
internal sealed class RunChooser(RunStore store, SequentialDesign design, int budget, int batch)
{
    // A misspelt response would otherwise show only when the whole budget is spent.
    private const int RunsToGiveEachResponse = 10;

    private readonly int earlier = store.Ledger.Runs.Count;
    private readonly bool[] isGiven = new bool[store.Study.Responses.Count];
    private List<int> untold = [.. store.Ledger.Runs.Select(run => run.Id)];
    private int fresh;

    /// <summary>The design, told of every run that had ended at the last choice.</summary>
    public SequentialDesign Design => design;

    /// <summary>The runs that bring those under way up to a batch. Those may end meanwhile, on other threads.</summary>
    public List<StoredRun> Choose(CancellationToken cancellation)
    {
        var runs = untold.ConvertAll(id => store.Ledger[id]);
        var pending = runs.FindAll(run => run.Status == RunStatus.Pending);
        if (runs.FindAll(run => run.Status != RunStatus.Pending) is [_, ..] ended)
        {
            CheckGiven(ended);
            var none = new double?[isGiven.Length];
            design = design.Record(
                ended.Select(run => new EndedRun(run.Point, run.Responses is [] ? none : run.Responses, run.Seed)),
                cancellation);
        }

        var chosen = design.Replenish(budget, batch, pending.Select(run => run.Point), cancellation)
            .ConvertAll(choice => new StoredRun(choice.Point) { Horizon = choice.Horizon, Imspe = choice.Imspe });
        var added = chosen is [] ? chosen : store.Ledger.Append(chosen);
        untold = [.. pending.Concat(added).Select(run => run.Id)];
        return added;
    }

    private void CheckGiven(List<StoredRun> ended)
    {
        foreach (var run in ended.Where(run => run.Status == RunStatus.Done))
        {
            fresh += run.Id > earlier ? 1 : 0;
            foreach (var (k, response) in run.Responses.Index())
            {
                isGiven[k] |= response is not null;
            }
        }

        if (fresh >= RunsToGiveEachResponse
            && store.Study.Responses.Where((_, k) => !isGiven[k]).ToList() is [_, ..] names)
        {
            throw new ArgumentException(
                $"No run has given {ColumnRoles.Listed(names)}, so the study stopped. Mend the name or the simulator, "
                + "and give --accept-changes to keep the other responses of these runs.");
        }
    }
}
