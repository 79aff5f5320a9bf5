/// Array-returning forms of the vectorised algebra. A factor is the upper triangle U of A = UᵀU.
module internal Stokrig.Core.Dense

open System
open Stokrig.Numerics

let algebra: Algebra = Algebra.Best

/// The dot product over the length of x.
let dot (x: float[]) (y: float[]) : float = algebra.Dot(ReadOnlySpan x, ReadOnlySpan y)

/// y += scale x, in place, over the length of x.
let accumulate (scale: float) (x: float[]) (y: float[]) : unit = algebra.AddScaled(scale, ReadOnlySpan x, Span y)

/// y + scale x.
let plusScaled (scale: float) (x: float[]) (y: float[]) : float[] =
    let sum = Array.copy y
    accumulate scale x sum
    sum

let scaled (scale: float) (x: float[]) : float[] =
    let result = Array.zeroCreate x.Length
    accumulate scale x result
    result

/// The product of each pair of entries.
let times (x: float[]) (y: float[]) : float[] = Elementwise.Times(x, y)

let squaredDistance (x: float[]) (y: float[]) : float =
    let mutable sum = 0.0

    for j in 0 .. x.Length - 1 do
        sum <- sum + (x[j] - y[j]) * (x[j] - y[j])

    sum

let apply (a: Matrix) (x: float[]) : float[] =
    let y = Array.zeroCreate a.Rows
    algebra.Apply(1.0, a, ReadOnlySpan x, Span y)
    y

let multiply (a: Matrix) (b: Matrix) : Matrix =
    let c = Matrix(a.Rows, b.Columns)
    algebra.Multiply(1.0, a, b, c)
    c

let inline init (rows: int) (columns: int) ([<InlineIfLambda>] entry: int -> int -> float) : Matrix =
    let data = Array.zeroCreate (rows * columns)

    for i in 0 .. rows - 1 do
        for j in 0 .. columns - 1 do
            data[i * columns + j] <- entry i j

    Matrix(data, rows, columns)

/// The matrix whose columns are the vectors.
let ofColumns (rows: int) (columns: float[][]) : Matrix = init rows columns.Length (fun i j -> columns[j][i])

let row (a: Matrix) (i: int) : float[] = Array.init a.Columns (fun j -> a[i, j])

let diagonal (a: Matrix) : float[] = Array.init a.Rows (fun i -> a[i, i])

/// For each column, the dot product of that column of a with the same column of b.
let columnDots (a: Matrix) (b: Matrix) : float[] =
    let sums = Array.zeroCreate a.Columns

    for i in 0 .. a.Rows - 1 do
        let left = a.Row i
        let right = b.Row i

        for j in 0 .. sums.Length - 1 do
            sums[j] <- sums[j] + left[j] * right[j]

    sums

let tryFactor (a: Matrix) : Matrix option =
    let u = a.Copy()
    if algebra.Factor u then Some u else None

/// U⁻ᵀx.
let forward (u: Matrix) (x: float[]) : float[] =
    let y = Array.copy x
    algebra.Forward(u, Span y)
    y

/// U⁻¹x.
let backward (u: Matrix) (x: float[]) : float[] =
    let y = Array.copy x
    algebra.Backward(u, Span y)
    y

/// A⁻¹x.
let solve (u: Matrix) (x: float[]) : float[] =
    let y = forward u x
    algebra.Backward(u, Span y)
    y

/// U⁻ᵀB.
let forwardColumns (u: Matrix) (b: Matrix) : Matrix =
    let solved = b.Copy()
    algebra.Forward(u, solved)
    solved

/// A⁻¹, both triangles.
let inverse (u: Matrix) : Matrix =
    let result = u.Copy()
    algebra.Invert result
    result.MirrorUpper()
    result

/// log det A.
let logDeterminant (u: Matrix) : float = 2.0 * Array.sumBy log (diagonal u)

/// The greedy pivoted Cholesky factor of the matrix with the given diagonal and columns, up to `rank` pivots or until
/// no variance above `tolerance` remains. Each pivot comes with its column of L, where A ≈ LLᵀ.
let pivotedFactor (rank: int) (tolerance: float) (variances: float[]) (column: int -> float[]) : (int * float[])[] =
    let remaining = Array.copy variances
    let pivots = ResizeArray<int * float[]>()

    // Near ties go to the first index, so that rounding does not decide them.
    let largest () =
        let top = Array.max remaining

        if top > tolerance then Some(Array.findIndex (fun v -> v >= top * (1.0 - 1e-9)) remaining) else None

    let rec extend () =
        match (if pivots.Count < min rank variances.Length then largest () else None) with
        | None -> pivots.ToArray()
        | Some pivot ->
            let residual = column pivot

            for _, earlier in pivots do
                accumulate -earlier[pivot] earlier residual

            let next = scaled (1.0 / sqrt remaining[pivot]) residual

            for i in 0 .. next.Length - 1 do
                remaining[i] <- remaining[i] - next[i] * next[i]

            remaining[pivot] <- -infinity
            pivots.Add((pivot, next))
            extend ()

    extend ()
