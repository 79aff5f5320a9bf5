namespace Stokrig.Studies;

/// <summary>
/// Matches the points that a procedure asks for with the runs that it asked for before it was stopped. They come in the
/// same order, until it meets a run that was tried again: that may now have an answer, and lead it elsewhere. From then
/// on runs are found by their points.
/// </summary>
internal sealed class Replay(Ledger ledger)
{
    private HashSet<int> taken = [];
    private int last;
    private bool mayDiverge;

    /// <summary>A replay from this place that does not move with this one.</summary>
    public Replay Copy() => new(ledger) { taken = [.. taken], last = last, mayDiverge = mayDiverge };

    /// <summary>The stored run for each proposal, adding any that are new.</summary>
    /// <param name="asked">The proposals.</param>
    /// <param name="mismatch">The refusal of a stored run in whose place another is asked for.</param>
    public List<StoredRun> Match(List<StoredRun> asked, Func<StoredRun, StoredRun, Exception> mismatch)
    {
        var unused = ledger.Runs.Skip(last).Where(run => run.Seed is not null && !taken.Contains(run.Id));
        List<StoredRun?> found;
        if (mayDiverge)
        {
            var byPoint = unused.GroupBy(run => run.PointText)
                .ToDictionary(same => same.Key, same => new Queue<StoredRun>(same));
            found = asked.ConvertAll(
                run => byPoint.GetValueOrDefault(run.PointText) is { Count: > 0 } same ? same.Dequeue() : null);
        }
        else
        {
            var next = unused.Take(asked.Count).ToList();
            var other = next.Zip(asked).FirstOrDefault(pair => !pair.First.Point.SequenceEqual(pair.Second.Point));
            if (other is ({ } old, { } wanted))
            {
                throw mismatch(old, wanted);
            }

            found = [.. asked.Select((_, k) => next.ElementAtOrDefault(k))];
        }

        var added = new Queue<StoredRun>(ledger.Append(asked.Where((_, k) => found[k] is null)));
        return found.ConvertAll(run => run ?? added.Dequeue());
    }

    /// <summary>Moves past runs whose answers have been given.</summary>
    public void Pass(IReadOnlyList<StoredRun> runs)
    {
        if (mayDiverge)
        {
            taken.UnionWith(runs.Select(run => run.Id));
        }
        else
        {
            (last, mayDiverge) = (runs[^1].Id, runs.Any(run => run.Attempts > 1));
        }
    }
}
