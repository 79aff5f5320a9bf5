using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Stokrig.Numerics;

/// <summary>
/// Dense algebra at one vector width. A Cholesky factor is the upper triangle U of A = UᵀU; what lies below its
/// diagonal is undefined and never read. Results do not depend on the number of threads.
/// </summary>
internal abstract class Algebra
{
    /// <summary>The widest vectors that the processor has, on all its cores.</summary>
    public static Algebra Best { get; } = Create(WidestBits, Environment.ProcessorCount);

    // The runtime calls 512 bits unaccelerated on the first AVX-512 processors, where products still gain from them.
    public static int WidestBits => Avx512F.IsSupported ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    public static Algebra Create(int bits, int threads) => bits switch
    {
        512 => new Algebra<Vector512<double>, Simd512>(threads),
        256 => new Algebra<Vector256<double>, Simd256>(threads),
        128 => new Algebra<Vector128<double>, Simd128>(threads),
        _ => throw new ArgumentOutOfRangeException(nameof(bits)),
    };

    public abstract double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y);

    /// <summary>y += alpha x, over the length of x.</summary>
    public abstract void AddScaled(double alpha, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>
    /// y += alpha A x, where A or its transpose has contiguous rows. x and y may be longer than needed.
    /// </summary>
    public abstract void Apply(double alpha, Matrix a, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>C += alpha A B.</summary>
    public abstract void Multiply(double alpha, Matrix a, Matrix b, Matrix c);

    /// <summary>C += alpha AᵀA on the upper triangle; the lower one is left undefined.</summary>
    public abstract void UpdateSymmetric(double alpha, Matrix a, Matrix c);

    /// <summary>Replaces the upper triangle of A by U. False if A is not positive definite.</summary>
    public abstract bool Factor(Matrix a);

    /// <summary>x = U⁻ᵀ x, on the first entries of x.</summary>
    public abstract void Forward(Matrix u, Span<double> x);

    /// <summary>x = U⁻¹ x, on the first entries of x.</summary>
    public abstract void Backward(Matrix u, Span<double> x);

    /// <summary>B = U⁻ᵀ B.</summary>
    public abstract void Forward(Matrix u, Matrix b);

    /// <summary>B = U⁻¹ B.</summary>
    public abstract void Backward(Matrix u, Matrix b);

    /// <summary>Replaces U by the upper triangle of (UᵀU)⁻¹.</summary>
    public abstract void Invert(Matrix u);

    /// <summary>
    /// The profile between each point of <paramref name="rows"/> and each of <paramref name="columns"/>.
    /// </summary>
    public abstract void FillPairs(Profile f, PointSet rows, PointSet columns, Matrix target);

    /// <summary>The upper triangle of the profile among the points.</summary>
    public abstract void FillPairs(Profile f, PointSet points, Matrix target);

    /// <summary>The profile between x and each point.</summary>
    public abstract void FillRow(Profile f, ReadOnlySpan<double> x, PointSet points, Span<double> target);

    /// <summary>The gradient in x of Σ weightᵢ f(x, zᵢ).</summary>
    public abstract double[] RowGradient(
        Profile f, ReadOnlySpan<double> x, PointSet points, ReadOnlySpan<double> weights);

    /// <summary>
    /// The gradient of Σ wᵢⱼ f(zᵢ, zⱼ) over i &lt; j, in every coordinate (row) of every point (column). The
    /// further <see cref="Profile.GradientRows"/> sum to the slopes in the parameters of a blend.
    /// </summary>
    public abstract Matrix Contract(Profile f, PointSet points, Matrix weights);

    /// <summary>
    /// The derivative of Kw, where K is the profile among the points: a row for each motion, and for a blend then one
    /// for each weight, and each roughness.
    /// </summary>
    public abstract Matrix Derivatives(Profile f, PointSet points, double[] weights, Motion[] motions);

    /// <summary>
    /// For each set of sites, VᵀK⁻¹V, where V holds the correlations with its target and then the data columns.
    /// </summary>
    public abstract Matrix[] Project(SiteLayout layout, double[][] sites, int[][] sets, double[][] targets);

    /// <summary>
    /// A column for each set: the standardised error of its last site given the others, in each data column, and then
    /// the reciprocal of that error's standard deviation.
    /// </summary>
    public abstract Matrix Innovations(SiteLayout layout, double[][] sites, int[][] sets);

    /// <summary>
    /// With Q the precision that those errors define, V the data columns and W such that the gradient of
    /// tr(VᵀQV) - log det Q is tr(W ∂K), a column for each site: what <see cref="Contract"/> gives for W, the diagonal
    /// of W, the diagonal of Q, and then QV.
    /// </summary>
    public abstract Matrix Differentiate(SiteLayout layout, double[][] sites, int[][] sets);
}
