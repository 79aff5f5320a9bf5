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

/// The factor after one diagonal entry changes by `amount`. A rise takes plane rotations, and a fall takes hyperbolic
/// ones in their stable mixed form.
let tryShift (index: int) (amount: float) (factor: Matrix) : Matrix option =
    let (u, sign) = (factor.Copy(), (if amount > 0.0 then 1.0 else -1.0))
    let carry = Array.zeroCreate<float> u.Rows
    carry[index] <- sqrt (abs amount)

    let rec rotate (i: int) =
        if i = u.Rows then
            Some u
        else
            let row = u.Row i
            let sine = carry[i] / row[i]
            let cosine = sqrt (1.0 + sign * sine * sine)

            if cosine > 1e-3 && cosine < 1e3 then
                let (secant, signed) = (1.0 / cosine, sign * sine)

                for j in i .. row.Length - 1 do
                    row[j] <- (row[j] + signed * carry[j]) * secant
                    carry[j] <- cosine * carry[j] - sine * row[j]

                rotate (i + 1)
            else
                None

    rotate index
