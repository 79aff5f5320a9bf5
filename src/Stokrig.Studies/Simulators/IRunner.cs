namespace Stokrig.Studies;

/// <summary>A place where runs are made.</summary>
internal interface IRunner
{
    /// <summary>Makes the queue's runs, retries included, until it hands out no more and all have ended.</summary>
    void Drain(RunQueue queue, CancellationToken cancellation);

    /// <summary>Ends whatever is kept running on this machine between runs.</summary>
    void Rest();
}
