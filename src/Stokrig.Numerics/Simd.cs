using System.Runtime.Intrinsics;

namespace Stokrig.Numerics;

/// <summary>The vector operations that the algorithms need, so that one generic source serves every width.</summary>
internal unsafe interface ISimd<TVector>
    where TVector : unmanaged
{
    static abstract int Count { get; }

    static abstract TVector Splat(double x);

    static abstract TVector Load(double* source);

    static abstract void Store(double* target, TVector x);

    static abstract TVector Add(TVector x, TVector y);

    static abstract TVector Subtract(TVector x, TVector y);

    static abstract TVector Multiply(TVector x, TVector y);

    static abstract TVector Divide(TVector x, TVector y);

    /// <summary>x y + z, fused where the processor can.</summary>
    static abstract TVector MultiplyAdd(TVector x, TVector y, TVector z);

    static abstract TVector Min(TVector x, TVector y);

    static abstract TVector Max(TVector x, TVector y);

    static abstract TVector Abs(TVector x);

    static abstract TVector Sqrt(TVector x);

    /// <summary>The number whose exponent field holds the lowest bits of x.</summary>
    static abstract TVector ToExponent(TVector x);

    /// <summary>x where left &lt; right, and zero elsewhere.</summary>
    static abstract TVector KeepIfLess(TVector x, TVector left, TVector right);

    static abstract double Sum(TVector x);
}

internal readonly unsafe struct Simd512 : ISimd<Vector512<double>>
{
    public static int Count => Vector512<double>.Count;

    public static Vector512<double> Splat(double x) => Vector512.Create(x);

    public static Vector512<double> Load(double* source) => Vector512.Load(source);

    public static void Store(double* target, Vector512<double> x) => x.Store(target);

    public static Vector512<double> Add(Vector512<double> x, Vector512<double> y) => x + y;

    public static Vector512<double> Subtract(Vector512<double> x, Vector512<double> y) => x - y;

    public static Vector512<double> Multiply(Vector512<double> x, Vector512<double> y) => x * y;

    public static Vector512<double> Divide(Vector512<double> x, Vector512<double> y) => x / y;

    public static Vector512<double> MultiplyAdd(Vector512<double> x, Vector512<double> y, Vector512<double> z) =>
        Vector512.MultiplyAddEstimate(x, y, z);

    public static Vector512<double> Min(Vector512<double> x, Vector512<double> y) => Vector512.MinNative(x, y);

    public static Vector512<double> Max(Vector512<double> x, Vector512<double> y) => Vector512.MaxNative(x, y);

    public static Vector512<double> Abs(Vector512<double> x) => Vector512.Abs(x);

    public static Vector512<double> Sqrt(Vector512<double> x) => Vector512.Sqrt(x);

    public static Vector512<double> ToExponent(Vector512<double> x) => (x.AsInt64() << 52).AsDouble();

    public static Vector512<double> KeepIfLess(Vector512<double> x, Vector512<double> left, Vector512<double> right) =>
        x & Vector512.LessThan(left, right);

    public static double Sum(Vector512<double> x) => Vector512.Sum(x);
}

internal readonly unsafe struct Simd256 : ISimd<Vector256<double>>
{
    public static int Count => Vector256<double>.Count;

    public static Vector256<double> Splat(double x) => Vector256.Create(x);

    public static Vector256<double> Load(double* source) => Vector256.Load(source);

    public static void Store(double* target, Vector256<double> x) => x.Store(target);

    public static Vector256<double> Add(Vector256<double> x, Vector256<double> y) => x + y;

    public static Vector256<double> Subtract(Vector256<double> x, Vector256<double> y) => x - y;

    public static Vector256<double> Multiply(Vector256<double> x, Vector256<double> y) => x * y;

    public static Vector256<double> Divide(Vector256<double> x, Vector256<double> y) => x / y;

    public static Vector256<double> MultiplyAdd(Vector256<double> x, Vector256<double> y, Vector256<double> z) =>
        Vector256.MultiplyAddEstimate(x, y, z);

    public static Vector256<double> Min(Vector256<double> x, Vector256<double> y) => Vector256.MinNative(x, y);

    public static Vector256<double> Max(Vector256<double> x, Vector256<double> y) => Vector256.MaxNative(x, y);

    public static Vector256<double> Abs(Vector256<double> x) => Vector256.Abs(x);

    public static Vector256<double> Sqrt(Vector256<double> x) => Vector256.Sqrt(x);

    public static Vector256<double> ToExponent(Vector256<double> x) => (x.AsInt64() << 52).AsDouble();

    public static Vector256<double> KeepIfLess(Vector256<double> x, Vector256<double> left, Vector256<double> right) =>
        x & Vector256.LessThan(left, right);

    public static double Sum(Vector256<double> x) => Vector256.Sum(x);
}

internal readonly unsafe struct Simd128 : ISimd<Vector128<double>>
{
    public static int Count => Vector128<double>.Count;

    public static Vector128<double> Splat(double x) => Vector128.Create(x);

    public static Vector128<double> Load(double* source) => Vector128.Load(source);

    public static void Store(double* target, Vector128<double> x) => x.Store(target);

    public static Vector128<double> Add(Vector128<double> x, Vector128<double> y) => x + y;

    public static Vector128<double> Subtract(Vector128<double> x, Vector128<double> y) => x - y;

    public static Vector128<double> Multiply(Vector128<double> x, Vector128<double> y) => x * y;

    public static Vector128<double> Divide(Vector128<double> x, Vector128<double> y) => x / y;

    public static Vector128<double> MultiplyAdd(Vector128<double> x, Vector128<double> y, Vector128<double> z) =>
        Vector128.MultiplyAddEstimate(x, y, z);

    public static Vector128<double> Min(Vector128<double> x, Vector128<double> y) => Vector128.MinNative(x, y);

    public static Vector128<double> Max(Vector128<double> x, Vector128<double> y) => Vector128.MaxNative(x, y);

    public static Vector128<double> Abs(Vector128<double> x) => Vector128.Abs(x);

    public static Vector128<double> Sqrt(Vector128<double> x) => Vector128.Sqrt(x);

    public static Vector128<double> ToExponent(Vector128<double> x) => (x.AsInt64() << 52).AsDouble();

    public static Vector128<double> KeepIfLess(Vector128<double> x, Vector128<double> left, Vector128<double> right) =>
        x & Vector128.LessThan(left, right);

    public static double Sum(Vector128<double> x) => Vector128.Sum(x);
}
