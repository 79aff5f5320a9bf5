module Stokrig.Tests.AwkwardDataTests

open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private smooth (x: float[]) = sin (5.0 * x[0])

let private fit model (points, responses) = Emulator.fit model (Runs.ofRows points responses)

let private warns (fragment: string) emulator =
    Expect.exists
        (Emulator.summary emulator).Warnings
        (fun warning -> warning.Contains fragment)
        $"a warning of '{fragment}'"

/// Every later step must work on an awkward fit, and give finite numbers.
let private usable (emulator: Emulator) =
    let posterior = Emulator.posterior emulator
    let next = Choice.point (Lookahead.choose Horizon.Adapt (RandomStream.ofSeed 1L) emulator)
    let (found, prediction) = (Validation.leaveOneOut posterior, Emulator.predict next emulator)
    let refitted = Emulator.add next prediction.Mean emulator |> Emulator.refit

    [ Posterior.logLikelihood posterior
      Forecast.imspe (Forecast.ofPosterior posterior)
      found.Score
      found.Dawid
      found.Coverage95
      prediction.MeanVariance
      (Emulator.predict next refitted).Mean ]
    |> List.iteri (fun i value -> Expect.isTrue (System.Double.IsFinite value) $"figure {i} is {value}")

let private error emulator =
    Seq.max (
        seq {
            for i in 1..49 -> abs ((Emulator.predict [| float i / 50.0 |] emulator).Mean - smooth [| float i / 50.0 |])
        }
    )

[<Tests>]
let tests =
    testList "Emulation.AwkwardData" [
        for noise in [ "auto"; "log-linear"; "latent"; "coupled"; "kersting" ] do
            let model = { Model.standard with Noise = NoiseModel.parse noise }

            test $"{noise}: a deterministic simulator is interpolated, with or without replicates" {
                for replicates in [ 1; 3 ] do
                    let emulator = simulate 1 1 30 (fun _ -> replicates) smooth (fun _ -> 0.0) |> fit model
                    // Kersting's estimate for a single run counts the leave-one-out error as noise (thesis §4.3.4).
                    let usesKersting = noise = "kersting" || (noise = "coupled" && replicates = 1)
                    within 0.0 (if usesKersting then 0.03 else 2e-3) "error" (error emulator)
                    usable emulator
            }

            test $"{noise}: a region with no noise leaves the rest of the noise right" {
                let emulator =
                    simulate 1 1 40 (fun _ -> 6) smooth (fun x -> if x[0] < 0.3 then 0.0 else 0.2) |> fit model

                let noiseAt x = (Emulator.predict [| x |] emulator).NoiseVariance
                within 0.0 (noiseAt 0.7 / 3.0) "quiet region" (noiseAt 0.1)
                within 0.01 0.16 "noisy region" (noiseAt 0.7)
                usable emulator
            }

            test $"{noise}: three sites are enough" {
                simulate 1 1 3 (fun _ -> 1) smooth (fun _ -> 0.1) |> fit model |> usable
            }

        test "800 dense deterministic sites under a Gaussian kernel fit with bounded jitter" {
            let emulator =
                simulate 1 1 800 (fun _ -> 1) smooth (fun _ -> 0.0)
                |> fit { Model.standard with Correlation = Correlation.gaussian }

            within 0.0 1e-4 "error" (error emulator)
            usable emulator
        }

        test "a constant response gives that constant and a warning" {
            for level in [ 192.53; 0.0; -1e12 ] do
                let emulator =
                    simulate 1 2 12 (fun i -> 1 + i % 3) (fun _ -> level) (fun _ -> 0.0) |> fit Model.standard

                Expect.equal (Emulator.predict [| 0.3; 0.3 |] emulator).Mean level "mean"
                warns "constant" emulator
                usable emulator
        }

        test "a constant input is set aside" {
            let (points, responses) = simulate 1 1 20 (fun _ -> 1) smooth (fun _ -> 0.1)
            let emulator = fit Model.standard (points |> Array.map (Array.append [| 7.5 |]), responses)
            warns "'x1' is 7.5" emulator

            Expect.equal
                (Emulator.predict [| 7.5; 0.4 |] emulator)
                (Emulator.predict [| 0.4 |] (fit Model.standard (points, responses)))
                "prediction"

            usable emulator
        }

        test "too few sites are refused with both numbers" {
            refuses [ "at 2"; "at least 4" ] (fun () ->
                simulate 1 3 2 (fun _ -> 50) smooth (fun _ -> 0.1) |> fit Model.standard |> ignore)

            refuses [ "at 1"; "at least 3" ] (fun () ->
                simulate 1 1 1 (fun _ -> 9) smooth (fun _ -> 0.1) |> fit Model.standard |> ignore)
        }

        test "over 100 inputs are refused" {
            refuses [ "100"; "101" ] (fun () ->
                simulate 1 101 128 (fun _ -> 1) smooth (fun _ -> 0.1) |> fit Model.standard |> ignore)
        }

        test "pure noise is called no better than the average" {
            let emulators =
                [ for seed in 1..6 ->
                      simulate seed 1 80 (fun _ -> 1) (fun _ -> 0.0) (fun _ -> 1.0) |> fit Model.standard ]

            let warned =
                emulators
                |> List.filter (fun emulator ->
                    (Emulator.summary emulator).Warnings |> List.exists _.Contains("no better"))

            within 4.0 6.0 "warned" (float warned.Length)
        }

        test "a parameter that stops on a bound is named" {
            let priors = { Priors.weak with Lengthscales = [ Prior.Uniform(0.01, 0.02) ] }

            simulate 1 1 40 (fun _ -> 1) smooth (fun _ -> 0.01)
            |> fit { Model.standard with Priors = priors }
            |> warns "'x1' stopped at its upper bound"
        }

        test "a wild outlier, a step and far extrapolation stay finite" {
            let (points, responses) =
                simulate 1 1 60 (fun _ -> 2) (fun x -> if x[0] < 0.5 then 0.0 else 1.0) (fun _ -> 0.01)

            for noise in [ "auto"; "polynomial(3)" ] do
                let emulator =
                    fit { Model.standard with Noise = NoiseModel.parse noise } (points, Array.updateAt 7 1e6 responses)

                usable emulator
                let (lower, upper) = Prediction.interval (Emulator.predict [| 1e300 |] emulator)
                within 0.0 System.Double.MaxValue "width" (upper - lower)
        }
    ]
