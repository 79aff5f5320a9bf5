module Stokrig.Tests.AssessmentTests

open System
open System.Threading
open Expecto
open MathNet.Numerics.Distributions
open Stokrig.Core
open Stokrig.Tests.Cases

let private wave (x: float[]) = sin (4.0 * x[0]) + x[1] * x[1]

let private runsOf seed sites replicates =
    simulate seed 2 sites (fun _ -> replicates) wave (fun _ -> 0.2) ||> Runs.create Responses.space

/// An emulator that is nearly exact, so that a fault in its test runs is the only one.
let private exact = lazy (runsOf 1 150 20 |> Emulator.fit (withNoise (NoiseModel.Basis Basis.constant)))

let private onTest (respond: Random -> float[] -> float) =
    let (random, points) = (Random 7, Responses.grid 1500)
    Assessment.onRuns points (points |> Array.map (fun x -> wave x + respond random x)) (Emulator.posterior exact.Value)

let private says finding (fragments: string list) assessment =
    let verdict = (Assessment.diagnostics assessment).Verdict
    Expect.equal (Assessment.finding assessment) finding verdict
    fragments |> List.iter (fun fragment -> Expect.stringContains verdict fragment "the verdict")

let private coverage (truth: float[] -> float) deviation emulator =
    let at = Responses.grid 200

    (at, Posterior.distributions at (Emulator.posterior emulator))
    ||> Array.map2 (fun x distribution ->
        let (lower, upper) = Predictive.interval distribution
        Normal.CDF(truth x, deviation, upper) - Normal.CDF(truth x, deviation, lower))
    |> Array.average

let private crossValidateWith report emulator = Progress.reporting report (fun () -> Assessment.crossValidate emulator)

