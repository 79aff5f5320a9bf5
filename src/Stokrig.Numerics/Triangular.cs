using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary>Cholesky factors, triangular solves and inverses, recursive so that nearly all work is a product.</summary>
internal static unsafe class Triangular<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    private const int Leaf = 24;
    private const int Strip = 192;

    public static bool Factor(Matrix a, int threads)
    {
        var n = a.Rows;
        if (n <= Leaf)
        {
            return FactorLeaf(a);
        }

        var half = Half(n);
        var (head, side) = (a.Block(0, 0, half, half), a.Block(0, half, half, n - half));
        var tail = a.Block(half, half, n - half, n - half);
        if (!Factor(head, threads))
        {
            return false;
        }

        Solve(head.Transposed, side, threads);
        Product<TV, TS>.Accumulate(-1, side.Transposed, side, tail, upper: true, threads);
        return Factor(tail, threads);
    }

    /// <summary>B = L⁻¹ B for a lower triangle L. Strips of columns are independent.</summary>
    public static void Solve(Matrix lower, Matrix b, int threads)
    {
        Matrix.Require(lower.Rows == lower.Columns && lower.Rows == b.Rows && b.HasContiguousRows);
        Work.For(Work.Pieces(b.Columns, Strip), (double)b.Rows * b.Rows * b.Columns, threads, piece =>
            SolveStrip(lower, b.Block(0, piece * Strip, b.Rows, Math.Min(Strip, b.Columns - (piece * Strip)))));
    }

    /// <summary>Replaces U by the upper triangle of (UᵀU)⁻¹ = MᵀM, where M = U⁻ᵀ is lower triangular.</summary>
    public static void Invert(Matrix u, int threads)
    {
        var n = u.Rows;
        var width = n < 400 ? 48 : n < 2000 ? 96 : Strip;
        var (pieces, operations) = (Work.Pieces(n, width), (double)n * n * n / 3);
        using var scratch = new Scratch(n, n);
        var m = scratch.Matrix;
        Work.For(pieces, operations, threads, piece =>
        {
            var start = piece * width;
            var strip = m.Block(start, start, n - start, Math.Min(width, n - start));
            strip.Clear();
            for (var i = 0; i < strip.Columns; i++)
            {
                strip[i, i] = 1;
            }

            SolveStrip(u.Block(start, start, n - start, n - start).Transposed, strip);
        });
        Work.For(pieces, operations, threads, piece =>
        {
            var start = piece * width;
            var end = Math.Min(start + width, n);
            var target = u.Block(0, start, end, end - start);
            target.Clear();
            var (left, right) = (m.Block(start, 0, n - start, end), m.Block(start, start, n - start, end - start));
            Product<TV, TS>.Accumulate(1, left.Transposed, right, target, upper: false, threads: 1);
        });
    }

    // A multiple of the leaf size, which is itself a multiple of the product's tile height and of the vector width.
    private static int Half(int n) => Work.Pieces(n / 2, Leaf) * Leaf;

    private static void SolveStrip(Matrix lower, Matrix b)
    {
        var n = b.Rows;
        if (n <= Leaf)
        {
            SolveLeaf(lower, b);
            return;
        }

        var half = Half(n);
        var (top, bottom) = (b.Block(0, 0, half, b.Columns), b.Block(half, 0, n - half, b.Columns));
        SolveStrip(lower.Block(0, 0, half, half), top);
        Product<TV, TS>.Accumulate(-1, lower.Block(half, 0, n - half, half), top, bottom, upper: false, threads: 1);
        SolveStrip(lower.Block(half, half, n - half, n - half), bottom);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SolveLeaf(Matrix lower, Matrix b)
    {
        var weights = stackalloc double[Leaf];
        fixed (double* data = b.Data)
        {
            var first = data + b.Offset;
            for (var i = 0; i < b.Rows; i++)
            {
                for (var k = 0; k < i; k++)
                {
                    weights[k] = lower[i, k];
                }

                var row = first + (i * b.RowStride);
                Vectors<TV, TS>.ApplyTransposed(-1, first, b.RowStride, i, b.Columns, weights, row);
                Scale(1 / lower[i, i], row, b.Columns);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool FactorLeaf(Matrix a)
    {
        var weights = stackalloc double[Leaf];
        fixed (double* data = a.Data)
        {
            for (var i = 0; i < a.Rows; i++)
            {
                var column = data + a.Offset + i;
                var row = column + (i * a.RowStride);
                for (var k = 0; k < i; k++)
                {
                    weights[k] = column[k * a.RowStride];
                }

                Vectors<TV, TS>.ApplyTransposed(-1, column, a.RowStride, i, a.Rows - i, weights, row);
                if (!(row[0] > 0 && double.IsFinite(row[0])))
                {
                    return false;
                }

                Scale(1 / Math.Sqrt(row[0]), row, a.Rows - i);
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scale(double factor, double* x, int n)
    {
        nint i = 0;
        for (; i + TS.Count <= n; i += TS.Count)
        {
            TS.Store(x + i, TS.Multiply(TS.Splat(factor), TS.Load(x + i)));
        }

        for (; i < n; i++)
        {
            x[i] *= factor;
        }
    }
}
