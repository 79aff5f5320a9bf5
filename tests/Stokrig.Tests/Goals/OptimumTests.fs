/// Studies for an optimum, and their answers.
module Stokrig.Tests.OptimumTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases
open Stokrig.Tests.GoalCases

[<Tests>]
let optimum =
    testList "Goals.Optimum" [
        test "maximising y is minimising -y, run for run" {
            let strategy = { Strategy.standard with Model = withNoise (NoiseModel.Basis Basis.constant) }

            let run goal sign =
                let steps = study square strategy goal 18 2 (fun x random -> sign * (bowl x + 0.05 * normal random))
                Seq.concat (chosen steps), (Best.find goal (final steps)).Best

            let ((least, low), (most, high)) = (run (StudyGoal.minimise 0) 1.0, run (StudyGoal.maximise 0) -1.0)
            allClose 1e-4 "runs" least most
            allClose 1e-4 "settings" low.Point high.Point

            allClose 1e-4 "mean" [ low.Mean.Value; low.Mean.Lower; low.Mean.Upper ] [
                -high.Mean.Value
                -high.Mean.Upper
                -high.Mean.Lower
            ]
        }

        test "the recommendation is the emulator's optimum, not the luckiest run" {
            let (points, responses) = simulate 1 2 60 (fun _ -> 4) bowl (fun x -> 0.02 + 0.6 * pown x[0] 4)
            let posterior = Emulator.posterior (fit square (points, responses))
            let best = (Best.find (StudyGoal.minimise 0) [ posterior ]).Best
            let luckiest = points[Array.IndexOf(responses, Array.min responses)]
            Expect.isLessThan (bowl (Array.ofList best.Point)) (0.1 * bowl luckiest) "the true mean"
            let onGrid = Posterior.predictMany (Responses.grid 4096) posterior |> Array.minBy _.Mean
            Expect.isLessThanOrEqual best.Mean.Value onGrid.Mean "the emulator's least mean"
        }

        test "the limits allow for choosing the best of many equal settings" {
            let gp =
                GaussianProcess.assume
                    square
                    { withNoise (NoiseModel.Basis Basis.constant) with
                        Parameters = { Lengthscales = [ 0.05 ]; Variance = Some 4.0; LogNoise = [ 0.0 ] } }

            let held =
                [ for seed in 1..12 do
                      let posterior =
                          simulate seed 2 100 (fun _ -> 1) (fun _ -> 0.0) (fun _ -> 1.0)
                          ||> Runs.create square
                          |> Posterior.condition gp

                      let best = (Best.find (StudyGoal.maximise 0) [ posterior ]).Best
                      let plain = (Posterior.distributions [| Array.ofList best.Point |] posterior)[0]
                      best.Mean.Lower <= 0.0, fst (Predictive.meanInterval plain) <= 0.0 ]

            Expect.isGreaterThanOrEqual (List.filter fst held).Length 11 "adjusted limits that hold"
            Expect.isLessThanOrEqual (List.filter snd held).Length 7 "plain limits that hold"
        }

        test "a quantile's optimum moves away from the noise" {
            let (mean, deviation) = ((fun (x: float[]) -> pown (x[0] - 0.7) 2), fun (x: float[]) -> 0.05 + 0.5 * x[0])
            let posterior = fitted 2 60 30 mean deviation
            let best = (Best.find (StudyGoal.minimise 0 |> StudyGoal.withQuantile 0.95) [ posterior ]).Best
            let x = Array.ofList best.Point
            within 0.15 0.42 "the setting, whose best is 0.29" x[0]
            holds "the quantile" best.Objective (mean x + 1.645 * deviation x)
            close 0.03 "the mean" (mean x) best.Mean.Value
        }

        let limited =
            lazy
                [ fitted 3 50 6 (fun x -> x[0] + pown (x[1] - 0.5) 2) (fun _ -> 0.02)
                  fitted 4 50 30 (fun x -> 10.0 * (1.0 - x[0])) (fun _ -> 1.0) ]

        for name, least, greatest, chance, expected in
            [ "one run", None, Some 5.0, Some 0.95, 0.6645
              "the mean", None, Some 5.0, None, 0.5
              "both sides", Some 1.2, Some 5.0, Some 0.9, 0.6355 ] do
            test $"a limit on {name} is kept, with little to spare" {
                let best =
                    (Best.find (StudyGoal.minimise 0 |> StudyGoal.subjectTo 1 least greatest chance) limited.Value).Best

                Expect.isTrue best.IsFeasible "feasible"
                within (expected - 0.01) (expected + 0.05) "the setting" best.Point.Head
            }

        test "a limit that nothing keeps is reported, with the closest settings" {
            let best =
                (Best.find (StudyGoal.minimise 0 |> StudyGoal.subjectTo 1 None (Some -3.0) (Some 0.9)) limited.Value)
                    .Best

            Expect.isFalse best.IsFeasible "feasible"
            within 0.0 0.01 "the chance" best.Feasibility
            within 0.9 1.0 "the setting" best.Point.Head
        }

        test "each level gets its best, and equal levels share the chance of winning" {
            let space =
                Space.create [ Input.continuous "x" 0.0 1.0; Input.integer "n" 1 4; Input.integer "policy" 0 2 ]
                |> Space.withLevels "policy" [ "a"; "b"; "c" ]

            let centres = [| 0.2; 0.5; 0.8 |]

            let mean (x: float[]) =
                4.0 * pown (x[0] - centres[int x[2]]) 2 + 0.2 * pown (x[1] - 3.0) 2 + (if x[2] = 1.0 then 0.5 else 0.0)

            let goal = StudyGoal.minimise 0

            let steps =
                study space { Strategy.standard with Initial = Some 45 } goal 125 8 (fun x random ->
                    mean x + 0.1 * normal random)

            let found = Best.find goal (final steps)

            Expect.equal
                [ for own in found.Levels -> own.Level, own.Best.Point[2] ]
                [ "a", 0.0; "b", 1.0; "c", 2.0 ]
                "levels"

            allClose 0.15 "settings" centres [ for own in found.Levels -> own.Best.Point.Head ]
            close 1e-9 "the sum of the chances" 1.0 (found.Levels |> List.sumBy _.WinChance)
            within 0.0 0.01 "the poor level's chance" found.Levels[1].WinChance
            within 0.01 0.99 "a good level's chance" found.Levels[0].WinChance
            Expect.equal found.Best.Point[1] 3.0 "the integer input"
            Expect.all (chosen steps) (fun x -> Double.IsInteger x[1]) "whole values"

            Expect.isLessThan
                (chosen steps |> List.filter (fun x -> x[2] = 1.0)).Length
                20
                "runs at the poor level, of 80"
        }

        test "with candidates, runs and the recommendation stay among them" {
            let candidates = [ for x in Responses.grid 40 -> List.ofArray x ]
            let (region, goal) = (Region.Among candidates, StudyGoal.minimise 0)

            let steps =
                study square { Strategy.standard with Region = region } goal 40 3 (fun x random ->
                    bowl x + 0.01 * normal random)

            Expect.all (chosen steps) (fun x -> List.contains (List.ofArray x) candidates) "candidates"
            let best = (Best.find (StudyGoal.within region goal) (final steps)).Best
            Expect.equal best.Point (candidates |> List.minBy (Array.ofList >> bowl)) "the best candidate"
        }

        test "pending runs count as the earlier runs of a batch do, and a failed point is left" {
            let strategy = { Strategy.standard with Horizon = Horizon.Fixed 2 }

            let state =
                study square strategy (StudyGoal.minimise 0) 14 1 (fun x random -> bowl x + 0.02 * normal random)
                |> List.last
                |> snd

            let batch = Sequential.ask 2 [] state |> List.map (_.Choice >> Choice.point)
            Expect.equal (Choice.point (Sequential.ask 1 [ batch.Head ] state).Head.Choice) batch[1] "the second run"
            let next = Sequential.tellFailure batch.Head state |> Sequential.ask 5 []
            Expect.all next (fun decision -> Choice.point decision.Choice <> batch.Head) "the failed point"
        }

        for name, simulator in
            [ "a constant", (fun _ _ -> 2.5); "an exact plane", fun (x: float[]) (_: Random) -> 1e9 + x[0] + x[1] ] do
            test $"every goal copes with {name}" {
                let level = simulator [| 0.5; 0.5 |] (Random 1)

                for goal in [ StudyGoal.minimise 0; StudyGoal.contour 0 level; StudyGoal.calibrate [ 0, level, 0.01 ] ] do
                    let steps = study square Strategy.standard goal 20 2 simulator
                    Expect.all (chosen steps) (Space.contains square) "inside the box"
                    let best = (Best.find (StudyGoal.minimise 0) (final steps)).Best
                    within -0.01 0.01 "the least mean" (best.Mean.Value - simulator [| 0.0; 0.0 |] (Random 1))
            }

        Responses.forEach "each family finds its optimum, its quantile's and its contour" (fun own emulator ->
            let posteriors = [ Emulator.posterior emulator ]
            let truths = Responses.grid 1024 |> Array.map own.Truth |> Array.sort
            let best = (Best.find (StudyGoal.maximise 0) posteriors).Best
            Expect.isGreaterThan (own.Truth(Array.ofList best.Point)) truths[850] "the true mean"
            within best.Mean.Lower best.Mean.Upper "the estimate" best.Mean.Value
            let quantile = (Best.find (StudyGoal.maximise 0 |> StudyGoal.withQuantile 0.6) posteriors).Best

            Expect.isGreaterThan
                (own.Truth(Array.ofList quantile.Point))
                truths[600]
                "the true mean at the quantile's best"

            let above = (Contour.find (StudyGoal.contour 0 truths[400]) posteriors).Above
            within (above.Lower - 0.03) (above.Upper + 0.03) "the share above" (623.5 / 1024.0)
            within 0.0 0.6 "the width of its limits" (above.Upper - above.Lower)

            for decision in Lookahead.toward (StudyGoal.maximise 0) Horizon.Adapt 3 stream [ emulator ] do
                Expect.isLessThan decision.Imspe 0.0 "the change in the loss")

        test "goals refuse what makes no sense" {
            refuses [ "between 0 and 1" ] (fun () -> StudyGoal.minimise 0 |> StudyGoal.withQuantile 1.0 |> ignore)

            refuses [ "minimises or maximises" ] (fun () ->
                StudyGoal.contour 0 1.0 |> StudyGoal.withQuantile 0.5 |> ignore)

            refuses [ "above its max" ] (fun () ->
                StudyGoal.minimise 0 |> StudyGoal.subjectTo 0 (Some 2.0) (Some 1.0) None |> ignore)

            refuses [ "only once" ] (fun () -> StudyGoal.calibrate [ 0, 1.0, 0.0; 0, 2.0, 0.0 ] |> ignore)
            refuses [ "position" ] (fun () -> Best.find (StudyGoal.minimise 2) limited.Value |> ignore)
            refuses [ "level" ] (fun () -> Contour.find (StudyGoal.minimise 0) limited.Value |> ignore)
        }
    ]
