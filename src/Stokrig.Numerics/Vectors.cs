using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary>Vector and matrix-vector operations. Matrices have contiguous rows.</summary>
internal static unsafe class Vectors<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(double* x, double* y, int n)
    {
        TV even = default, odd = default;
        nint i = 0;
        for (; i + (2 * TS.Count) <= n; i += 2 * TS.Count)
        {
            even = TS.MultiplyAdd(TS.Load(x + i), TS.Load(y + i), even);
            odd = TS.MultiplyAdd(TS.Load(x + i + TS.Count), TS.Load(y + i + TS.Count), odd);
        }

        if (i + TS.Count <= n)
        {
            even = TS.MultiplyAdd(TS.Load(x + i), TS.Load(y + i), even);
            i += TS.Count;
        }

        var rest = 0.0;
        for (; i < n; i++)
        {
            rest += x[i] * y[i];
        }

        return TS.Sum(TS.Add(even, odd)) + rest;
    }

    /// <summary>y += alpha x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(double alpha, double* x, double* y, int n)
    {
        var scale = TS.Splat(alpha);
        nint i = 0;
        for (; i + TS.Count <= n; i += TS.Count)
        {
            TS.Store(y + i, TS.MultiplyAdd(scale, TS.Load(x + i), TS.Load(y + i)));
        }

        for (; i < n; i++)
        {
            y[i] += alpha * x[i];
        }
    }

    /// <summary>y = x y, entry by entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(double* x, double* y, int n)
    {
        nint i = 0;
        for (; i + TS.Count <= n; i += TS.Count)
        {
            TS.Store(y + i, TS.Multiply(TS.Load(x + i), TS.Load(y + i)));
        }

        for (; i < n; i++)
        {
            y[i] *= x[i];
        }
    }

    /// <summary>y += alpha A x, four rows at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(double alpha, double* a, nint stride, int rows, int columns, double* x, double* y)
    {
        var i = 0;
        for (; i + 4 <= rows; i += 4, a += 4 * stride)
        {
            double* a1 = a + stride, a2 = a1 + stride, a3 = a2 + stride;
            TV s0 = default, s1 = default, s2 = default, s3 = default;
            nint j = 0;
            for (; j + TS.Count <= columns; j += TS.Count)
            {
                var v = TS.Load(x + j);
                s0 = TS.MultiplyAdd(TS.Load(a + j), v, s0);
                s1 = TS.MultiplyAdd(TS.Load(a1 + j), v, s1);
                s2 = TS.MultiplyAdd(TS.Load(a2 + j), v, s2);
                s3 = TS.MultiplyAdd(TS.Load(a3 + j), v, s3);
            }

            double t0 = TS.Sum(s0), t1 = TS.Sum(s1), t2 = TS.Sum(s2), t3 = TS.Sum(s3);
            for (; j < columns; j++)
            {
                t0 += a[j] * x[j];
                t1 += a1[j] * x[j];
                t2 += a2[j] * x[j];
                t3 += a3[j] * x[j];
            }

            y[i] += alpha * t0;
            y[i + 1] += alpha * t1;
            y[i + 2] += alpha * t2;
            y[i + 3] += alpha * t3;
        }

        for (; i < rows; i++, a += stride)
        {
            y[i] += alpha * Dot(a, x, columns);
        }
    }

    /// <summary>y += alpha Aᵀ x, four rows at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ApplyTransposed(
        double alpha, double* a, nint stride, int rows, int columns, double* x, double* y)
    {
        var i = 0;
        for (; i + 4 <= rows; i += 4, a += 4 * stride)
        {
            double* a1 = a + stride, a2 = a1 + stride, a3 = a2 + stride;
            double x0 = alpha * x[i], x1 = alpha * x[i + 1], x2 = alpha * x[i + 2], x3 = alpha * x[i + 3];
            TV v0 = TS.Splat(x0), v1 = TS.Splat(x1), v2 = TS.Splat(x2), v3 = TS.Splat(x3);
            nint j = 0;
            for (; j + TS.Count <= columns; j += TS.Count)
            {
                var sum = TS.MultiplyAdd(v1, TS.Load(a1 + j), TS.MultiplyAdd(v0, TS.Load(a + j), TS.Load(y + j)));
                TS.Store(y + j, TS.MultiplyAdd(v3, TS.Load(a3 + j), TS.MultiplyAdd(v2, TS.Load(a2 + j), sum)));
            }

            for (; j < columns; j++)
            {
                y[j] += (x0 * a[j]) + (x1 * a1[j]) + (x2 * a2[j]) + (x3 * a3[j]);
            }
        }

        for (; i < rows; i++, a += stride)
        {
            AddScaled(alpha * x[i], a, y, columns);
        }
    }

    /// <summary>x = U⁻ᵀ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Forward(double* u, nint stride, int n, double* x)
    {
        for (var start = 0; start < n; start += 4)
        {
            var end = Math.Min(start + 4, n);
            for (var i = start; i < end; i++)
            {
                var row = u + (i * stride);
                x[i] /= row[i];
                for (var j = i + 1; j < end; j++)
                {
                    x[j] -= x[i] * row[j];
                }
            }

            ApplyTransposed(-1, u + (start * stride) + end, stride, end - start, n - end, x + start, x + end);
        }
    }

    /// <summary>x = U⁻¹ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Backward(double* u, nint stride, int n, double* x)
    {
        for (var end = n; end > 0; end -= 4)
        {
            var start = Math.Max(end - 4, 0);
            Apply(-1, u + (start * stride) + end, stride, end - start, n - end, x + end, x + start);
            for (var i = end - 1; i >= start; i--)
            {
                var row = u + (i * stride);
                var sum = x[i];
                for (var j = i + 1; j < end; j++)
                {
                    sum -= row[j] * x[j];
                }

                x[i] = sum / row[i];
            }
        }
    }
}
