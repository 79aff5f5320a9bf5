using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Stokrig.Numerics;

/// <summary>
/// The covariances of several small sets of sites, factored together as K = LLᵀ with one set in each lane of a vector.
/// A site is a row: its coordinates, its nugget, then its entry in each data column. Columns v are carried as further
/// rows of L, where they become L⁻¹v. A set whose covariance is not positive definite gives NaN in its own lane.
/// </summary>
internal sealed unsafe class Lanes<TV, TS> : IDisposable
    where TV : unmanaged
    where TS : ISimd<TV>
{
    // Short sets are filled from the front with sites so noisy that they say nothing.
    private const double Silent = 1e60;

    private readonly Profile profile;
    private readonly int dimension, columns, border, stride;
    private readonly Scratch scratch;
    private readonly TV* lower, factors, points, differences, inverses, origin, vectors;
    private GCHandle pin;

    /// <summary>Room for sets of up to <paramref name="width"/> sites.</summary>
    public Lanes(Profile profile, int dimension, int columns, int width, bool differentiates)
    {
        (this.profile, this.dimension, this.columns) = (profile, dimension, columns);
        (Size, border) = (4 * Work.Pieces(width, 4), 4 * Work.Pieces(columns + 1, 4));

        // An odd stride keeps the rows of a block in different sets of the cache.
        stride = Size + 1;
        var rows = Size + border + (differentiates ? Size : 0) + (2 * dimension) + GradientRows + 6;
        scratch = new(1, (((rows * stride) + dimension) * TS.Count) + 8);
        pin = GCHandle.Alloc(scratch.Matrix.Data, GCHandleType.Pinned);
        lower = (TV*)((pin.AddrOfPinnedObject() + 63) & ~63);
        points = lower + ((Size + border) * stride);
        differences = points + (dimension * stride);
        inverses = differences + (dimension * stride);
        origin = inverses + stride;
        vectors = origin + dimension;
        factors = differentiates ? vectors + ((GradientRows + 4) * stride) : null;
        new Span<TV>(origin, dimension).Clear();
    }

    /// <summary>The length of every set once it is filled. Its own sites come last.</summary>
    public int Size { get; }

    private int GradientRows => profile.GradientRows(dimension);

    /// <summary>L⁻¹v for a data column; or for column -1, of the correlations with the target.</summary>
    public TV* Whitened(int column) => Row(Size + 1 + column);

    /// <summary>1 / Lᵢᵢ.</summary>
    public TV* Inverse(int i) => inverses + i;

    /// <summary>Puts a set in a lane, with the point that it is to predict.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(int lane, double[][] sites, int[] set, double[] target, double jitter)
    {
        Matrix.Require(set.Length <= Size && target.Length >= dimension);
        var (first, d, count, step) = (Size - set.Length, dimension, columns, (nint)stride * TS.Count);
        for (var i = 0; i <= Size; i++)
        {
            var isSite = i >= first && i < Size;
            var site = isSite ? sites[set[i - first]].AsSpan(0, d + 1 + count) : target;
            var entry = (double*)(points + i) + lane;
            foreach (var coordinate in site[..d])
            {
                *entry = coordinate;
                entry += step;
            }

            if (i < Size)
            {
                ((double*)(Row(i) + i))[lane] = isSite ? 1 + site[d] + jitter : Silent;
                entry = (double*)(Whitened(0) + i) + lane;
                for (var c = 0; c < count; c++, entry += step)
                {
                    *entry = isSite ? site[d + 1 + c] : 0;
                }
            }
        }
    }

    /// <summary>Factors the loaded sets, four rows by two columns at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor()
    {
        new Span<TV>(Whitened(columns), (border - columns - 1) * stride).Clear();
        for (var top = 0; top < Size + border; top += 4)
        {
            for (var i = top; i < top + 4 && i <= Size; i++)
            {
                Subtract(i);
                PairRows<TV, TS>.Evaluate(
                    profile, (double*)origin, (double*)differences, dimension, stride * TS.Count, i * TS.Count,
                    (double*)Row(i), factors == null || i == Size ? null : (double*)(factors + (i * stride)));
                new Span<TV>(Row(i) + i + 1, i < Size ? top + 3 - i : 0).Clear();
            }

            for (var j = 0; j < Math.Min(top + 4, Size); j += 2)
            {
                Eliminate(top, j);
            }
        }
    }

    /// <summary>The dot product of two whitened columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TV Dot(int first, int second)
    {
        TV sum = default;
        TV* x = Whitened(first), y = Whitened(second);
        for (var i = 0; i < Size; i++)
        {
            sum = TS.MultiplyAdd(x[i], y[i], sum);
        }

        return sum;
    }

    /// <summary>
    /// Differentiates log d + Σ eᵥ², where d is the variance of the last site given the others and eᵥ the last entry of
    /// a whitened column. That is uᵀ ∂K w, with Lᵀu the last unit vector and Lᵀw = (-2 Σ eᵥ L⁻¹v, 1 - Σ eᵥ²). The
    /// gradient is half of it: in row j of site i, at j × (Size + 1) + i.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Differentiate(out TV* u, out TV* w, out TV* gradient)
    {
        u = vectors;
        w = u + stride;
        TV* weights = w + stride, slopes = weights + stride;
        gradient = slopes + stride;
        new Span<TV>(vectors, (GradientRows + 4) * stride).Clear();
        var last = Size - 1;
        u[last] = w[last] = TS.Splat(1);
        for (var c = 0; c < columns; c++)
        {
            var column = Whitened(c);
            for (var i = 0; i < Size; i++)
            {
                w[i] = TS.MultiplyAdd(TS.Multiply(TS.Splat(i < last ? -2 : -1), column[last]), column[i], w[i]);
            }
        }

        var shape = stackalloc TV[2];
        Backward(u);
        Backward(w);
        for (var i = 1; i < Size; i++)
        {
            for (var a = 0; a < i; a++)
            {
                var both = TS.MultiplyAdd(u[i], w[a], TS.Multiply(u[a], w[i]));
                weights[a] = TS.Multiply(TS.Multiply(both, TS.Splat(0.5)), factors[(i * stride) + a]);
            }

            Subtract(i);
            for (var j = 0; j < dimension; j++)
            {
                PairRows<TV, TS>.Contract(
                    profile, j, 0, (double*)(differences + (j * stride)), i * TS.Count, (double*)weights,
                    (double*)slopes, shape);
                TV* axis = gradient + (j * stride);
                for (var k = 1; k < GradientRows / dimension; k++)
                {
                    axis[(k * dimension * stride) + last] = TS.Add(axis[(k * dimension * stride) + last], shape[k - 1]);
                }

                TV sum = default;
                for (var a = 0; a < i; a++)
                {
                    sum = TS.Add(sum, slopes[a]);
                    axis[a] = TS.Add(axis[a], slopes[a]);
                    slopes[a] = default;
                }

                axis[i] = TS.Subtract(axis[i], sum);
            }
        }
    }

    public void Dispose()
    {
        pin.Free();
        scratch.Dispose();
    }

    private TV* Row(int i) => lower + (i * stride);

    /// <summary>The differences from point i to each one before it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Subtract(int i)
    {
        for (var j = 0; j < dimension; j++)
        {
            TV* axis = points + (j * stride), target = differences + (j * stride);
            var own = axis[i];
            for (var a = 0; a < i; a++)
            {
                target[a] = TS.Subtract(axis[a], own);
            }
        }
    }

    /// <summary>Finishes columns j and j + 1 of four rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate(int top, int j)
    {
        TV* r0 = Row(top), r1 = r0 + stride, r2 = r1 + stride, r3 = r2 + stride, p = Row(j), q = p + stride;
        TV a0 = default, a1 = default, a2 = default, a3 = default;
        TV b0 = default, b1 = default, b2 = default, b3 = default;
        for (nint k = 0; k < j; k++)
        {
            TV x = p[k], y = q[k], z0 = r0[k], z1 = r1[k], z2 = r2[k], z3 = r3[k];
            a0 = TS.MultiplyAdd(z0, x, a0);
            b0 = TS.MultiplyAdd(z0, y, b0);
            a1 = TS.MultiplyAdd(z1, x, a1);
            b1 = TS.MultiplyAdd(z1, y, b1);
            a2 = TS.MultiplyAdd(z2, x, a2);
            b2 = TS.MultiplyAdd(z2, y, b2);
            a3 = TS.MultiplyAdd(z3, x, a3);
            b3 = TS.MultiplyAdd(z3, y, b3);
        }

        Finish(top, j, a0, a1, a2, a3);
        var link = q[j];
        Finish(
            top, j + 1, TS.MultiplyAdd(r0[j], link, b0), TS.MultiplyAdd(r1[j], link, b1),
            TS.MultiplyAdd(r2[j], link, b2), TS.MultiplyAdd(r3[j], link, b3));
    }

    /// <summary>Takes from four entries of a column what earlier columns explain, and divides by its pivot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Finish(int top, int j, TV s0, TV s1, TV s2, TV s3)
    {
        TV* e0 = Row(top) + j, e1 = e0 + stride, e2 = e1 + stride, e3 = e2 + stride;
        if (j >= top)
        {
            var explained = j == top ? s0 : j == top + 1 ? s1 : j == top + 2 ? s2 : s3;
            inverses[j] = TS.Divide(TS.Splat(1), TS.Sqrt(TS.Subtract(Row(j)[j], explained)));
        }

        var inverse = inverses[j];
        *e0 = TS.Multiply(TS.Subtract(*e0, s0), inverse);
        *e1 = TS.Multiply(TS.Subtract(*e1, s1), inverse);
        *e2 = TS.Multiply(TS.Subtract(*e2, s2), inverse);
        *e3 = TS.Multiply(TS.Subtract(*e3, s3), inverse);
    }

    /// <summary>x = L⁻ᵀx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward(TV* x)
    {
        for (var i = Size - 1; i >= 0; i--)
        {
            x[i] = TS.Multiply(x[i], inverses[i]);
            var (negated, row) = (TS.Subtract(default, x[i]), i * stride);
            for (var a = 0; a < i; a++)
            {
                x[a] = TS.MultiplyAdd(negated, lower[row + a], x[a]);
            }
        }
    }
}
