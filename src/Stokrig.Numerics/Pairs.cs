namespace Stokrig.Numerics;

/// <summary>How fast each point moves along one coordinate as a parameter grows.</summary>
internal sealed record Motion(int Axis, double[] Speeds);

/// <summary>Matrices of a profile over pairs of points, and gradients of their weighted sums.</summary>
internal static unsafe class Pairs<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    // Rows are dealt out in turn, which balances a triangle.
    private const int LargeProblemPieces = 8;

    public static void Fill(Profile f, PointSet rows, PointSet columns, Matrix target, bool upper, int threads)
    {
        Matrix.Require(rows.Dimension == columns.Dimension && target.Rows == rows.Count);
        Matrix.Require(target.Columns == columns.Count);
        var pieces = Pieces(rows);
        Work.For(pieces, Operations(rows, columns), threads, piece =>
        {
            using var scratch = new Scratch(1, columns.Count + PointSet.Padding);
            Span<double> point = stackalloc double[rows.Dimension];
            fixed (double* x = point, z = columns.Coordinates.Data, values = scratch.Matrix.Data)
            {
                for (var i = piece; i < rows.Count; i += pieces)
                {
                    var start = upper ? i : 0;
                    rows.CopyPoint(i, point);
                    PairRows<TV, TS>.Evaluate(f, x, z + start, columns, columns.Count - start, values, null);
                    new Span<double>(values, columns.Count - start).CopyTo(target.Row(i)[start..]);
                }
            }
        });
    }

    public static void Row(Profile f, ReadOnlySpan<double> point, PointSet set, Span<double> target)
    {
        Matrix.Require(point.Length == set.Dimension);
        using var scratch = new Scratch(1, set.Count + PointSet.Padding);
        fixed (double* x = point, z = set.Coordinates.Data, values = scratch.Matrix.Data)
        {
            PairRows<TV, TS>.Evaluate(f, x, z, set, set.Count, values, null);
            new Span<double>(values, set.Count).CopyTo(target);
        }
    }

    public static double[] RowGradient(
        Profile f, ReadOnlySpan<double> point, PointSet set, ReadOnlySpan<double> weights)
    {
        Matrix.Require(point.Length == set.Dimension && weights.Length >= set.Count);
        using var scratch = new Scratch(2, set.Count + PointSet.Padding);
        var gradient = new double[set.Dimension];
        fixed (double* x = point, z = set.Coordinates.Data)
        {
            Weigh(f, x, set, 0, weights[..set.Count], scratch.Matrix);
            fixed (double* factors = scratch.Matrix.Row(1))
            {
                for (var j = 0; j < set.Dimension; j++)
                {
                    var axis = z + (j * set.Coordinates.RowStride);
                    gradient[j] = PairRows<TV, TS>.Contract(f, j, x[j], axis, set.Count, factors, null, null);
                }
            }
        }

        return gradient;
    }

    public static Matrix Contract(Profile f, PointSet set, Matrix weights, int threads)
    {
        var (n, stride, pieces) = (set.Count, set.Coordinates.RowStride, Pieces(set));
        Matrix.Require(weights.Rows == n && weights.Columns == n);
        var (d, rows, gradients) = (set.Dimension, f.GradientRows(set.Dimension), new Matrix[pieces]);
        Work.For(pieces, Operations(set, set), threads, piece =>
        {
            using var scratch = new Scratch(2, stride);
            gradients[piece] = new Matrix(rows, stride);
            var shape = stackalloc TV[2];
            Span<double> point = stackalloc double[set.Dimension];
            fixed (double* x = point, z = set.Coordinates.Data, g = gradients[piece].Data, t = scratch.Matrix.Row(1))
            {
                for (var i = piece; i < n - 1; i += pieces)
                {
                    set.CopyPoint(i, point);
                    Weigh(f, x, set, i + 1, weights.Row(i)[(i + 1)..], scratch.Matrix);
                    for (var j = 0; j < d; j++)
                    {
                        var at = (j * stride) + i;
                        g[at] += PairRows<TV, TS>.Contract(f, j, x[j], z + at + 1, n - i - 1, t, g + at + 1, shape);
                        for (var k = 1; k < rows / d; k++)
                        {
                            g[at + (k * d * stride)] = TS.Sum(shape[k - 1]);
                        }
                    }
                }
            }
        });
        foreach (var part in gradients.Skip(1))
        {
            fixed (double* source = part.Data, total = gradients[0].Data)
            {
                Vectors<TV, TS>.AddScaled(1, source, total, part.Data.Length);
            }
        }

        return gradients[0].Block(0, 0, rows, n);
    }

    public static Matrix Derivatives(Profile f, PointSet set, double[] weights, Motion[] motions, int threads)
    {
        var (n, d, stride, pieces) = (set.Count, set.Dimension, set.Coordinates.RowStride, Pieces(set));
        var shapes = (f.GradientRows(d) / d) - 1;
        var result = new Matrix(motions.Length + (shapes * d), n);
        var byAxis = Enumerable.Range(0, motions.Length).ToLookup(m => motions[m].Axis);
        int[][] moving = [.. Enumerable.Range(0, d).Select(j => byAxis[j].ToArray())];
        Work.For(pieces, 2 * Operations(set, set), threads, piece =>
        {
            using var scratch = new Scratch(3, stride);
            Span<double> point = stackalloc double[d];
            var shape = stackalloc TV[2];
            var work = scratch.Matrix;
            fixed (double* x = point, z = set.Coordinates.Data, t = work.Row(1), terms = work.Row(2))
            {
                for (var i = piece; i < n; i += pieces)
                {
                    set.CopyPoint(i, point);
                    Weigh(f, x, set, 0, weights, work);
                    for (var j = 0; j < d; j++)
                    {
                        work.Row(2).Clear();
                        var sum = PairRows<TV, TS>.Contract(f, j, x[j], z + (j * stride), n, t, terms, shape);
                        foreach (var m in moving[j])
                        {
                            fixed (double* speeds = motions[m].Speeds)
                            {
                                result[m, i] = (sum * speeds[i]) + Vectors<TV, TS>.Dot(terms, speeds, n);
                            }
                        }

                        for (var k = 0; k < shapes; k++)
                        {
                            result[motions.Length + (k * d) + j, i] = TS.Sum(shape[k]);
                        }
                    }
                }
            }
        });
        return result;
    }

    /// <summary>Leaves weight × shared factor in the second row of the scratch.</summary>
    private static void Weigh(
        Profile f, double* x, PointSet set, int start, ReadOnlySpan<double> weights, Matrix scratch)
    {
        var n = weights.Length;
        fixed (double* z = set.Coordinates.Data, values = scratch.Row(0), factors = scratch.Row(1), w = weights)
        {
            PairRows<TV, TS>.Evaluate(f, x, z + start, set, n, values, factors);
            Vectors<TV, TS>.Multiply(w, factors, n);
            TS.Store(factors + n, default);
        }
    }

    private static int Pieces(PointSet rows) => rows.Count < 300 ? 1 : LargeProblemPieces;

    private static double Operations(PointSet rows, PointSet columns) =>
        20.0 * rows.Count * columns.Count * (rows.Dimension + 4);
}