[<Tests>]
let tests =
    testList "Validation.Assessment" [
        test "no fold's prediction depends on that fold's own runs" {
            let (points, responses) = simulate 3 2 40 (fun _ -> 1) wave (fun _ -> 0.2)

            let predictions (values: float[]) =
                let found =
                    Runs.create Responses.space points values |> Emulator.fit Model.standard |> Assessment.crossValidate

                (Assessment.diagnostics found).Residuals
                |> List.find (fun r -> r.Site.Point = List.ofArray points[5])
                |> _.Prediction.Mean

            Expect.equal (predictions (Array.updateAt 5 0.9 responses)) (predictions responses) "the held-out mean"
        }

        test "clustered sites share a fold, and spread ones do not" {
            let random = Random 2

            let clusters =
                Responses.grid 8
                |> Array.collect (fun centre ->
                    Array.init 10 (fun _ -> centre |> Array.map (fun u -> u + 0.005 * normal random)))

            let groups (points: float[][]) =
                Runs.create Responses.space points (Array.zeroCreate points.Length) |> Folds.groups

            Expect.equal (Array.countBy id (groups clusters) |> Array.map snd) (Array.create 8 10) "clusters"
            Expect.isGreaterThan (Array.distinct (groups (Responses.grid 80))).Length 75 "an even design"
            Expect.equal (Folds.create 3 (groups clusters) |> Array.map Array.length) [| 20; 20; 20; 10; 10 |] "folds"
        }

        test "large data has one held-out subset, and tiny data single sites or none" {
            Expect.equal (Folds.create 3 [| 0..1999 |] |> Array.map Array.length) [| 400 |] "large"
            Expect.equal (Folds.create 21 [| 0..21 |] |> Array.map Array.length) (Array.create 5 1) "tiny"

            let few =
                Runs.ofRows [| [| 0.0 |]; [| 0.5 |]; [| 1.0 |] |] [| 1.0; 2.5; 2.0 |] |> Emulator.fit Model.standard

            Assessment.crossValidate few |> says Finding.TooFewSites [ "too few" ]
        }

        test "cross-validation reports its folds and can be stopped" {
            let emulator = runsOf 1 40 1 |> Emulator.fit (withNoise NoiseModel.Latent)
            let most = ref 0

            crossValidateWith
                (fun finished total ->
                    if total = 5 && finished > most.Value then
                        Interlocked.Exchange(&most.contents, finished) |> ignore)
                emulator
            |> ignore

            Expect.equal most.Value 5 "folds"

            Expect.throwsT<OperationCanceledException>
                (fun () -> crossValidateWith (fun _ _ -> raise (OperationCanceledException())) emulator |> ignore)
                "stopped"
        }

        test "runs like the training ones are sound, and the figures are the textbook's" {
            let found = onTest (fun random _ -> 0.2 * normal random)
            found |> says Finding.Sound []
            close 0.005 "CRPS of a normal, σ/√π" (0.2 / sqrt Math.PI) (Assessment.crps found).Value
            let (rmse, held) = (Assessment.rmse found, Assessment.coverage found)
            close 0.1 "the RMSE's limits" 1.0 ((rmse.Upper - rmse.Lower) / (2.0 * 1.96 * 0.2 / sqrt 3000.0))

            close
                0.15
                "the coverage's limits"
                1.0
                ((held.Upper - held.Lower) / (2.0 * 1.96 * sqrt (0.95 * 0.05 / 1500.0)))
        }

        Responses.forEach "the CRPS matches its definition by draws" (fun own emulator ->
            let (points, responses) = Responses.runsOf 4 6 1 own
            let random = Random 1

            let byDraws (distribution: Predictive) y =
                let draws =
                    Array.init 1500 (fun k ->
                        Predictive.quantile ((float k + random.NextDouble()) / 1500.0) distribution)

                (draws |> Array.averageBy (fun d -> abs (d - y)))
                - (draws |> Array.mapi (fun k d -> d * (2.0 * float k + 1.0 - 1500.0)) |> Array.sum) / 2.25e6

            let expected =
                Array.map2 byDraws (Posterior.distributions points (Emulator.posterior emulator)) responses
                |> Array.average

            close
                0.06
                "ratio"
                1.0
                ((Assessment.crps (Assessment.onRuns points responses (Emulator.posterior emulator))).Value / expected))

        test "a fault in one tail is found, though the coverage is right" {
            let found = onTest (fun random _ -> if random.NextDouble() < 0.07 then 0.6 else 0.05 * normal random)
            found |> says Finding.Overconfident [ "above its upper limit"; "skewed" ]
        }

        test "scatter in one corner is found and located" {
            onTest (fun random x -> (if x[0] > 0.7 && x[1] < 0.3 then 0.45 else 0.18) * normal random)
            |> says Finding.Overconfident [ "'x1' is at least"; "'x2' is at most"; "hold only" ]
        }

        test "an error of the mean that hides inside the noise is found" {
            onTest (fun random x -> 0.18 * normal random + (if x[1] > 0.75 then 0.1 else 0.0))
            |> says Finding.Overconfident [ "'x2' is at least"; "mean is too low" ]
        }

        test "narrow limits for the mean show in replicated test runs" {
            let (points, responses) =
                simulate 5 2 40 (fun _ -> 200) (fun x -> wave x + 0.06 * sin (300.0 * x[0])) (fun _ -> 0.19)

            Assessment.onRuns points responses (Emulator.posterior exact.Value)
            |> says Finding.Overconfident [ "limits for the mean" ]
        }

        test "advice never names the model in use" {
            let (points, responses) = simulate 5 2 400 (fun _ -> 1) wave (fun _ -> 0.4)

            let verdict model =
                (runsOf 1 60 4 |> Emulator.fit model |> Emulator.posterior |> Validation.onRuns points responses)
                    .Verdict

            Expect.stringContains (verdict (withNoise (NoiseModel.Basis Basis.constant))) "latent noise" "not in use"
            let latent = verdict { withNoise NoiseModel.Latent with Correlation = Correlation.matern32 }

            Expect.isTrue
                (latent.Contains "overconfident" && not (latent.Contains "latent" || latent.Contains "matern32"))
                latent
        }

        test "many runs at few sites are too few to tell" {
            runsOf 1 8 500
            |> Emulator.fit Model.standard
            |> Assessment.crossValidate
            |> says Finding.TooFewSites [ "8 sites" ]
        }

        test "the default's intervals hold at every size, and few replicated sites too" {
            for sites, replicates in [ 16, 1; 40, 1; 12, 40; 150, 2 ] do
                let held =
                    [ 1..12 ]
                    |> List.averageBy (fun seed ->
                        runsOf seed sites replicates |> Emulator.fit Model.standard |> coverage wave 0.2)

                within 0.93 0.975 $"{sites} sites of {replicates}" held
        }

        test "a fit that is plugged in too confidently is widened by what its folds show" {
            let rough (x: float[]) = if x[0] + x[1] > 1.0 then abs (x[0] - 0.6) else -x[1]
            let runs = simulate 2 2 30 (fun _ -> 50) rough (fun _ -> 0.02) ||> Runs.create Responses.space

            let emulator =
                Emulator.fitSpecification
                    (Specification.ofModel { Model.standard with Correlation = Correlation.gaussian }
                     |> Specification.withFamily Family.normal)
                    runs

            let plain = { emulator with Posterior = { Emulator.posterior emulator with Widening = Widening.none } }
            Expect.isGreaterThan (coverage rough 0.02 emulator) (coverage rough 0.02 plain + 0.02) "coverage"

            Expect.equal
                (Emulator.predict [| 0.3; 0.3 |] emulator).Mean
                (Emulator.predict [| 0.3; 0.3 |] plain).Mean
                "the mean is the same"
        }
    ]
