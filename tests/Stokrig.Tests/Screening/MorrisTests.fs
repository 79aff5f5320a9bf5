module Stokrig.Tests.Screening.MorrisTests

open Expecto
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Screening.Functions

let private value (estimate: IntervalEstimate option) = (Option.get estimate).Value

let private flags (result: MorrisResult) = result.Effects |> List.map _.IsNonlinear

let private share (items: bool seq) = items |> Seq.averageBy (fun item -> if item then 1.0 else 0.0)

let private example2 (x: float[]) = cos (x[2] / 5.0) * pown (x[1] + 0.5) 4 / pown (x[0] + 0.5) 2

let private batch =
    testList "batch" [
        test "effects are for a move across the whole range, in the user's units" {
            let space =
                Space.create [ Input.continuous "a" 1e9 3e9; Input.continuous "c" 1.0 1.0; Input.integer "n" 0 7 ]

            let result = Morris.batch Morris.standard (seed 1) space |> screen (fun x -> 3e-9 * x[0] - 2.0 * x[2])
            allClose 1e-9 "mu" [ 6.0; -14.0 ] (result.Effects |> List.map (_.Mu >> value))
            allClose 1e-9 "mu*" [ 6.0; 14.0 ] (result.Effects |> List.map (_.MuStar >> value))
            allClose 1e-9 "sigma" [ 0.0; 0.0 ] (result.Effects |> List.map (_.Sigma >> value))
            Expect.equal (result.Runs, flags result) (30 + 12, [ false; false ]) "runs and flags"
            Expect.exists result.Warnings _.Contains("'c' is constant") "the constant input"
        }

        test "the effects of a square have their exact moments, within the limits" {
            // On ten levels the effects of x² are 5/9, 7/9, ... 13/9: mean 1 and standard deviation 2√2/9.
            let options = { Morris.standard with Levels = 10; Trajectories = 200 }
            let result = Morris.batch options (seed 2) (Space.unitBox 2) |> screen (fun x -> 3.0 * x[0] + x[1] * x[1])
            let (mu, sigma) = (Option.get result.Effects[1].Mu, Option.get result.Effects[1].Sigma)
            close 1e-9 "mu" 1.0 mu.Value
            close 0.002 "sigma" (sqrt 8.0 / 9.0) sigma.Value
            close 0.01 "the width of mu's limits" (2.0 * 1.96 * sigma.Value / sqrt 200.0) (mu.Upper - mu.Lower)
            within sigma.Lower sigma.Upper "sigma's limits" (sqrt 8.0 / 9.0)
        }

        test "a failed run drops only the two effects that it touches" {
            let result =
                Morris.batch Morris.standard (seed 3) (Space.unitBox 4)
                |> Inquiry.complete (fun run x -> if run = 3 || run = 6 then None else Some(Array.sum x))

            Expect.equal (result.Failed, result.Effects |> List.sumBy _.Count) (2, 37) "failures and effects"
            allClose 1e-12 "mu" [ 1.0; 1.0; 1.0; 1.0 ] (result.Effects |> List.map (_.Mu >> value))
            Expect.exists result.Warnings _.Contains("2 of 62 runs failed") "the count"
        }

        test "an input with no effects left has no figures" {
            let result =
                Morris.batch Morris.standard (seed 3) (Space.unitBox 2)
                |> screen (fun x -> if x[0] > 0.5 then nan else x[1])

            Expect.equal (result.Effects[0].Mu, result.Effects[0].Sigma) (None, None) "the figures"
            Expect.exists result.Warnings _.Contains("'x1' with 0") "the warning"
        }

        test "a constant response has zero sensitivities" {
            let result = Morris.batch Morris.standard (seed 1) (Space.unitBox 2) |> screen (fun _ -> 192.53)

            Expect.equal
                (result.Effects |> List.map (_.MuStar >> value), flags result)
                ([ 0.0; 0.0 ], [ false; false ])
                "mu*"

            Expect.exists result.Warnings _.Contains("response is constant") "the warning"
        }

        test "bad options are refused" {
            let refusal fragment options =
                refuses [ fragment ] (fun () -> Morris.batch options (seed 1) (Space.unitBox 2) |> ignore)

            refusal "trajectories" { Morris.standard with Trajectories = 1 }
            refusal "Gamma" { Morris.standard with Gamma = Some -1.0 }
            refusal "replicates" { Morris.standard with Replicates = Some 1 }
        }
    ]

