module Stokrig.Tests.PairTests

open System
open Expecto
open Stokrig.Numerics

let private profiles =
    [ yield "gaussian", Profile.Gaussian
      for isProduct in [ true; false ] do
          yield $"exponential {isProduct}", Profile.Exponential(1.0, 0.0, 0.0, isProduct)
          yield $"quadratic {isProduct}", Profile.Exponential(sqrt 5.0, 1.0, 1.0 / 3.0, isProduct)

          yield
              $"custom {isProduct}",
              Profile.Custom((fun r -> 1.0 / (1.0 + r * r)), (fun r -> -2.0 * r / pown (1.0 + r * r) 2), isProduct) ]

let private pair (f: Profile) (x: float[]) (y: float[]) =
    let distances = Array.map2 (fun a b -> abs (a - b)) x y

    if f.IsProduct then
        distances |> Array.fold (fun product r -> product * f.Value.Invoke r) 1.0
    else
        f.Value.Invoke(sqrt (distances |> Array.sumBy (fun r -> r * r)))

let private points seed count = let random = Random seed in Array.init count (fun _ -> Cases.point random 3)

let private stored (xs: float[][]) = PointSet(xs[0].Length, ReadOnlySpan xs)

[<Tests>]
let tests =
    testList "Numerics.Pairs" [
        for bits, (name, f) in List.allPairs [ 512; 256; 128 ] profiles do
            let algebra = Algebra.Create(bits, 2)

            test $"{bits} bits, {name}: matrices match pair by pair at ragged sizes" {
                for m, n in [ 1, 1; 3, 7; 9, 17; 301, 2 ] do
                    let (xs, ys, target) = (points 1 m, points 2 n, Matrix(m, n))
                    algebra.FillPairs(f, stored xs, stored ys, target)

                    allClose
                        1e-13
                        "entries"
                        [ for x in xs do
                              for y in ys -> pair f x y ]
                        target.Data
            }

            test $"{bits} bits, {name}: contractions match finite differences" {
                for n in [ 2; 13; 303 ] do
                    let xs = points 3 n

                    let weights =
                        Matrix(Array.init (n * n) (fun k -> if k / n < k % n then sin (float k) else nan), n, n)

                    let gradient = algebra.Contract(f, stored xs, weights)

                    for i in [ 0; n / 2; n - 1 ] do
                        let row = Array.init n (fun j -> if i = j then 0.0 else weights[min i j, max i j])

                        let expected =
                            differences 1e-7 (fun x -> Array.map2 (fun w y -> w * pair f x y) row xs |> Array.sum) xs[i]

                        allClose 1e-6 "contraction" expected [ for j in 0..2 -> gradient[j, i] ]

                        allClose
                            1e-6
                            "row"
                            expected
                            (algebra.RowGradient(f, ReadOnlySpan xs[i], stored xs, ReadOnlySpan row))
            }

        test "a hundred distant coordinates give no overflow" {
            for _, f in profiles do
                let target = Matrix(1, 1)
                Algebra.Best.FillPairs(f, stored [| Array.zeroCreate 100 |], stored [| Array.create 100 1e9 |], target)
                within 0.0 1e-15 "correlation" target[0, 0]
        }
    ]
