/// O(n²) changes to a Cholesky factor. Each returns a new factor, or None where rounding would make it unreliable.
module internal Stokrig.Core.FactorUpdate

open System
open Stokrig.Numerics

/// The factor of the matrix bordered by a column and a diagonal entry, unless its last pivot falls below `least`.
let tryAppend (least: float) (column: float[]) (corner: float) (factor: Matrix) : Matrix option =
    let n = factor.Rows
    let solved = Dense.forward factor column
    let pivot = corner - Dense.dot solved solved

    if pivot > least then
        let grown = Matrix(n + 1, n + 1)
        factor.CopyTo(grown.Block(0, 0, n, n))

        for i in 0..n do
            grown.Row(i)[n] <- if i < n then solved[i] else sqrt pivot

        Some grown
    else
        None

/// The factor after one diagonal entry falls by `amount`, by hyperbolic rotations in their stable mixed form.
let tryLower (index: int) (amount: float) (factor: Matrix) : Matrix option =
    let u = factor.Copy()
    let carry = Array.zeroCreate<float> u.Rows
    carry[index] <- sqrt amount

    let rec rotate (i: int) =
        if i = u.Rows then
            Some u
        else
            let row = u.Row i
            let sine = carry[i] / row[i]
            let cosine = sqrt (1.0 - sine * sine)

            if cosine > 1e-3 then
                let secant = 1.0 / cosine

                for j in i .. row.Length - 1 do
                    row[j] <- (row[j] - sine * carry[j]) * secant
                    carry[j] <- cosine * carry[j] - sine * row[j]

                rotate (i + 1)
            else
                None

    if Double.IsNaN carry[index] then None else rotate index
