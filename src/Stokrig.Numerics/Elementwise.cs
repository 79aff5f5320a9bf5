using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Stokrig.Numerics;

/// <summary>Loops over short vectors whose results do not depend on the processor's vector width.</summary>
internal static class Elementwise
{
    /// <summary>The product of each pair of entries, over the length of x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Times(double[] x, double[] y)
    {
        var product = GC.AllocateUninitializedArray<double>(x.Length);
        var left = Lanes(x);
        var right = Lanes(y);
        var target = Lanes(product);
        for (var k = 0; k < left.Length; k++)
        {
            target[k] = left[k] * right[k];
        }

        for (var j = left.Length * Vector<double>.Count; j < x.Length; j++)
        {
            product[j] = x[j] * y[j];
        }

        return product;
    }

    /// <summary>The greatest of aᵢ + bᵢz, plus the greatest of aᵢ - bᵢz.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double HighestEitherSide(double[] a, double[] b, double z)
    {
        var heights = Lanes(a);
        var slopes = Lanes(b);
        var (ahead, behind) =
            (new Vector<double>(double.NegativeInfinity), new Vector<double>(double.NegativeInfinity));
        for (var k = 0; k < heights.Length; k++)
        {
            ahead = Vector.MaxNative(ahead, heights[k] + (slopes[k] * z));
            behind = Vector.MaxNative(behind, heights[k] - (slopes[k] * z));
        }

        var (right, left) = (double.NegativeInfinity, double.NegativeInfinity);
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            (right, left) = (double.MaxNative(right, ahead[lane]), double.MaxNative(left, behind[lane]));
        }

        for (var j = heights.Length * Vector<double>.Count; j < a.Length; j++)
        {
            (right, left) = (double.MaxNative(right, a[j] + (b[j] * z)), double.MaxNative(left, a[j] - (b[j] * z)));
        }

        return right + left;
    }

    private static Span<Vector<double>> Lanes(double[] values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values.AsSpan());
}
