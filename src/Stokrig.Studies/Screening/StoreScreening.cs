using static Stokrig.Interop;

namespace Stokrig.Studies;

/// <summary>Screening whose runs are kept, so that it resumes and a fit can use them.</summary>
public static class StoreScreening
{
    /// <summary>
    /// Finishes a screening with the store's simulator. The same screening started again gets the stored responses
    /// without waiting.
    /// </summary>
    /// <exception cref="ArgumentException">The inputs are not the study's, or the store has another design.</exception>
    /// <exception cref="InvalidOperationException">Ten runs in a row failed, or all of them did.</exception>
    public static TResult Screen<TResult>(
        this RunStore store,
        Screening<TResult> screening,
        IProgress<WorkProgress>? progress = null,
        CancellationToken cancellation = default)
        where TResult : class
    {
        if (!Required(store).Study.RequireInputs().SequenceEqual(Required(screening).Inputs))
        {
            throw new ArgumentException("The screening's inputs are not those of the store's study.");
        }

        return screening.Complete(asked => asked.Zip(
            store.Simulate(asked.Select(run => run.Point), progress, cancellation),
            (run, stored) => (run.Id, stored.Response)));
    }
}
