namespace Stokrig.Numerics;

/// <summary>Points stored a coordinate to a row, padded so that a vector load may run past the last point.</summary>
internal sealed class PointSet
{
    internal const int Padding = 8;

    public PointSet(int dimension, ReadOnlySpan<double[]> points)
    {
        (Dimension, Count) = (dimension, points.Length);
        Coordinates = new Matrix(dimension, Count + Padding);
        for (var i = 0; i < Count; i++)
        {
            for (var j = 0; j < dimension; j++)
            {
                Coordinates.Data[(j * Coordinates.RowStride) + i] = points[i][j];
            }
        }
    }

    public int Dimension { get; }

    public int Count { get; }

    internal Matrix Coordinates { get; }

    internal void CopyPoint(int index, Span<double> target)
    {
        for (var j = 0; j < Dimension; j++)
        {
            target[j] = Coordinates[j, index];
        }
    }
}
