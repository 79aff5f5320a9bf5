namespace Stokrig.Core

open System
open System.Numerics
open Stokrig.Numerics

/// What is minimised of an information matrix M.
[<RequireQualifiedAccess>]
type Optimality =
    /// -log det M: the volume of the parameters' confidence region.
    | D
    /// The trace of M⁻¹: the sum of the parameters' variances.
    | A

/// The same small computation for many candidates at once, a candidate to a column.
[<RequireQualifiedAccess>]
module internal FisherLanes =
    /// Added to the diagonal during a search, so that designs too small to identify every parameter can be ranked.
    [<Literal>]
    let Ridge = 1e-9

    /// The number of columns must be a multiple of this.
    let width: int = 4 * Vector<float>.Count

    /// Adds to each entry of the target `scale` times the dot product of that column of a and of b.
    let addDots (scale: float) (a: Matrix) (b: Matrix) (target: Span<float>) : unit =
        let lanes = Vector<float>.Count
        let left = a.Data
        let right = b.Data

        for block in 0 .. target.Length / (4 * lanes) - 1 do
            let column = block * 4 * lanes
            let mutable first = Vector<float>.Zero
            let mutable second = Vector<float>.Zero
            let mutable third = Vector<float>.Zero
            let mutable fourth = Vector<float>.Zero

            for i in 0 .. a.Rows - 1 do
                let x = ReadOnlySpan(left, a.Offset + i * a.RowStride + column, 4 * lanes)
                let y = ReadOnlySpan(right, b.Offset + i * b.RowStride + column, 4 * lanes)
                first <- first + Vector<float>(x) * Vector<float>(y)
                second <- second + Vector<float>(x.Slice lanes) * Vector<float>(y.Slice lanes)
                third <- third + Vector<float>(x.Slice(2 * lanes)) * Vector<float>(y.Slice(2 * lanes))
                fourth <- fourth + Vector<float>(x.Slice(3 * lanes)) * Vector<float>(y.Slice(3 * lanes))

            let sums = target.Slice(column, 4 * lanes)
            (Vector<float>(sums) + first * scale).CopyTo sums
            (Vector<float>(sums.Slice lanes) + second * scale).CopyTo(sums.Slice lanes)
            (Vector<float>(sums.Slice(2 * lanes)) + third * scale).CopyTo(sums.Slice(2 * lanes))
            (Vector<float>(sums.Slice(3 * lanes)) + fourth * scale).CopyTo(sums.Slice(3 * lanes))

    /// Multiplies a row by the factors, entry by entry.
    let scale (factors: Span<float>) (row: Span<float>) : unit =
        for block in 0 .. row.Length / Vector<float>.Count - 1 do
            let part = row.Slice(block * Vector<float>.Count)
            (Vector<float>(part) * Vector<float>(factors.Slice(block * Vector<float>.Count))).CopyTo part

    /// Replaces each matrix plus the ridge by its Cholesky factor, with reciprocals on the diagonal.
    let private factor (size: int) (entries: Matrix) : unit =
        for q in 0 .. size - 1 do
            for p in 0..q do
                let entry = entries.Row(q * size + p)

                addDots
                    -1.0
                    (entries.Block(p * size, 0, p, entry.Length))
                    (entries.Block(q * size, 0, p, entry.Length))
                    entry

                if p < q then
                    scale (entries.Row(p * size + p)) entry
                else
                    for block in 0 .. entry.Length / Vector<float>.Count - 1 do
                        let part = entry.Slice(block * Vector<float>.Count)
                        let pivot = Vector.Max(Vector<float>(part), Vector<float>.Zero) + Vector<float>(Ridge)
                        (Vector<float>.One / Vector.SquareRoot pivot).CopyTo part

    let private logDeterminants (size: int) (factors: Matrix) (scores: float[]) : unit =
        // A logarithm for every sixteen pivots is cheap, and their product cannot overflow.
        for first in 0..16 .. size - 1 do
            let product = factors.Row(first * size + first)

            for p in first + 1 .. min (first + 15) (size - 1) do
                scale (factors.Row(p * size + p)) product

            for c in 0 .. scores.Length - 1 do
                scores[c] <- scores[c] + 2.0 * log product[c]

    /// The trace of (UᵀU)⁻¹ is the sum of the squares of U⁻ᵀ, found a column at a time.
    let private traces (size: int) (factors: Matrix) (scores: float[]) : unit =
        let column = Matrix(size, scores.Length)

        for j in 0 .. size - 1 do
            column.Clear()
            column.Row(j).Fill 1.0

            for p in j .. size - 1 do
                let solved = column.Block(j, 0, p - j, scores.Length)
                addDots -1.0 (factors.Block(p * size + j, 0, p - j, scores.Length)) solved (column.Row p)
                scale (factors.Row(p * size + p)) (column.Row p)

            addDots 1.0 column column (Span scores)

    /// The criterion of each symmetric matrix, whose entry (p, q) for p ≤ q is in row q size + p. It overwrites them.
    let score (optimality: Optimality) (size: int) (entries: Matrix) : float[] =
        let scores = Array.zeroCreate entries.Columns
        factor size entries

        match optimality with
        | Optimality.D -> logDeterminants size entries scores
        | Optimality.A -> traces size entries scores

        scores
