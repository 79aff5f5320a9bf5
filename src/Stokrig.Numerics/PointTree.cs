using System.Numerics;
using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary>
/// A k-d tree (Friedman, Bentley and Finkel 1977). Each node halves its points along their most spread coordinate.
/// Coordinates are kept in single precision and ties go to the lower index, so a change of units changes nothing.
/// </summary>
internal sealed class PointTree
{
    private const int LeafSize = 48;

    // In many dimensions an exact search visits every point. It goes nearest box first, and stops after this many
    // points for each one sought.
    private const int Patience = 200;

    private readonly int dimension;
    private readonly bool hasCells;

    // The points in the order of the leaves, with their indices. A leaf is stored a coordinate to a row.
    private readonly float[] coordinates;
    private readonly int[] order;

    // The least and then the greatest coordinates of each node, whose children are 2i and 2i + 1.
    private readonly float[] boxes;

    // The root mean squared radius of each node, at the position where it divides.
    private readonly float[] radii;

    /// <summary>The tree of some rows, whose first entries are their coordinates.</summary>
    /// <param name="dimension">The number of coordinates.</param>
    /// <param name="rows">The points.</param>
    /// <param name="hasCells">Whether <see cref="Cells"/> will be asked for, which takes half as long again.</param>
    public PointTree(int dimension, double[][] rows, bool hasCells)
    {
        this.hasCells = hasCells;
        (this.dimension, order) = (dimension, [.. Enumerable.Range(0, rows.Length)]);
        (coordinates, radii) = (new float[(Count * dimension) + Vector<float>.Count], new float[Count]);
        var leaves = BitOperations.RoundUpToPowerOf2((uint)Work.Pieces(Count + 1, LeafSize));
        boxes = new float[4 * leaves * dimension];
        for (var i = 0; i < Count; i++)
        {
            for (var j = 0; j < dimension; j++)
            {
                coordinates[(i * dimension) + j] = (float)rows[i][j];
            }
        }

        Build(new(1, 0, Count), new(new float[coordinates.Length], new int[Count], new long[Count]));
    }

    public int Count => order.Length;

    /// <summary>
    /// The indices of the nearest points, the nearest first, among those with an index below a limit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] Nearest(ReadOnlySpan<double> point, int count, int before)
    {
        var x = Rounded(point);
        var (found, queue) = (new long[(2 * count) + LeafSize], new PriorityQueue<Node, float>(64));
        var (held, visited, bound) = (0, 0, float.PositiveInfinity);
        Span<float> squares = stackalloc float[LeafSize + Vector<float>.Count];
        queue.Enqueue(new(1, 0, Count), 0);
        while (queue.TryDequeue(out var node, out var gap) && gap <= bound
            && (visited < Patience * count || held < count))
        {
            while (node.Size > LeafSize && gap <= bound)
            {
                var (left, right) = (Gap(node.Left, x), Gap(node.Right, x));
                queue.Enqueue(left <= right ? node.Right : node.Left, Math.Max(left, right));
                (node, gap) = left <= right ? (node.Left, left) : (node.Right, right);
            }

            if (gap > bound)
            {
                continue;
            }

            Measure(node, x, squares);
            visited += node.Size;
            for (var i = 0; i < node.Size; i++)
            {
                if (squares[i] <= bound && order[node.Start + i] < before)
                {
                    found[held++] = Key(squares[i], order[node.Start + i]);
                }
            }

            if (held > count + (count / 2))
            {
                bound = BitConverter.Int32BitsToSingle((int)(Selection.Nth(found.AsSpan(0, held), count - 1) >> 32));
                held = count;
            }
        }

        found.AsSpan(0, held).Sort();
        var nearest = new int[Math.Min(count, held)];
        for (var i = 0; i < nearest.Length; i++)
        {
            nearest[i] = (int)found[i];
        }

        return nearest;
    }

    /// <summary>The indices of the points whose squared distance is below a limit.</summary>
    public int[] Within(ReadOnlySpan<double> point, double squaredRadius)
    {
        var (x, found, squares) = (Rounded(point), new List<int>(), new float[LeafSize + Vector<float>.Count]);
        foreach (var leaf in Cut(node => node.Size <= LeafSize || Gap(node, x) >= squaredRadius))
        {
            if (Gap(leaf, x) < squaredRadius)
            {
                Measure(leaf, x, squares);
                found.AddRange(
                    order.AsSpan(leaf.Start, leaf.Size).ToArray().Where((_, i) => squares[i] < squaredRadius));
            }
        }

        return [.. found];
    }

    /// <summary>The points of the largest nodes whose root mean squared radius is at most a limit.</summary>
    public int[][] Cells(double radius) =>
        [.. Cut(node => IsCell(node, radius)).Select(node => order[node.Start..node.End])];

    public int CountCells(double radius) => CountCells(new(1, 0, Count), radius);

    /// <summary>A positive radius at which only the closest pairs are cells.</summary>
    public double RadiusOfPairs() =>
        Math.Max(
            1e-9, radii.Where((_, i) => i % (1 + (Count / 1000)) == 0).Order().ElementAt(Math.Min(Count, 1000) / 20));

    // Keys sort as their values do, and then by index.
    private static long Key(float value, int index)
    {
        var bits = BitConverter.SingleToInt32Bits(value + 0f);
        return ((long)(bits ^ ((bits >> 31) & int.MaxValue)) << 32) | (uint)index;
    }

    private bool IsCell(Node node, double radius) => node.Size <= 1 || radii[node.Middle] <= radius;

