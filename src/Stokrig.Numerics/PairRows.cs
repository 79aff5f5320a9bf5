using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary>
/// A profile and its gradient between one point x and a run of stored points z. Buffers are padded to whole vectors.
/// </summary>
internal static unsafe class PairRows<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    // Values never fall below this: smaller ones multiply into denormal numbers, which are 100 times slower.
    internal const double Smallest = 1e-40;
    private const double LargestExponent = 600;

    /// <summary>
    /// Fills <paramref name="values"/> with f and, unless null, <paramref name="factors"/> with the part of ∂f/∂x that
    /// the coordinates share: f for a product, f'(r)/r for a Euclidean profile.
    /// </summary>
    public static void Evaluate(
        Profile f, double* x, double* z, PointSet set, int n, double* values, double* factors) =>
        Evaluate(f, x, z, set.Dimension, set.Coordinates.RowStride, n, values, factors);

    /// <summary>The same for d rows of coordinates that are a stride apart.</summary>
    public static void Evaluate(
        Profile f, double* x, double* z, int d, int stride, int n, double* values, double* factors)
    {
        if (f.Kind == ProfileKind.Custom)
        {
            Custom(f, x, z, d, stride, n, values, factors);
        }
        else if (f.Kind == ProfileKind.Blend)
        {
            BlendRows<TV, TS>.Evaluate(f, x, z, d, stride, n, values, factors);
        }
        else if (f.IsProduct)
        {
            Product(f, x, z, d, stride, n, values, factors);
        }
        else
        {
            Euclidean(f, x, z, d, stride, n, values, factors);
        }
    }

    /// <summary>
    /// Returns Σ weight ∂f/∂x along one coordinate, where the weights include the shared factors and are zero in the
    /// padding. Unless <paramref name="opposite"/> is null, each term is subtracted from it: ∂f/∂z = -∂f/∂x.
    /// A blend also leaves in <paramref name="shape"/>, unless that is null, the slopes in its w and ρ, lane by lane.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Contract(
        Profile f, int axis, double x, double* z, int n, double* weights, double* opposite, TV* shape)
    {
        if (f.Kind == ProfileKind.Blend)
        {
            return BlendRows<TV, TS>.Contract(f, axis, x, z, n, weights, opposite, shape);
        }

        if (f is { Kind: ProfileKind.Custom, IsProduct: true })
        {
            return ContractCustom(f, x, z, n, weights, opposite);
        }

        TV one = TS.Splat(1), at = TS.Splat(x), rate = TS.Splat(f.Rate), sum = default;
        TV p1 = TS.Splat(f.Linear), p2 = TS.Splat(f.Quadratic), minusP2 = TS.Splat(-f.Quadratic);
        TV q0 = TS.Splat(f.Linear - 1), q1 = TS.Splat((2 * f.Quadratic) - f.Linear);
        var isProduct = f.IsProduct;
        for (nint i = 0; i < n; i += TS.Count)
        {
            var term = TS.Subtract(at, TS.Load(z + i));
            if (isProduct)
            {
                // d log f/dx = sign(x - z) rate (p' - p)/p, for the polynomial p.
                var signed = TS.Multiply(rate, term);
                var s = TS.Abs(signed);
                var sign = TS.Max(TS.Splat(-1), TS.Min(one, TS.Multiply(signed, TS.Splat(1e200))));
                var slope = TS.MultiplyAdd(signed, TS.MultiplyAdd(minusP2, s, q1), TS.Multiply(q0, sign));
                term = TS.Divide(TS.Multiply(rate, slope), TS.MultiplyAdd(s, TS.MultiplyAdd(s, p2, p1), one));
            }

            term = TS.Multiply(term, TS.Load(weights + i));
            sum = TS.Add(sum, term);
            if (opposite != null)
            {
                TS.Store(opposite + i, TS.Subtract(TS.Load(opposite + i), term));
            }
        }

        return TS.Sum(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Product(
        Profile f, double* x, double* z, int d, nint stride, int n, double* values, double* factors)
    {
        TV one = TS.Splat(1), rate = TS.Splat(f.Rate), limit = TS.Splat(LargestExponent);
        TV p1 = TS.Splat(f.Linear * f.Rate), p2 = TS.Splat(f.Quadratic * f.Rate * f.Rate);
        for (nint i = 0; i < n; i += TS.Count)
        {
            TV total = default, polynomial = one;
            for (var j = 0; j < d; j++)
            {
                var s = TS.Abs(TS.Subtract(TS.Splat(x[j]), TS.Load(z + (j * stride) + i)));
                total = TS.Add(total, s);
                polynomial = TS.Multiply(polynomial, TS.MultiplyAdd(s, TS.MultiplyAdd(s, p2, p1), one));
            }

            // The polynomial is at most exp(total), so it is finite wherever it is kept.
            total = TS.Multiply(rate, total);
            var value = TS.Multiply(TS.KeepIfLess(polynomial, total, limit), Decay(total));
            value = TS.Max(value, TS.Splat(Smallest));
            TS.Store(values + i, value);
            if (factors != null)
            {
                TS.Store(factors + i, value);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Euclidean(
        Profile f, double* x, double* z, int d, nint stride, int n, double* values, double* factors)
    {
        TV one = TS.Splat(1), rate = TS.Splat(f.Rate), p1 = TS.Splat(f.Linear), p2 = TS.Splat(f.Quadratic);
        TV q0 = TS.Splat(f.Linear - 1), q1 = TS.Splat((2 * f.Quadratic) - f.Linear), smallest = TS.Splat(Smallest);
        var isGaussian = f.Kind == ProfileKind.Gaussian;
        for (nint i = 0; i < n; i += TS.Count)
        {
            TV squared = default, value, factor;
            for (var j = 0; j < d; j++)
            {
                var difference = TS.Subtract(TS.Splat(x[j]), TS.Load(z + (j * stride) + i));
                squared = TS.MultiplyAdd(difference, difference, squared);
            }

            if (isGaussian)
            {
                value = TS.Max(Decay(TS.Multiply(squared, TS.Splat(0.5))), smallest);
                factor = TS.Subtract(default, value);
            }
            else
            {
                var s = TS.Min(TS.Multiply(rate, TS.Sqrt(squared)), TS.Splat(LargestExponent));
                var decay = Decay(s);
                value = TS.Max(TS.Multiply(TS.MultiplyAdd(s, TS.MultiplyAdd(s, p2, p1), one), decay), smallest);
                var slope = TS.Add(TS.Divide(q0, TS.Max(s, smallest)), TS.Subtract(q1, TS.Multiply(p2, s)));
                factor = TS.Multiply(TS.Multiply(rate, rate), TS.Multiply(slope, TS.Max(decay, smallest)));
            }

            TS.Store(values + i, value);
            if (factors != null)
            {
                TS.Store(factors + i, factor);
            }
        }
    }

    /// <summary>
    /// exp(-s) = 2ⁿ exp(r) with |r| at most (log 2)/2, where 13 terms of the series reach rounding. The runtime's own
    /// takes three times as long, for special cases that cannot arise here.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static TV Decay(TV s)
    {
        // Adding 1.5 × 2⁵² rounds to a whole number in the lowest bits, and 1023 is the bias of an exponent.
        TV shift = TS.Splat(6755399441055744.0 + 1023), x = TS.Subtract(default, TS.Min(s, TS.Splat(LargestExponent)));
        var rounded = TS.MultiplyAdd(x, TS.Splat(1.4426950408889634), shift);
        var n = TS.Subtract(rounded, shift);

        // log 2 is in two parts, so that the first product is exact.
        var r = TS.MultiplyAdd(n, TS.Splat(-6.93147180369123816490e-01), x);
        r = TS.MultiplyAdd(n, TS.Splat(-1.90821492927058770002e-10), r);
        TV square = TS.Multiply(r, r), even = TS.Splat(1.0 / 479001600), odd = TS.Splat(1.0 / 39916800);
        even = TS.MultiplyAdd(even, square, TS.Splat(1.0 / 3628800));
        odd = TS.MultiplyAdd(odd, square, TS.Splat(1.0 / 362880));
        even = TS.MultiplyAdd(even, square, TS.Splat(1.0 / 40320));
        odd = TS.MultiplyAdd(odd, square, TS.Splat(1.0 / 5040));
        even = TS.MultiplyAdd(even, square, TS.Splat(1.0 / 720));
        odd = TS.MultiplyAdd(odd, square, TS.Splat(1.0 / 120));
        even = TS.MultiplyAdd(even, square, TS.Splat(1.0 / 24));
        odd = TS.MultiplyAdd(odd, square, TS.Splat(1.0 / 6));
        even = TS.MultiplyAdd(even, square, TS.Splat(0.5));
        var rest = TS.MultiplyAdd(TS.MultiplyAdd(odd, r, even), square, r);
        var power = TS.ToExponent(rounded);
        return TS.MultiplyAdd(rest, power, power);
    }

    private static void Custom(
        Profile f, double* x, double* z, int d, nint stride, int n, double* values, double* factors)
    {
        for (var i = 0; i < n; i++)
        {
            var combined = f.IsProduct ? 1.0 : 0.0;
            for (var j = 0; j < d; j++)
            {
                var distance = Math.Abs(x[j] - z[(j * stride) + i]);
                combined = f.IsProduct ? combined * f.Value(distance) : combined + (distance * distance);
            }

            var r = f.IsProduct ? 0 : Math.Sqrt(combined);
            var value = f.IsProduct ? combined : f.Value(r);
            values[i] = Math.Abs(value) < Smallest ? Smallest : value;
            if (factors != null)
            {
                factors[i] = f.IsProduct ? value : r > 0 ? f.Slope(r) / r : 0;
            }
        }
    }

    private static double ContractCustom(Profile f, double x, double* z, int n, double* weights, double* opposite)
    {
        var sum = 0.0;
        for (var i = 0; i < n; i++)
        {
            var distance = Math.Abs(x - z[i]);
            if (weights[i] == 0 || distance == 0)
            {
                continue;
            }

            var term = weights[i] / f.Value(distance) * f.Slope(distance) * (x > z[i] ? 1 : -1);
            sum += term;
            if (opposite != null)
            {
                opposite[i] -= term;
            }
        }

        return sum;
    }
}
