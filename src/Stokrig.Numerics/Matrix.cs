namespace Stokrig.Numerics;

/// <summary>A strided view of an array. Transposes and blocks share its storage.</summary>
internal readonly struct Matrix
{
    private Matrix(double[] data, int offset, int rows, int columns, int rowStride, int columnStride)
    {
        (Data, Offset, Rows, Columns) = (data, offset, rows, columns);
        (RowStride, ColumnStride) = (rowStride, columnStride);
    }

    /// <summary>A row-major view of the start of <paramref name="data"/>.</summary>
    public Matrix(double[] data, int rows, int columns)
        : this(data, 0, rows, columns, columns, 1) =>
        Require(rows >= 0 && columns >= 0 && (long)rows * columns <= data.Length);

    /// <summary>A new row-major matrix of zeros.</summary>
    public Matrix(int rows, int columns)
        : this(new double[checked(rows * columns)], rows, columns)
    {
    }

    public double[] Data { get; }

    public int Offset { get; }

    public int Rows { get; }

    public int Columns { get; }

    public int RowStride { get; }

    public int ColumnStride { get; }

    public Matrix Transposed => new(Data, Offset, Columns, Rows, ColumnStride, RowStride);

    public bool HasContiguousRows => ColumnStride == 1 || Columns <= 1;

    public double this[int row, int column]
    {
        get => Data[Offset + (row * RowStride) + (column * ColumnStride)];
        set => Data[Offset + (row * RowStride) + (column * ColumnStride)] = value;
    }

    public Matrix Block(int row, int column, int rows, int columns)
    {
        Require((row | column | rows | columns) >= 0 && row + rows <= Rows && column + columns <= Columns);
        return new(Data, Offset + (row * RowStride) + (column * ColumnStride), rows, columns, RowStride, ColumnStride);
    }

    /// <summary>The view with its rows in reverse order.</summary>
    public Matrix FlipRows() => new(Data, Offset + ((Rows - 1) * RowStride), Rows, Columns, -RowStride, ColumnStride);

    public Span<double> Row(int row)
    {
        Require(HasContiguousRows);
        return Columns == 0 ? default : Data.AsSpan(Offset + (row * RowStride), Columns);
    }

    /// <summary>A row-major copy.</summary>
    public Matrix Copy()
    {
        var copy = new Matrix(GC.AllocateUninitializedArray<double>(Rows * Columns), Rows, Columns);
        CopyTo(copy);
        return copy;
    }

    public void CopyTo(Matrix target)
    {
        Require(target.Rows == Rows && target.Columns == Columns);
        for (var i = 0; i < Rows; i++)
        {
            if (HasContiguousRows && target.HasContiguousRows)
            {
                Row(i).CopyTo(target.Row(i));
                continue;
            }

            for (var j = 0; j < Columns; j++)
            {
                target[i, j] = this[i, j];
            }
        }
    }

    public void Clear()
    {
        for (var i = 0; i < Rows; i++)
        {
            Row(i).Clear();
        }
    }

    /// <summary>Copies the upper triangle onto the lower one.</summary>
    public void MirrorUpper()
    {
        Require(Rows == Columns);
        for (var i = 1; i < Rows; i++)
        {
            for (var j = 0; j < i; j++)
            {
                this[i, j] = this[j, i];
            }
        }
    }

    /// <summary>Guards the pointer code against shapes that do not conform.</summary>
    internal static void Require(bool conforms)
    {
        if (!conforms)
        {
            throw new InvalidOperationException("The matrix shapes do not conform.");
        }
    }
}