let private threshold =
    testList "threshold" [
        test "the thesis's example 2 has a variance threshold of 0.15" {
            close 0.003 "σ₀" 0.15 (Tolerance.threshold (Tolerance.find (Some(0.087 ** 2.0)) [||] [||]) (5.0 / 9.0) 6)
        }

        test "a noisy linear input passes 99% of the time, whether gamma is known or estimated" {
            for gamma in [ Some 4.0; None ] do
                let options =
                    { Morris.standard with Gamma = gamma; Replicates = Some 3; Trajectories = 4; Starts = Starts.Sobol }

                [ for s in 1..400 do
                      yield!
                          Morris.batch options (seed s) (Space.unitBox 5)
                          |> screenNoisy (seed -s) 2.0 Array.sum
                          |> flags ]
                |> share
                |> within 0.003 0.022 $"the false alarms with gamma {gamma}"
        }

        test "gamma 0 does not flag rounding" {
            let options = { Morris.standard with Gamma = Some 0.0 }

            let result =
                Morris.sequential options (seed 1) (Space.unitBox 2)
                |> screen (fun x -> 1e12 + x[0] / 3.0 + x[1] * x[1])

            Expect.equal (flags result) [ false; true ] "the flags"
        }
    ]

let private sequential =
    testList "sequential" [
        test "the thesis's example 2 settles two inputs at once and takes 16 runs" {
            let options =
                { Morris.standard with
                    Trajectories = 6
                    Levels = 10
                    Gamma = Some(0.087 ** 2.0)
                    IsAdaptive = false }

            let results = [ for s in 1..21 -> Morris.sequential options (seed s) (Space.unitBox 3) |> screen example2 ]
            Expect.all results (fun result -> flags result = [ true; true; false ]) "the flags"
            Expect.equal (results |> List.map _.Runs |> List.sort |> List.item 10) 16 "the median number of runs"
            close 0.003 "the fixed threshold" (sqrt 0.148) (Option.get results[0].Effects[0].Threshold)
        }

        test "it stops once every input is nonlinear" {
            let options = { Morris.standard with Gamma = Some 1e-9 }

            let result =
                Morris.sequential options (seed 1) (Space.unitBox 2) |> screen (fun x -> exp (x[0] + 3.0 * x[1]))

            Expect.equal (result.Runs, result.Trajectories) (6, 2) "runs and trajectories"
        }

        test "without gamma, replicates estimate the noise" {
            let f (x: float[]) = x[0] + 40.0 * x[1] * x[1]

            let results =
                [ for s in 1..50 ->
                      Morris.sequential Morris.standard (seed s) (Space.unitBox 2) |> screenNoisy (seed -s) 0.5 f ]

            Expect.all
                results
                (fun result -> result.GammaSource = GammaSource.Replicates && (flags result)[1])
                "the findings"

            close 0.04 "gamma" 0.25 (results |> List.averageBy _.Gamma)
        }

        test "without gamma or noise, the range sets it" {
            let result = Morris.sequential Morris.standard (seed 1) (Space.unitBox 3) |> screen example2

            Expect.equal
                (result.GammaSource, List.take 2 (flags result))
                (GammaSource.Range, [ true; true ])
                "the findings"
        }

        test "on Morris's function it finds the nonlinear inputs in fewer runs, over coefficient draws" {
            let results =
                [ for s in 1..40 ->
                      Morris.sequential { Morris.standard with Gamma = Some 2.6 } (seed s) (Space.unitBox 20)
                      |> screen (TestFunctions.morrisFunction (seed (100 + s))) ]

            within 0.97 1.0 "found" (results |> Seq.collect (flags >> List.take 7) |> share)
            within 0.0 0.3 "flagged wrongly" (results |> Seq.collect (flags >> List.skip 7) |> share)
            within 135.0 165.0 "runs" (results |> List.averageBy (fun result -> float result.Runs))
        }
    ]

[<Tests>]
let tests = testList "Screening.Morris" [ batch; threshold; sequential ]
