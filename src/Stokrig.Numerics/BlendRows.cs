using System.Runtime.CompilerServices;

namespace Stokrig.Numerics;

/// <summary><see cref="PairRows{TV, TS}"/> for <see cref="Profile.Blend"/>, a coordinate at a time.</summary>
internal static unsafe class BlendRows<TV, TS>
    where TV : unmanaged
    where TS : ISimd<TV>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Evaluate(
        Profile f, double* x, double* z, int d, nint stride, int n, double* values, double* factors)
    {
        var smallest = TS.Splat(PairRows<TV, TS>.Smallest);
        for (var j = 0; j < d; j++, z += stride)
        {
            var (smooth, axis) = (f.Smooth!, f.Axis(j));
            var (w, rho, isGaussian) = (axis.Weight, axis.Roughness, smooth.Kind == ProfileKind.Gaussian);
            TV at = TS.Splat(x[j]), rate = TS.Splat(smooth.Rate * axis.Stretch), level = TS.Splat(1 - w);
            TV even = TS.Splat(w * (1 - rho)), rough = TS.Splat(w * rho), whole = TS.Splat(w), half = TS.Splat(0.5);
            TV p1 = TS.Splat(w * (1 - rho) * smooth.Linear), p2 = TS.Splat(w * (1 - rho) * smooth.Quadratic);
            for (nint i = 0; i < n; i += TS.Count)
            {
                TV s = TS.Multiply(rate, TS.Abs(TS.Subtract(at, TS.Load(z + i)))), factor;
                if (isGaussian)
                {
                    factor = TS.MultiplyAdd(even, Decay(TS.Multiply(TS.Multiply(s, s), half)), level);
                    factor = rho > 0 ? TS.MultiplyAdd(rough, Decay(s), factor) : factor;
                }
                else
                {
                    factor = TS.MultiplyAdd(TS.MultiplyAdd(s, TS.MultiplyAdd(s, p2, p1), whole), Decay(s), level);
                }

                factor = TS.Max(j == 0 ? factor : TS.Multiply(factor, TS.Load(values + i)), smallest);
                TS.Store(values + i, factor);
                if (factors != null)
                {
                    TS.Store(factors + i, factor);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Contract(
        Profile f, int j, double x, double* z, int n, double* weights, double* opposite, TV* shape)
    {
        var (smooth, axis) = (f.Smooth!, f.Axis(j));
        var (isGaussian, isRough) = (smooth.Kind == ProfileKind.Gaussian, axis.Roughness > 0);
        TV one = TS.Splat(1), at = TS.Splat(x), rate = TS.Splat(smooth.Rate * axis.Stretch);
        TV w = TS.Splat(axis.Weight), rho = TS.Splat(axis.Roughness), level = TS.Splat(1 - axis.Weight);
        TV p1 = TS.Splat(smooth.Linear), p2 = TS.Splat(smooth.Quadratic), sum = default, inW = default, inRho = default;
        for (nint i = 0; i < n; i += TS.Count)
        {
            var signed = TS.Multiply(rate, TS.Subtract(at, TS.Load(z + i)));
            TV s = TS.Abs(signed), even, fall, rough;
            if (isGaussian)
            {
                even = Decay(TS.Multiply(TS.Multiply(s, s), TS.Splat(0.5)));
                fall = TS.Multiply(s, even);
                rough = isRough ? Decay(s) : even;
            }
            else
            {
                rough = Decay(s);
                var inner = TS.MultiplyAdd(s, p2, p1);
                even = TS.Multiply(TS.MultiplyAdd(s, inner, one), rough);
                fall = TS.Subtract(even, TS.Multiply(TS.MultiplyAdd(s, p2, inner), rough));
            }

            // The weight times the product of the other coordinates' factors.
            var mixed = TS.MultiplyAdd(rho, TS.Subtract(rough, even), even);
            var others = TS.Divide(
                TS.Load(weights + i), TS.Max(TS.MultiplyAdd(w, mixed, level), TS.Splat(PairRows<TV, TS>.Smallest)));
            inW = TS.MultiplyAdd(others, TS.Subtract(mixed, one), inW);
            inRho = TS.MultiplyAdd(others, TS.Subtract(rough, even), inRho);
            var against = TS.Max(TS.Splat(-1), TS.Min(one, TS.Multiply(signed, TS.Splat(-1e200))));
            var term = TS.Multiply(
                TS.Multiply(others, TS.MultiplyAdd(rho, TS.Subtract(rough, fall), fall)),
                TS.Multiply(against, TS.Multiply(w, rate)));
            sum = TS.Add(sum, term);
            if (opposite != null)
            {
                TS.Store(opposite + i, TS.Subtract(TS.Load(opposite + i), term));
            }
        }

        if (shape != null)
        {
            shape[0] = inW;
            shape[1] = TS.Multiply(w, inRho);
        }

        return TS.Sum(sum);
    }

    // Capped where products of it stay clear of denormal numbers.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TV Decay(TV s) => PairRows<TV, TS>.Decay(TS.Min(s, TS.Splat(200)));
}
