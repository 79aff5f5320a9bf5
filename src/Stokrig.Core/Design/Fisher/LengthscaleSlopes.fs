/// Derivatives of a matrix of correlations in the logarithms of the lengthscales.
module internal Stokrig.Core.LengthscaleSlopes

open System
open System.Numerics
open System.Numerics.Tensors
open Stokrig.Numerics

let private customElasticity (f: Profile) (distances: Vector<float>) : Vector<float> =
    let one (r: float) =
        let value = f.Value.Invoke r
        if r > 0.0 && abs value > 1e-40 then -r * f.Slope.Invoke r / value else 0.0

    Vector<float>(Array.init Vector<float>.Count (fun lane -> one distances[lane]))

/// -r f'(r) / f(r), which needs no exponential for the Gaussian and half-integer Matérn profiles.
let inline private elasticity (f: Profile) (r: Vector<float>) : Vector<float> =
    if f.Kind = ProfileKind.Exponential then
        let s = r * f.Rate
        let top = s * f.Quadratic

        s * (Vector<float>(1.0 - f.Linear) + s * (Vector<float>(f.Linear - 2.0 * f.Quadratic) + top))
        / (Vector<float>.One + s * (Vector<float>(f.Linear) + top))
    elif f.Kind = ProfileKind.Gaussian then
        r * r
    else
        customElasticity f r

/// The differences along input j between a row's point and the columns' points from one on, padding included.
let inline private gaps (rows: PointSet) (columns: PointSet) (i: int) (j: int) (first: int) : Vector<float> =
    Vector<float>(rows.Coordinates[j, i])
    - Vector<float>(columns.Coordinates.Data, j * (columns.Count + PointSet.Padding) + first)

/// Adds to the target one block of rows for each lengthscale: the correlations times the elasticity along that input,
/// or times that input's share of the radial elasticity. A target of one block stands for a shared lengthscale.
let add (f: Profile) (rows: PointSet) (columns: PointSet) (correlations: Matrix) (target: Matrix) : unit =
    let isShared = target.Rows = rows.Count
    let lanes = Vector<float>.Count
    let vectors = (columns.Count + lanes - 1) / lanes
    let radial = Array.zeroCreate<float>(vectors * lanes)
    let factors = Array.zeroCreate<float>(vectors * lanes)

    for i in 0 .. rows.Count - 1 do
        if not f.IsProduct then
            for v in 0 .. vectors - 1 do
                let mutable squared = Vector<float>.Zero

                for j in 0 .. rows.Dimension - 1 do
                    let gap = gaps rows columns i j (v * lanes)
                    squared <- squared + gap * gap

                let whole = elasticity f (Vector.SquareRoot squared)

                if isShared then
                    whole.CopyTo(factors, v * lanes)
                else
                    (whole / (squared + Vector<float>(1e-200))).CopyTo(radial, v * lanes)

        let isSummed = isShared && not f.IsProduct

        for j in 0 .. (if isSummed then 0 else rows.Dimension - 1) do
            if not isSummed then
                let factor = f.Along j

                for v in 0 .. vectors - 1 do
                    let gap = gaps rows columns i j (v * lanes)

                    let share =
                        if f.IsProduct then
                            elasticity factor (Vector.Abs gap)
                        else
                            Vector<float>(radial, v * lanes) * gap * gap

                    share.CopyTo(factors, v * lanes)

            let slopes = target.Row(if isShared then i else j * rows.Count + i)
            let k: ReadOnlySpan<float> = Span.op_Implicit (correlations.Row i)
            let earlier: ReadOnlySpan<float> = Span.op_Implicit slopes
            TensorPrimitives.MultiplyAdd(k, ReadOnlySpan(factors, 0, columns.Count), earlier, slopes)
