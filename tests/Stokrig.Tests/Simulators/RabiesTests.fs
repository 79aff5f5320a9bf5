module Stokrig.Tests.RabiesTests

open System
open Expecto
open MathNet.Numerics.Distributions
open Stokrig.Core

let private extinct (foxes: float) (raccoons: float) (changes: (int * float) list) =
    let x = Array.append [| 300.0; foxes; raccoons; 0.43 |] (Array.create 9 1.0)
    changes |> List.iter (fun (j, value) -> x[j] <- value)
    Simulator.run (Builtin.find "rabies") (RandomStream.ofSeed 1L) x

[<Tests>]
let tests =
    testList "Simulators.Rabies" [
        test "its binomial draws follow the distribution" {
            let random = Random 1

            for count, chance in [ 5, 0.3; 4000, 0.002; 5000, 0.4; 700, 0.93 ] do
                let draws = Array.init 5000 (fun _ -> Rabies.binomial random count chance)

                for k in Array.distinct draws do
                    let share = draws |> Array.averageBy (fun draw -> if draw <= k then 1.0 else 0.0)
                    close 0.025 $"at most {k} of {count}" (Binomial.CDF(chance, count, float k)) share
        }

        test "at Finnish densities it persists in both species together, and mostly dies out in either alone" {
            within 0.0 5.0 "together" (extinct 0.35 0.77 [])
            within 70.0 100.0 "in raccoon dogs" (extinct 0.0 0.77 [])
            within 70.0 100.0 "in foxes" (extinct 0.35 0.0 [])
            within 95.0 100.0 "at the least densities" (extinct 0.1 0.1 [])
        }

        test "the dummy does nothing, and bad values are refused" {
            Expect.equal (extinct 0.2 0.4 [ 4, 0.9 ]) (extinct 0.2 0.4 [ 4, 1.1 ]) "the dummy"
            refuses [ "rabies" ] (fun () -> extinct -0.1 0.4 [] |> ignore)
        }

        test "an outbreak lasts longer among more raccoon dogs" {
            let average density =
                Array.init 100 (fun k ->
                    Simulator.run (Builtin.find "rabies-duration") (RandomStream.ofSeed (int64 k)) [| density; 1.0 |])
                |> Array.average

            Expect.isGreaterThan (average 0.7) (average 0.1 + 0.5) "the log of the steps"
        }
    ]
