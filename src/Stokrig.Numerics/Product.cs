using System.Buffers;
using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary>
/// C += alpha A B. A block of B is packed to stay in the level-2 cache and a panel of A in level 1, while a tile of
/// six rows by two vectors accumulates in registers.
/// </summary>
[SkipLocalsInit]
internal static unsafe class Product<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    private const int TileRows = 6;
    private const int Depth = 256;
    private const int BlockColumns = 192;
    private const int BlockRows = 384;

    private static int TileColumns => 2 * TS.Count;

    /// <summary>With <paramref name="upper"/>, entries below the diagonal of C are left undefined.</summary>
    public static void Accumulate(double alpha, Matrix a, Matrix b, Matrix c, bool upper, int threads)
    {
        Matrix.Require(a.Rows == c.Rows && b.Columns == c.Columns && a.Columns == b.Rows && c.HasContiguousRows);
        var across = Work.Pieces(c.Columns, BlockColumns);
        var pieces = across * Work.Pieces(c.Rows, BlockRows);
        Work.For(pieces, 2.0 * c.Rows * c.Columns * a.Columns, threads, piece =>
        {
            var (row, column) = (piece / across * BlockRows, piece % across * BlockColumns);
            var columns = Math.Min(BlockColumns, c.Columns - column);
            var rows = Math.Min(BlockRows, (upper ? Math.Min(c.Rows, column + columns) : c.Rows) - row);
            if (rows > 0 && a.Columns > 0)
            {
                var (left, right) = (a.Block(row, 0, rows, a.Columns), b.Block(0, column, b.Rows, columns));
                Block(alpha, left, right, c.Block(row, column, rows, columns), upper ? column - row : c.Rows);
            }
        });
    }

    /// <summary>Skips the tiles in which every row exceeds column + <paramref name="diagonal"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Block(double alpha, Matrix a, Matrix b, Matrix c, int diagonal)
    {
        var buffer = ArrayPool<double>.Shared.Rent((Depth * (BlockColumns + TileRows)) + (TileRows * TileColumns) + 8);
        fixed (double* start = buffer, dataA = a.Data, dataB = b.Data, dataC = c.Data)
        {
            var edge = (double*)(((nint)start + 63) & ~63);
            var packedA = edge + (TileRows * TileColumns);
            var packedB = packedA + (Depth * TileRows);
            for (var k = 0; k < a.Columns; k += Depth)
            {
                var depth = Math.Min(Depth, a.Columns - k);
                PackB(dataB + b.Offset + (k * b.RowStride), b, depth, packedB);
                for (var i = 0; i < c.Rows; i += TileRows)
                {
                    var rows = Math.Min(TileRows, c.Rows - i);
                    PackA(dataA + a.Offset + (i * a.RowStride) + (k * a.ColumnStride), a, rows, depth, packedA);
                    var first = Math.Max(0, i - diagonal) / TileColumns * TileColumns;
                    for (var j = first; j < c.Columns; j += TileColumns)
                    {
                        var target = dataC + c.Offset + (i * c.RowStride) + j;
                        var columns = Math.Min(TileColumns, c.Columns - j);
                        if (rows == TileRows && columns == TileColumns)
                        {
                            Tile(alpha, packedA, packedB + (j * depth), depth, target, c.RowStride);
                            continue;
                        }

                        new Span<double>(edge, TileRows * TileColumns).Clear();
                        Tile(alpha, packedA, packedB + (j * depth), depth, edge, TileColumns);
                        AddEdge(edge, rows, columns, target, c.RowStride);
                    }
                }
            }
        }

        ArrayPool<double>.Shared.Return(buffer);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddEdge(double* edge, int rows, int columns, double* target, nint stride)
    {
        for (var i = 0; i < rows; i++, edge += TileColumns, target += stride)
        {
            for (var j = 0; j < columns; j++)
            {
                target[j] += edge[j];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PackA(double* source, in Matrix a, int rows, int depth, double* packed)
    {
        // A short panel repeats its last row; the extra results are discarded.
        nint down = a.RowStride, along = a.ColumnStride, last = rows - 1;
        nint r1 = Math.Min(1, last) * down, r2 = Math.Min(2, last) * down, r3 = Math.Min(3, last) * down;
        nint r4 = Math.Min(4, last) * down, r5 = last * down;
        for (var k = 0; k < depth; k++, source += along, packed += TileRows)
        {
            packed[0] = source[0];
            packed[1] = source[r1];
            packed[2] = source[r2];
            packed[3] = source[r3];
            packed[4] = source[r4];
            packed[5] = source[r5];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PackB(double* source, in Matrix b, int depth, double* packed)
    {
        nint down = b.RowStride, along = b.ColumnStride;
        for (var j = 0; j < b.Columns; j += TileColumns)
        {
            var columns = Math.Min(TileColumns, b.Columns - j);
            var row = source + (j * along);
            for (var k = 0; k < depth; k++, row += down, packed += TileColumns)
            {
                if (along == 1 && columns == TileColumns)
                {
                    TS.Store(packed, TS.Load(row));
                    TS.Store(packed + TS.Count, TS.Load(row + TS.Count));
                    continue;
                }

                TS.Store(packed, default);
                TS.Store(packed + TS.Count, default);
                for (var column = 0; column < columns; column++)
                {
                    packed[column] = row[column * along];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Tile(double alpha, double* a, double* b, int depth, double* c, nint stride)
    {
        TV left0 = default, left1 = default, left2 = default, left3 = default, left4 = default, left5 = default;
        TV right0 = default, right1 = default, right2 = default, right3 = default, right4 = default, right5 = default;
        for (var end = a + (depth * TileRows); a < end; a += TileRows, b += TileColumns)
        {
            TV left = TS.Load(b), right = TS.Load(b + TS.Count);
            var x = TS.Splat(a[0]);
            left0 = TS.MultiplyAdd(x, left, left0);
            right0 = TS.MultiplyAdd(x, right, right0);
            x = TS.Splat(a[1]);
            left1 = TS.MultiplyAdd(x, left, left1);
            right1 = TS.MultiplyAdd(x, right, right1);
            x = TS.Splat(a[2]);
            left2 = TS.MultiplyAdd(x, left, left2);
            right2 = TS.MultiplyAdd(x, right, right2);
            x = TS.Splat(a[3]);
            left3 = TS.MultiplyAdd(x, left, left3);
            right3 = TS.MultiplyAdd(x, right, right3);
            x = TS.Splat(a[4]);
            left4 = TS.MultiplyAdd(x, left, left4);
            right4 = TS.MultiplyAdd(x, right, right4);
            x = TS.Splat(a[5]);
            left5 = TS.MultiplyAdd(x, left, left5);
            right5 = TS.MultiplyAdd(x, right, right5);
        }

        var scale = TS.Splat(alpha);
        AddRow(scale, left0, right0, c);
        AddRow(scale, left1, right1, c + stride);
        AddRow(scale, left2, right2, c + (2 * stride));
        AddRow(scale, left3, right3, c + (3 * stride));
        AddRow(scale, left4, right4, c + (4 * stride));
        AddRow(scale, left5, right5, c + (5 * stride));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddRow(TV scale, TV left, TV right, double* c)
    {
        TS.Store(c, TS.MultiplyAdd(scale, left, TS.Load(c)));
        TS.Store(c + TS.Count, TS.MultiplyAdd(scale, right, TS.Load(c + TS.Count)));
    }
}
