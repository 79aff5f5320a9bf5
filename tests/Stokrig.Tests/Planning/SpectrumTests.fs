module Stokrig.Tests.Planning.SpectrumTests

open System
open Expecto
open FsCheck.FSharp
open MathNet.Numerics.LinearAlgebra
open MathNet.Numerics.RootFinding
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Planning.Assumptions

let private byMathNet size (entry: int -> int -> float) =
    Matrix<float>.Build.Dense(size, size, Func<int, int, float> entry).Evd(Symmetricity.Symmetric).EigenValues
    |> Seq.map _.Real
    |> Seq.sortDescending
    |> Array.ofSeq

/// For exp(-c|x - y|) on [0,1], λₖ = 2c / (ω² + c²), where ω = kπ + 2 atan(c/ω).
let private exponential (c: float) (k: int) =
    let omega =
        Brent.FindRoot((fun w -> w - float k * Math.PI - 2.0 * atan2 c w), 0.0, float (k + 1) * Math.PI, 1e-11)

    2.0 * c / (omega * omega + c * c)

[<Tests>]
let tests =
    testList "Planning.Spectrum" [
        property
            "eigenvalues agree with MathNet's, repeated and zero ones included"
            60
            (Gen.choose (1, 30))
            (fun size ->
                let random = RandomStream.generator (RandomStream.child size stream)

                let values =
                    Array2D.init size size (fun _ _ ->
                        if random.Next 4 < size % 4 then 0.0 else float (random.Next 5 - 2))

                let entry i j = values[max i j, min i j]
                allClose 1e-12 "the eigenvalues" (byMathNet size entry) (Eigenvalues.symmetric size entry))

        test "the exponential kernel has its exact eigenvalues, far past those computed" {
            for lengthscale in [ 0.03; 0.3; 3.0 ] do
                let found = spectrum 1 (model Correlation.matern12 [ lengthscale ])
                let exact = Array.init 2000 (exponential (1.0 / lengthscale))
                allClose 1e-5 "the first" exact[..4] (List.init 5 found.Value)

                for count in [ 10; 30; 200; 2000 ] do
                    close 0.04 $"the tail after {count}" 1.0 (found.Tail count / (1.0 - Array.sum exact[.. count - 1]))
        }

        test "a warped kernel agrees with a fine midpoint rule" {
            let kernel = Kernel.create Correlation.matern32 Form.Product [ 0.4 ] |> Kernel.withWarps [ 2.0 ]
            let at i = [| (float i + 0.5) / 150.0 |]
            let direct = byMathNet 150 (fun i j -> Kernel.value kernel (at i) (at j) / 150.0)
            allClose 1e-4 "the eigenvalues" direct[..5] (List.init 6 (Spectrum.ofKernel 1 kernel).Value)
        }

        property "the heap gives the sorted products" 20 (Gen.listOfLength 3 (Gen.choose (2, 30))) (fun tenths ->
            let axes =
                [| for t in tenths ->
                       AxisSpectrum.create (Kernel.create Correlation.matern32 Form.Product [ float t / 10.0 ]) |]

            let values = axes |> Array.map (fun axis -> List.init 40 (AxisSpectrum.value axis))
            let products = values |> Array.reduce (fun a b -> List.allPairs a b |> List.map (fun (u, v) -> u * v))
            let logs = List.sortDescending products |> List.take 40 |> List.map log
            allClose 1e-12 "the logarithms" logs (List.init 40 ((Spectrum axes).Value >> log)))

        test "26 equal inputs have binomial multiplicities" {
            let axis = spectrum 1 (gaussian [ 4.0 ])
            let all = spectrum 26 (gaussian [ 4.0 ])
            let power k = pown (axis.Value 0) (26 - k) * pown (axis.Value 1) k
            close 1e-12 "the first 352" (power 0 + 26.0 * power 1 + 325.0 * power 2) (1.0 - all.Tail 352)
        }
    ]
