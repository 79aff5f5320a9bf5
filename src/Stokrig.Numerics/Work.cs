using System.Runtime.ExceptionServices;

namespace Stokrig.Numerics;

/// <summary>
/// Spreads independent pieces over threads. Callers cut the pieces by problem size alone, so results do not depend on
/// the number of threads.
/// </summary>
internal static class Work
{
    private const double WorthThreading = 8e6;

    public static void For(int pieces, double operations, int threads, Action<int> body)
    {
        if (threads > 1 && pieces > 1 && operations >= WorthThreading)
        {
            InParallel(pieces, threads, body);
            return;
        }

        for (var piece = 0; piece < pieces; piece++)
        {
            body(piece);
        }
    }

    /// <summary>Runs every piece, and rethrows a piece's own exception in place of the aggregate.</summary>
    public static void InParallel(int pieces, int threads, Action<int> body)
    {
        try
        {
            Parallel.For(0, pieces, new ParallelOptions { MaxDegreeOfParallelism = threads }, body);
        }
        catch (AggregateException failure)
        {
            ExceptionDispatchInfo.Throw(failure.Flatten().InnerExceptions[0]);
        }
    }

    public static int Pieces(int length, int size) => (length + size - 1) / size;
}
