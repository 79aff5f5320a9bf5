using System.Buffers;

namespace Stokrig.Numerics;

/// <summary>A pooled matrix with undefined contents, which must not outlive its scope.</summary>
internal sealed class Scratch(int rows, int columns) : IDisposable
{
    public Matrix Matrix { get; } = new(ArrayPool<double>.Shared.Rent(checked(rows * columns)), rows, columns);

    public void Dispose() => ArrayPool<double>.Shared.Return(Matrix.Data);
}
