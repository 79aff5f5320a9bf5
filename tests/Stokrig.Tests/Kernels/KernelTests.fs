module Stokrig.Tests.KernelTests

open Expecto
open MathNet.Numerics
open MathNet.Numerics.LinearAlgebra
open Stokrig.Core
open Stokrig.Tests.Cases

let private laws =
    forAllKernels "laws" 12 3 (fun case ->
        let (kernel, x, y) = (case.Process.Kernel, case.Others[0], case.Others[1])
        close 1e-12 "definition" (FullN.correlation kernel x y) (Kernel.value kernel x y)
        close 1e-14 "symmetry" (Kernel.value kernel y x) (Kernel.value kernel x y)
        close 1e-12 "unit diagonal" 1.0 (Kernel.value kernel x x)

        let gram =
            Matrix<float>
                .Build.Dense(
                    case.Points.Length,
                    case.Points.Length,
                    fun i j -> Kernel.value kernel case.Points[i] case.Points[j]
                )

        within
            -1e-9
            infinity
            "least eigenvalue"
            (gram.Evd(Symmetricity.Symmetric).EigenValues |> Seq.map _.Real |> Seq.min)

        allClose 1e-5 "gradient" (differences 1e-7 (fun at -> Kernel.value kernel at y) x) (Kernel.gradient kernel x y)

        let rescaled logs = Kernel.withLengthscales (Array.map exp logs) kernel

        let logs = Kernel.lengthscales kernel |> List.map log |> Array.ofList

        allClose
            1e-6
            "lengthscale gradient"
            (differences 1e-6 (fun at -> Kernel.value (rescaled at) x y) logs)
            (Kernel.lengthscaleGradient kernel x y))

let private families =
    testList "families" [
        test "each takes its published value" {
            let r = 0.7

            [ "gaussian", exp (-r * r / 2.0)
              "matern12", exp -r
              "matern32", (1.0 + sqrt 3.0 * r) * exp (-sqrt 3.0 * r)
              "Matern52", (1.0 + sqrt 5.0 * r + 5.0 * r * r / 3.0) * exp (-sqrt 5.0 * r)
              "matern(3.5)", (1.0 + sqrt 7.0 * r + 2.8 * r * r + 7.0 * sqrt 7.0 * r ** 3.0 / 15.0) * exp (-sqrt 7.0 * r)
              "rational-quadratic(3)", (1.0 + r * r / 6.0) ** -3.0
              "power-exponential(1.2)", exp -(r ** 1.2) ]
            |> List.iter (fun (name, expected) ->
                close 1e-9 name expected (Correlation.value (Correlation.parse name) r))
        }

        test "the Matérn table matches the Bessel function at every order and distance" {
            for order in [ 0.1; 0.75; 1.0; 2.0; 6.3; 25.0 ] do
                let tabulated = Correlation.matern order

                for r in [ 1e-9; 1e-5; 0.01; 0.3; 1.0; 4.0; 20.0 ] do
                    let s = sqrt (2.0 * order) * r

                    let exact =
                        2.0 ** (1.0 - order) / SpecialFunctions.Gamma order
                        * s ** order
                        * SpecialFunctions.BesselK(order, s)

                    close 1e-8 $"order {order} at {r}" exact (Correlation.value tabulated r)
        }

        test "bad kernels are refused" {
            refuses [ "matern25"; "matern52" ] (fun () -> Correlation.parse "matern25" |> ignore)
            refuses [ "at most 2" ] (fun () -> Correlation.powerExponential 2.5 |> ignore)
            refuses [ "1 at distance 0" ] (fun () -> Correlation.custom "half" (fun _ -> 0.5) |> ignore)
            refuses [ "built-in" ] (fun () -> Correlation.custom "gaussian" (fun r -> exp -r) |> ignore)
            refuses [ "lengthscale" ] (fun () -> Kernel.create Correlation.gaussian Form.Product [ 0.0 ] |> ignore)
        }
    ]

let private warps =
    test "a warp is monotone and invertible, with the right derivatives, inside the box and out" {
        for strength, x in List.allPairs [ -7.0; -1.0; -5e-5; 0.0; 2e-4; 3.0 ] [ -0.3; 0.01; 0.4; 0.99; 1.2 ] do
            let expected = differences 1e-6 (fun at -> Warp.apply at[0] at[1]) [| strength; x |]
            allClose 1e-3 $"{strength} at {x}" expected [ Warp.sensitivity strength x; Warp.slope strength x ]
            Expect.isGreaterThan (Warp.slope strength x) 0.0 "rising"

            if x > 0.0 && x < 1.0 then
                close 1e-8 "inverse" x (Warp.invert strength (Warp.apply strength x))
    }

let private integrals =
    testList "closed-form integrals match quadrature" [
        for correlation, scale in List.allPairs (List.take 4 correlations) [ 0.001; 0.03; 0.4; 5.0; 100.0 ] do
            test $"{Correlation.name correlation} at lengthscale {scale}" {
                let kernel = Kernel.create correlation Form.Product [ scale ]
                let overlap = Overlap.create true (Space.unitBox 1) kernel
                let k a t = FullN.correlation kernel [| a |] [| t |]

                for a, b in [ 0.0, 0.0; 0.0, 1.0; 0.3, 0.3; 0.3, 0.3004; 0.9, 0.2; 0.9995, 1.0 ] do
                    let rule =
                        FullN.rule 20 [
                            for centre in [ a; b ] do
                                for step in -30 .. 30 -> centre + float step * scale
                        ]

                    let integral f = rule |> Array.sumBy (fun (t, w) -> w * f t) |> (*) (1.0 / min scale 1.0)
                    let (first, second) = (Overlap.sections overlap [| a |], Overlap.sections overlap [| b |])

                    let closed =
                        Array.append
                            (Overlap.row overlap first (Overlap.table overlap [| second |])).Values
                            (Overlap.moments 2 first)

                    let expected = [ integral (fun t -> k a t * k b t); integral (k a); integral (fun t -> t * k a t) ]
                    allClose 1e-10 $"{a}, {b}" expected (closed |> Array.map (fun value -> value / min scale 1.0))
            }
    ]

[<Tests>]
let tests = testList "Kernels" [ laws; families; warps; integrals ]
