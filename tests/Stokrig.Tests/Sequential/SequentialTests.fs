module Stokrig.Tests.SequentialTests

open Expecto
open Stokrig.Core

let private forrester = Builtin.find "forrester"

let private start strategy = Sequential.start forrester.Space strategy (RandomStream.ofSeed 1L)

let private run strategy budget batch =
    Sequential.steps ignore forrester.Draw budget batch (start strategy) |> Seq.last |> snd

let private sites study = Runs.sites (Sequential.runs study)

let private points (decisions: Decision list) = [ for decision in decisions -> Choice.point decision.Choice ]

[<Tests>]
let tests =
    testList "Sequential.Loop" [
        test "a script that names no types takes a region for a strategy's, as released scripts do" {
            let argument (_: 'T -> Region) = typeof<'T>
            Expect.equal (argument _.Region) typeof<Strategy> "the record"
        }

        test "a study learns the Forrester curve, and runs most where the noise is" {
            let study = run Strategy.standard 300 1
            let emulator = Sequential.finish study
            let error x = (Emulator.predict [| x |] emulator).Mean - pown (6.0 * x - 2.0) 2 * sin (12.0 * x - 4.0)
            within 0.0 0.4 "rmse" (sqrt ([ 0.0..0.01..1.0 ] |> List.averageBy (fun x -> pown (error x) 2)))
            Expect.equal (Runs.count (Sequential.runs study)) 300L "runs"

            within
                180.0
                280.0
                "runs in the noisy half"
                (sites study |> List.sumBy (fun site -> if site.Point.Head < 0.5 then float site.Count else 0.0))
        }

        test "longer horizons give fewer sites, and Target reaches its ratio" {
            let count horizon = float (sites (run { Strategy.standard with Horizon = horizon } 200 1)).Length
            let counts = List.map (Horizon.Fixed >> count) [ -1; 0; 3 ]
            Expect.isTrue (counts[0] > counts[1] && counts[1] > counts[2]) $"falling: {counts}"
            within 0.22 0.28 "ratio" (count (Horizon.Target 0.25) / 200.0)
        }

        test "the same stream repeats a study, in batches too" {
            Expect.equal (sites (run Strategy.standard 41 4)) (sites (run Strategy.standard 41 4)) "sites"
            Expect.equal (Runs.count (Sequential.runs (run Strategy.standard 41 4))) 41L "budget"
        }

        test "starting runs are handed out once, whether told, pending or failed" {
            let study = start { Strategy.standard with Initial = Some 4; InitialReplicates = 2 }
            let all = points (Sequential.ask 8 [] study)
            Expect.equal (List.countBy id all |> List.map snd) [ 2; 2; 2; 2 ] "replicates"
            let later = study |> Sequential.tell all[0] 1.0 |> Sequential.tellFailure all[2]
            Expect.equal (points (Sequential.ask 4 [ all[4] ] later)) [ all[1]; all[5]; all[6]; all[7] ] "outstanding"
            Expect.isFalse (List.contains (points (Sequential.ask 1 all study)).Head all) "a further run goes elsewhere"
        }

        test "earlier runs take the place of the start, even from outside the ranges" {
            let xs = Array.init 15 (fun i -> [| float i / 12.0 |])

            let study =
                Sequential.tellWith ignore xs (xs |> Array.map (fun x -> sin (5.0 * x[0]))) (start Strategy.standard)
                |> Sequential.tell [| -0.1 |] -0.48

            let decision = (Sequential.ask 1 [] study).Head
            Expect.isNonEmpty decision.Paths "chosen by the emulator"
            Expect.isTrue (Space.contains forrester.Space (Choice.point decision.Choice)) "inside"
        }

        test "a candidate list bounds the study, and a failed candidate is never proposed" {
            let candidates = [ for i in 0..12 -> [ float i / 12.0 ] ]
            let study = run { Strategy.standard with Region = Region.Among candidates } 40 1
            Expect.all (sites study) (fun site -> List.contains site.Point candidates) "sites"
            let failed = (points (Sequential.ask 1 [] study)).Head

            Expect.isFalse
                (List.contains failed (points (Sequential.ask 40 [] (Sequential.tellFailure failed study))))
                "avoided"
        }

        test "a grid of levels bounds the study" {
            let study = run { Strategy.standard with Region = Region.Levels 5 } 25 1
            Expect.equal [ for site in sites study -> site.Point.Head ] [ 0.0; 0.25; 0.5; 0.75; 1.0 ] "sites"
        }

        test "a region whose noise is underrated still draws runs" {
            let emulator = Sequential.finish (run Strategy.standard 150 1)
            let noise (posterior: LatentPosterior) x = Noise.variance posterior.Process.Noise [| x |]

            let (fitted, guarded) =
                ((Posterior.leading (Emulator.posterior emulator)).Latent,
                 (Linearisation.create true (Emulator.posterior emulator)).[0].Latent)

            within (0.05 * Array.average fitted.SiteNoise) infinity "least noise" (noise guarded 0.75)
            close 1e-9 "average noise" (Array.average fitted.SiteNoise) (Array.average guarded.SiteNoise)
        }

        test "Adapt looks ahead once sites lack replicates" {
            let decisions = Sequential.ask 30 [] (run Strategy.standard 200 1)
            within 0.3 6.0 "average horizon" (decisions |> List.averageBy (_.Horizon >> float))
        }

        test "a space with fewer points than runs is replicated" {
            let study =
                Sequential.start (Space.create [ Input.integer "k" 1 4 ]) Strategy.standard (RandomStream.ofSeed 1L)

            let (_, last) = Sequential.steps ignore (fun x random -> x[0] + random.NextDouble()) 30 1 study |> Seq.last
            Expect.equal [ for site in sites last -> site.Point ] [ [ 1.0 ]; [ 2.0 ]; [ 3.0 ]; [ 4.0 ] ] "sites"
        }

        test "a response that is constant at first is still learned" {
            let bump (x: float[]) _ = max 0.0 (1.0 - 1000.0 * pown (x[0] - 0.4) 2)
            let (_, last) = Sequential.steps ignore bump 70 1 (start Strategy.standard) |> Seq.last
            within 0.8 1.2 "peak" (Emulator.predict [| 0.4 |] (Sequential.finish last)).Mean
        }

        test "a bad strategy is refused before any run" {
            refuses [ "budget"; "10" ] (fun () -> run Strategy.standard 5 1 |> ignore)

            refuses [ "2 lengthscales" ] (fun () ->
                start
                    { Strategy.standard with
                        Model =
                            { Model.standard with
                                Parameters = { Model.standard.Parameters with Lengthscales = [ 0.1; 0.2 ] } } }
                |> ignore)
        }
    ]