    private int CountCells(Node node, double radius) =>
        IsCell(node, radius) ? 1 : CountCells(node.Left, radius) + CountCells(node.Right, radius);

    private List<Node> Cut(Func<Node, bool> stops)
    {
        List<Node> nodes = [];
        void Visit(Node node)
        {
            if (stops(node))
            {
                nodes.Add(node);
                return;
            }

            Visit(node.Left);
            Visit(node.Right);
        }

        Visit(new(1, 0, Count));
        return nodes;
    }

    private float[] Rounded(ReadOnlySpan<double> point)
    {
        var x = new float[dimension];
        for (var j = 0; j < x.Length; j++)
        {
            x[j] = (float)Math.Clamp(point[j], -1e30, 1e30);
        }

        return x;
    }

    /// <summary>The squared distance to a node's box.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Gap(Node node, float[] x)
    {
        var box = boxes.AsSpan(2 * node.Number * dimension, 2 * dimension);
        var sum = 0f;
        for (var j = 0; j < x.Length; j++)
        {
            var outside = float.MaxNative(0, float.MaxNative(box[j] - x[j], x[j] - box[x.Length + j]));
            sum += outside * outside;
        }

        return sum;
    }

    /// <summary>The squared distance to each point of a leaf.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Measure(Node leaf, float[] x, Span<float> squares)
    {
        for (var i = 0; i < leaf.Size; i += Vector<float>.Count)
        {
            var sum = Vector<float>.Zero;
            for (int j = 0, at = (leaf.Start * dimension) + i; j < x.Length; j++, at += leaf.Size)
            {
                var difference = new Vector<float>(coordinates, at) - new Vector<float>(x[j]);
                sum += difference * difference;
            }

            sum.CopyTo(squares[i..]);
        }
    }

    private void Build(Node node, Spare spare)
    {
        var points = coordinates.AsSpan(node.Start * dimension, node.Size * dimension);
        var box = boxes.AsSpan(2 * node.Number * dimension, 2 * dimension);
        if (node.Size > LeafSize)
        {
            Divide(node, spare);
            Work.For(2, 1e3 * node.Size, Environment.ProcessorCount, k =>
                Build(k == 0 ? node.Left : node.Right, spare));
            var children = boxes.AsSpan(4 * node.Number * dimension, 4 * dimension);
            for (var j = 0; j < box.Length; j++)
            {
                var (left, right) = (children[j], children[box.Length + j]);
                box[j] = j < dimension ? Math.Min(left, right) : Math.Max(left, right);
            }

            return;
        }

        DivideFully(node, spare);
        var copy = spare.Coordinates.AsSpan(node.Start * dimension, points.Length);
        points.CopyTo(copy);
        for (var j = 0; j < dimension; j++)
        {
            var (least, greatest) = (float.PositiveInfinity, float.NegativeInfinity);
            for (var i = 0; i < node.Size; i++)
            {
                var value = points[(j * node.Size) + i] = copy[(i * dimension) + j];
                (least, greatest) = (float.MinNative(least, value), float.MaxNative(greatest, value));
            }

            (box[j], box[dimension + j]) = (least, greatest);
        }
    }

    // Searches stop at the leaves, but cells may be as small as a pair.
    private void DivideFully(Node node, Spare spare)
    {
        if (hasCells && node.Size > 1)
        {
            Divide(node, spare);
            DivideFully(node.Left, spare);
            DivideFully(node.Right, spare);
        }
    }

    /// <summary>Notes a node's radius, and moves its lower half to the front. Each half keeps its order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Divide(Node node, Spare spare)
    {
        var (d, size) = (dimension, node.Size);
        var points = coordinates.AsSpan(node.Start * d, size * d);
        var (widest, most, total) = (0, -1f, 0.0);
        for (var j = 0; j < d; j++)
        {
            var (sum, squares) = (0.0, 0.0);
            for (var at = j; at < points.Length; at += d)
            {
                double offset = points[at] - points[j];
                (sum, squares) = (sum + offset, squares + (offset * offset));
            }

            var variance = Math.Max(0, squares - (sum * sum / size)) / size;
            (widest, most) = (float)variance > most ? (j, (float)variance) : (widest, most);
            total += variance;
        }

        radii[node.Middle] = (float)Math.Sqrt(total);
        var keys = spare.Keys.AsSpan(node.Start, size);
        for (var i = 0; i < size; i++)
        {
            keys[i] = Key(points[(i * d) + widest], i);
        }

        var (median, lower, upper) = (Selection.Nth(keys, size / 2), node.Start, node.Middle);
        for (var i = 0; i < size; i++)
        {
            var to = Key(points[(i * d) + widest], i) < median ? lower++ : upper++;
            points.Slice(i * d, d).CopyTo(spare.Coordinates.AsSpan(to * d));
            spare.Order[to] = order[node.Start + i];
        }

        spare.Coordinates.AsSpan(node.Start * d, points.Length).CopyTo(points);
        spare.Order.AsSpan(node.Start, size).CopyTo(order.AsSpan(node.Start));
    }

    private readonly record struct Node(int Number, int Start, int End)
    {
        public int Size => End - Start;

        public int Middle => Start + (Size / 2);

        public Node Left => new(2 * Number, Start, Middle);

        public Node Right => new((2 * Number) + 1, Middle, End);
    }

    // Each node uses only its own stretch, so threads can share it.
    private sealed record Spare(float[] Coordinates, int[] Order, long[] Keys);
}
