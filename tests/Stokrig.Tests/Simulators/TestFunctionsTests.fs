module Stokrig.Tests.Simulators.TestFunctionsTests

open Expecto
open Stokrig.Core
open Stokrig.Tests

let private run name point = Simulator.run (Builtin.find name) (RandomStream.ofSeed 1L) point

[<Tests>]
let tests =
    testList "Simulators.TestFunctions" [
        test "the piston at its midpoint" {
            let middle = Space.ofUnit (Builtin.find "piston").Space (Array.create 7 0.5)
            close 1e-12 "the cycle time" 0.4643970224718025 (run "piston" middle)
        }

        test "Morris's function has its stated coefficients" {
            // Every w is 0 here and 1 at x = 1, so alternating sums over a set of inputs isolate its coefficient.
            let origin = Array.init 20 (fun i -> if List.contains i [ 2; 4; 6 ] then 1.0 / 12.0 else 0.5)

            let rec coefficient (point: float[]) inputs =
                match inputs with
                | [] -> run "morris20" point
                | i :: rest -> coefficient (Array.updateAt (i - 1) 1.0 point) rest - coefficient point rest

            [ [ 1 ]; [ 7 ]; [ 10 ]; [ 1; 2 ]; [ 5; 6 ]; [ 1; 3; 5 ]; [ 1; 2; 6 ]; [ 1; 2; 3; 4 ]; [ 1; 2; 3; 5 ] ]
            |> List.map (coefficient origin)
            |> allClose 1e-9 "the coefficients" [ 20.0; 20.0; 20.0; -15.0; -15.0; -10.0; 0.0; 5.0; 0.0 ]

            let others =
                [ for j in 7..20 do
                      for i in 1 .. j - 1 -> coefficient origin [ i; j ] ]

            within 0.7 1.3 "the variance of the other pairs" (others |> List.averageBy (fun b -> b * b))
        }

        test "the 99-input function, on both sides of its steps" {
            close
                1e-12
                "spread"
                14.120678182352592
                (run "screening99" (Array.init 99 (fun i -> float ((i + 1) * 37 % 101) / 101.0)))

            close 1e-12 "low" -21.30631199890504 (run "screening99" (Array.init 99 (fun i -> float (i + 1) / 2500.0)))
        }
    ]
