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
        where TResult : class => store.Screen(screening, Required(store).Study.Response, progress, cancellation);

    /// <summary>The same for one of several responses. A run that did not give it counts as failed.</summary>
    /// <exception cref="ArgumentException">
    /// The study has no such response or inputs, or the store another design.
    /// </exception>
    /// <exception cref="InvalidOperationException">Ten runs in a row failed, or all of them did.</exception>
    public static TResult Screen<TResult>(
        this RunStore store,
        Screening<TResult> screening,
        string response,
        IProgress<WorkProgress>? progress,
        CancellationToken cancellation)
        where TResult : class
    {
        var index = Required(store).Study.IndexOf(Required(response));
        if (!store.Study.RequireInputs().SequenceEqual(Required(screening).Inputs))
        {
            throw new ArgumentException("The screening's inputs are not those of the store's study.");
        }

        return store.Settled(() => screening.Complete(asked => asked.Zip(
            store.Simulate(asked.Select(run => run.Point), progress, cancellation),
            (run, stored) => (run.Id, stored.Responses.ElementAtOrDefault(index)))));
    }
}
