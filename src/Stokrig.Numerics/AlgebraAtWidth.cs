namespace Stokrig.Numerics;

/// <summary>Checks shapes, pins memory and forwards to the algorithms for one vector width.</summary>
internal sealed unsafe class Algebra<TV, TS>(int threads) : Algebra
    where TV : unmanaged
    where TS : ISimd<TV>
{
    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Matrix.Require(x.Length <= y.Length);
        fixed (double* left = x, right = y)
        {
            return Vectors<TV, TS>.Dot(left, right, x.Length);
        }
    }

    public override void AddScaled(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        Matrix.Require(x.Length <= y.Length);
        fixed (double* source = x, target = y)
        {
            Vectors<TV, TS>.AddScaled(alpha, source, target, x.Length);
        }
    }

    public override void Apply(double alpha, Matrix a, ReadOnlySpan<double> x, Span<double> y)
    {
        Matrix.Require(a.Columns <= x.Length && a.Rows <= y.Length && (a.ColumnStride == 1 || a.RowStride == 1));
        fixed (double* data = a.Data, source = x, target = y)
        {
            if (a.ColumnStride == 1)
            {
                Vectors<TV, TS>.Apply(alpha, data + a.Offset, a.RowStride, a.Rows, a.Columns, source, target);
            }
            else
            {
                Vectors<TV, TS>.ApplyTransposed(
                    alpha, data + a.Offset, a.ColumnStride, a.Columns, a.Rows, source, target);
            }
        }
    }

    public override void Multiply(double alpha, Matrix a, Matrix b, Matrix c) =>
        Product<TV, TS>.Accumulate(alpha, a, b, c, upper: false, threads);

    public override void UpdateSymmetric(double alpha, Matrix a, Matrix c) =>
        Product<TV, TS>.Accumulate(alpha, a.Transposed, a, c, upper: true, threads);

    public override bool Factor(Matrix a) => Triangular<TV, TS>.Factor(Square(a), threads);

    public override void Forward(Matrix u, Span<double> x)
    {
        fixed (double* data = Square(u).Data, target = x[..u.Rows])
        {
            Vectors<TV, TS>.Forward(data + u.Offset, u.RowStride, u.Rows, target);
        }
    }

    public override void Backward(Matrix u, Span<double> x)
    {
        fixed (double* data = Square(u).Data, target = x[..u.Rows])
        {
            Vectors<TV, TS>.Backward(data + u.Offset, u.RowStride, u.Rows, target);
        }
    }

    public override void Forward(Matrix u, Matrix b) => Triangular<TV, TS>.Solve(u.Transposed, b, threads);

    // Reversing rows and columns turns an upper triangle into a lower one.
    public override void Backward(Matrix u, Matrix b) =>
        Triangular<TV, TS>.Solve(u.FlipRows().Transposed.FlipRows().Transposed, b.FlipRows(), threads);

    public override void Invert(Matrix u) => Triangular<TV, TS>.Invert(Square(u), threads);

    public override void FillPairs(Profile f, PointSet rows, PointSet columns, Matrix target) =>
        Pairs<TV, TS>.Fill(f, rows, columns, target, upper: false, threads);

    public override void FillPairs(Profile f, PointSet points, Matrix target) =>
        Pairs<TV, TS>.Fill(f, points, points, target, upper: true, threads);

    public override void FillRow(Profile f, ReadOnlySpan<double> x, PointSet points, Span<double> target) =>
        Pairs<TV, TS>.Row(f, x, points, target);

    public override double[] RowGradient(
        Profile f, ReadOnlySpan<double> x, PointSet points, ReadOnlySpan<double> weights) =>
        Pairs<TV, TS>.RowGradient(f, x, points, weights);

    public override Matrix Contract(Profile f, PointSet points, Matrix weights) =>
        Pairs<TV, TS>.Contract(f, points, weights, threads);

    public override Matrix Derivatives(Profile f, PointSet points, double[] weights, Motion[] motions) =>
        Pairs<TV, TS>.Derivatives(f, points, weights, motions, threads);

    public override Matrix[] Project(SiteLayout layout, double[][] sites, int[][] sets, double[][] targets) =>
        SmallSystems<TV, TS>.Project(layout, sites, sets, targets);

    public override Matrix Innovations(SiteLayout layout, double[][] sites, int[][] sets) =>
        SmallSystems<TV, TS>.Innovations(layout, sites, sets, threads);

    public override Matrix Differentiate(SiteLayout layout, double[][] sites, int[][] sets) =>
        SmallSystems<TV, TS>.Differentiate(layout, sites, sets, threads);

    private static Matrix Square(Matrix a)
    {
        Matrix.Require(a.Rows == a.Columns && a.HasContiguousRows);
        return a;
    }
}
