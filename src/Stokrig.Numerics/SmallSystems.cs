using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary>Sites as <see cref="Lanes{TV, TS}"/> reads them, and the jitter that is added to each nugget.</summary>
internal sealed record SiteLayout(Profile Profile, int Dimension, int Columns, double Jitter);

/// <summary>Deals many small kriging systems to the lanes of vectors, and those to threads.</summary>
internal static unsafe class SmallSystems<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    private const int Pieces = 8;

    private delegate void Reader(Lanes<TV, TS> lanes, int piece, int first, int count);

    public static Matrix[] Project(SiteLayout layout, double[][] sites, int[][] sets, double[][] targets)
    {
        var (size, grams) = (layout.Columns + 1, new Matrix[sets.Length]);
        Solve(layout, sites, sets, i => targets[i], false, 1, 1, (lanes, _, first, count) =>
        {
            for (var lane = 0; lane < count; lane++)
            {
                grams[first + lane] = new(size, size);
            }

            for (var a = 0; a < size; a++)
            {
                for (var b = a; b < size; b++)
                {
                    var dot = lanes.Dot(a - 1, b - 1);
                    for (var lane = 0; lane < count; lane++)
                    {
                        grams[first + lane][a, b] = grams[first + lane][b, a] = ((double*)&dot)[lane];
                    }
                }
            }
        });
        return grams;
    }

    public static Matrix Innovations(SiteLayout layout, double[][] sites, int[][] sets, int threads)
    {
        var result = new Matrix(layout.Columns + 1, sets.Length);
        Solve(layout, sites, sets, i => sites[sets[i][^1]], false, Pieces, threads, (lanes, _, first, count) =>
        {
            for (var c = 0; c <= layout.Columns; c++)
            {
                var last = c < layout.Columns ? lanes.Whitened(c) + lanes.Size - 1 : lanes.Inverse(lanes.Size - 1);
                new Span<double>(last, count).CopyTo(result.Row(c)[first..]);
            }
        });
        return result;
    }

    public static Matrix Differentiate(SiteLayout layout, double[][] sites, int[][] sets, int threads)
    {
        var width = layout.Profile.GradientRows(layout.Dimension) + 2 + layout.Columns;
        var sums = new Scratch[Pieces];
        for (var piece = 0; piece < Pieces; piece++)
        {
            (sums[piece] = new(sites.Length, width)).Matrix.Data.AsSpan(0, sites.Length * width).Clear();
        }

        Solve(layout, sites, sets, i => sites[sets[i][^1]], true, Pieces, threads, (lanes, piece, first, count) =>
            Scatter(layout, lanes, sets.AsSpan(first, count), sums[piece].Matrix));
        var total = new Matrix(sites.Length, width);
        foreach (var sum in sums)
        {
            fixed (double* source = sum.Matrix.Data, target = total.Data)
            {
                Vectors<TV, TS>.AddScaled(1, source, target, total.Data.Length);
            }

            sum.Dispose();
        }

        return total.Transposed.Copy();
    }

    /// <summary>Adds what each lane's set gives to the rows of its sites.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scatter(SiteLayout layout, Lanes<TV, TS> lanes, ReadOnlySpan<int[]> sets, Matrix sums)
    {
        lanes.Differentiate(out var u, out var w, out var gradient);
        var d = layout.Profile.GradientRows(layout.Dimension);
        var (size, step) = (lanes.Size, (nint)(lanes.Size + 1) * TS.Count);
        for (var lane = 0; lane < sets.Length; lane++)
        {
            var i = size - sets[lane].Length;
            foreach (var site in sets[lane])
            {
                var sum = sums.Data.AsSpan(site * sums.Columns, sums.Columns);
                var entry = (double*)(gradient + i) + lane;
                for (var j = 0; j < d; j++, entry += step)
                {
                    sum[j] += *entry;
                }

                var own = ((double*)(u + i))[lane];
                sum[d] += own * ((double*)(w + i++))[lane];
                sum[d + 1] += own * own;
                entry = (double*)(lanes.Whitened(0) + size - 1) + lane;
                for (var j = d + 2; j < sum.Length; j++, entry += step)
                {
                    sum[j] += own * *entry;
                }
            }
        }
    }

    private static void Solve(
        SiteLayout layout, double[][] sites, int[][] sets, Func<int, double[]> target, bool differentiates,
        int pieces, int threads, Reader read)
    {
        var width = sets.Max(set => set.Length);
        Work.For(pieces, 100.0 * sets.Length * width * width, threads, piece =>
        {
            using var lanes =
                new Lanes<TV, TS>(layout.Profile, layout.Dimension, layout.Columns, width, differentiates);
            for (var first = piece * TS.Count; first < sets.Length; first += pieces * TS.Count)
            {
                for (var lane = 0; lane < TS.Count; lane++)
                {
                    var i = Math.Min(first + lane, sets.Length - 1);
                    lanes.Load(lane, sites, sets[i], target(i), layout.Jitter);
                }

                lanes.Factor();
                read(lanes, piece, first, Math.Min(TS.Count, sets.Length - first));
            }
        });
    }
}
