namespace Stokrig.Studies;

/// <summary>A simulator on this machine.</summary>
internal interface ILocalSimulator
{
    /// <summary>Makes one attempt at a run. Each job, numbered from 0, makes one at a time.</summary>
    Outcome Attempt(int job, StoredRun run, CancellationToken cancellation);

    /// <summary>Ends whatever is kept running between attempts.</summary>
    void Rest();
}
