/// The eigenvalues of a symmetric matrix. MathNet always finds the vectors too, which a plan has no use for and which
/// is most of the cost.
module internal Stokrig.Core.Eigenvalues

open System

/// Householder's reduction, which overwrites the rows: the diagonal, and the entries that join i to i + 1.
let private tridiagonal (rows: float[][]) : float[] * float[] =
    let beside = Array.zeroCreate rows.Length

    for i in rows.Length - 1 .. -1 .. 1 do
        let v = Array.sub rows[i] 0 i
        let norm = Math.CopySign(sqrt (Dense.dot v v), v[i - 1])
        beside[i - 1] <- -norm

        if abs norm > 1e-100 then
            v[i - 1] <- v[i - 1] + norm
            let half = norm * v[i - 1]
            let p = Array.init i (fun j -> Dense.dot v rows[j] / half)
            let q = Dense.plusScaled (-(Dense.dot v p) / (2.0 * half)) v p

            for j in 0 .. i - 1 do
                Dense.accumulate -v[j] q rows[j]
                Dense.accumulate -q[j] v rows[j]

    rows |> Array.mapi (fun i row -> row[i]), beside

/// One implicit QR step with Wilkinson's shift on the unreduced block from `first` to `last`.
let private sweep (d: float[]) (e: float[]) (first: int) (last: int) : unit =
    let gap = (d[last - 1] - d[last]) / 2.0
    let tie = e[last - 1] * e[last - 1]
    let mutable x = d[first] - d[last] + tie / (gap + Math.CopySign(sqrt (gap * gap + tie), gap))
    let mutable bulge = e[first]

    for k in first .. last - 1 do
        let r = sqrt (x * x + bulge * bulge)
        let c = if r > 0.0 then x / r else 1.0
        let s = if r > 0.0 then bulge / r else 0.0

        if k > first then
            e[k - 1] <- r

        let w = s * (d[k + 1] - d[k]) + 2.0 * c * e[k]
        d[k] <- d[k] + s * w
        d[k + 1] <- d[k + 1] - s * w
        e[k] <- c * w - e[k]
        x <- e[k]
        bulge <- s * e[k + 1]
        e[k + 1] <- c * e[k + 1]

/// In descending order, each to within rounding of the largest.
let symmetric (size: int) (entry: int -> int -> float) : float[] =
    let (d, e) = tridiagonal (Array.init size (fun i -> Array.init size (entry i)))
    let negligible = 1e-17 * (Array.append d e |> Array.map abs |> Array.max)

    for last in size - 1 .. -1 .. 1 do
        while abs e[last - 1] > negligible do
            let mutable first = last - 1

            while first > 0 && abs e[first - 1] > negligible do
                first <- first - 1

            sweep d e first last

    Array.sortDescending d
