module Stokrig.Tests.ExactRepeatTests

open Expecto
open Stokrig.Core

let private bowl (x: float[]) = pown (x[0] - 6.0) 2 + pown (x[1] - 3.0) 2 + sin (x[0] * x[1])

let private grid = Space.create [ Input.integer "a" 1 10; Input.integer "b" 1 10 ]

let private sites =
    [| for k in 0..34 -> [| float (1 + k * 7 % 10); float (1 + (k * 3 + k / 10) % 10) |] |] |> Array.distinct

let private repeating (responses: float list) =
    Runs.create
        (Space.unitBox 1)
        [| for k in 0 .. responses.Length - 1 -> [| float (k / 2) / 10.0 |] |]
        (Array.ofList responses)

[<Tests>]
let tests =
    testList "Selection.ExactRepeats" [
        test "equal replicates leave no noise, however rough the response" {
            let best = [| 6.0; 3.0 |]
            let points = Array.append sites [| best; best; best |]
            let emulator = Runs.create grid points (Array.map bowl points) |> Emulator.fit Model.standard
            let p = Emulator.predict best emulator
            Expect.stringContains (Emulator.summary emulator).Reason "The family is normal" "no second part"
            within -0.01 0.01 "the error" (p.Mean - bowl best)
            within 0.0 1e-6 "the noise" p.NoiseVariance
            Expect.stringContains (Emulator.summary emulator).Reason "every replicate gave the same" "the reason"
        }

        test "replicates that could agree by chance prove nothing" {
            Expect.isTrue (Runs.repeatsExactly (repeating [ 0.31; 0.31; 0.7 ])) "one repeat of a real number"
            Expect.isFalse (Runs.repeatsExactly (repeating [ 31.0; 31.0; 7.0 ])) "one repeat of a whole number"
            Expect.isFalse (Runs.repeatsExactly (repeating [ 0.0; 0.0; 0.0; 0.0; 0.0; 0.0; 0.7 ])) "zeros"
            Expect.isFalse (Runs.repeatsExactly (repeating [ 0.31; 0.31; 0.7; 0.8 ])) "one site that differs"
        }
    ]
