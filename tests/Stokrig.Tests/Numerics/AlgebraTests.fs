module Stokrig.Tests.AlgebraTests

open System
open Expecto
open MathNet.Numerics.LinearAlgebra
open Stokrig.Numerics

let private random rows columns = Matrix<float>.Build.Random(rows, columns, rows * 1000 + columns)

let private positiveDefinite n =
    let a = random n n
    a.TransposeThisAndMultiply a / float n + Matrix<float>.Build.DenseIdentity n

let private ours (a: Matrix<float>) = Matrix(a.ToRowMajorArray(), a.RowCount, a.ColumnCount)

let private theirs (a: Matrix) = Matrix<float>.Build.Dense(a.Rows, a.Columns, fun i j -> a[i, j])

let private same what (expected: Matrix<float>) (actual: Matrix<float>) =
    within 0.0 1e-10 what ((expected - actual).FrobeniusNorm())

/// The factor of a, computed with NaN in the triangle that must not be read.
let private factor (algebra: Algebra) (a: Matrix<float>) =
    let u = ours (a.MapIndexed(fun i j value -> if i > j then nan else value))
    Expect.isTrue (algebra.Factor u) "positive definite"
    u

let private sizes = [ 1; 2; 5; 7; 16; 24; 25; 49; 97; 203 ]

let private atWidth bits =
    let algebra = Algebra.Create(bits, 1)

    testList $"{bits} bits" [
        test "products match MathNet for every shape and transposition" {
            for m, k, n in [ 1, 1, 1; 6, 3, 16; 7, 257, 17; 13, 5, 193; 385, 9, 31; 5, 0, 4 ] do
                let (a, b, c) = (random m k, random k n, random m n)

                for left, right in
                    List.allPairs [ ours a; (ours (a.Transpose())).Transposed ] [
                        ours b
                        (ours (b.Transpose())).Transposed
                    ] do
                    let target = ours c
                    algebra.Multiply(-0.5, left, right, target)
                    same $"{m} x {k} x {n}" (c - 0.5 * a * b) (theirs target)
        }

        test "a product into a block leaves the rest alone" {
            let (a, b, c) = (random 9 4, random 4 19, random 12 25)
            let target = ours c
            algebra.Multiply(1.0, ours a, ours b, target.Block(2, 3, 9, 19))
            c.SetSubMatrix(2, 3, c.SubMatrix(2, 9, 3, 19) + a * b)
            same "whole matrix" c (theirs target)
        }

        test "matrix-vector products match MathNet" {
            for m, n in List.allPairs [ 1; 4; 11 ] [ 1; 8; 37 ] do
                let (a, x) = (random m n, (random n 1).Column 0)

                for view in [ ours a; (ours (a.Transpose())).Transposed ] do
                    let y = Array.zeroCreate m
                    algebra.Apply(2.0, view, ReadOnlySpan(x.ToArray()), Span y)
                    allClose 1e-12 $"{m} x {n}" (2.0 * a * x) y
        }

        test "symmetric updates match MathNet" {
            for n in 401 :: sizes do
                let (a, c) = (random 7 n, random n n)
                let target = ours c
                algebra.UpdateSymmetric(-1.0, ours a, target)
                same $"n = {n}" ((c - a.TransposeThisAndMultiply a).UpperTriangle()) ((theirs target).UpperTriangle())
        }

        test "factors, solves and inverses match MathNet" {
            for n in sizes do
                let (a, b) = (positiveDefinite n, random n 19)
                let u = factor algebra a
                same $"factor {n}" (a.Cholesky().Factor.Transpose()) ((theirs u).UpperTriangle())
                let (block, vector) = (ours b, b.Column(0).ToArray())
                algebra.Forward(u, block)
                algebra.Backward(u, block)
                same $"solve {n}" (a.Solve b) (theirs block)
                algebra.Forward(u, Span vector)
                algebra.Backward(u, Span vector)
                allClose 1e-11 $"vector solve {n}" (a.Solve(b.Column 0)) vector
                algebra.Invert u
                same $"inverse {n}" (a.Inverse().UpperTriangle()) ((theirs u).UpperTriangle())
        }

        test "an indefinite matrix is reported" {
            let a = positiveDefinite 60
            a[41, 41] <- -1.0
            Expect.isFalse (algebra.Factor(ours a)) "indefinite"
        }
    ]

[<Tests>]
let tests =
    testList "Numerics.Algebra" [
        yield! List.map atWidth [ 512; 256; 128 ]

        test "threads change no bit of a large inverse" {
            let a = positiveDefinite 613

            let invert threads =
                let algebra = Algebra.Create(Algebra.WidestBits, threads)
                let u = factor algebra a
                algebra.Invert u
                u.MirrorUpper()
                u

            let single = invert 1
            Expect.isTrue (single.Data = (invert 3).Data) "identical"
            same "identity" (Matrix<float>.Build.DenseIdentity 613) (a * theirs single)
        }

        test "shapes that do not conform are caught before any memory is touched" {
            failsWith<InvalidOperationException> [ "conform" ] (fun () ->
                Algebra.Best.Multiply(1.0, Matrix(2, 3), Matrix(4, 2), Matrix(2, 2)))
        }
    ]
