namespace Stokrig.Studies;

/// <summary>A simulator in this process.</summary>
internal sealed class LocalFunction(Simulator simulator) : ILocalSimulator
{
    public Outcome Attempt(int job, StoredRun run, CancellationToken cancellation) =>
        simulator.Attempt(run.Point, Interop.Stream(run.Seed!.Value), cancellation).AsTask().GetAwaiter()
            .GetResult() switch
        {
            (_, { } failure) => Outcome.Failure(failure.Reason),
            var (responses, _) => new(responses, null),
        };

    public void Rest()
    {
    }
}
