/// Equality, printing, and priors that must survive.
module Stokrig.Tests.ValueTests

open System
open System.IO
open Expecto
open Stokrig

/// Runs whose log noise variance is -4 + slope x.
let private runs slope =
    let (points, responses) =
        Cases.simulate 2 1 40 (fun _ -> 6) (fun x -> sin (5.0 * x[0])) (fun x -> exp (-2.0 + slope * x[0] / 2.0))

    Runs.Create([ for x in points -> x :> Collections.Generic.IReadOnlyList<float> ], responses, InputSpace.UnitBox 1)

let private reloaded (emulator: Emulator) =
    use stream = new MemoryStream()
    emulator.Save stream
    stream.Position <- 0L
    Emulator.Load stream

[<Tests>]
let tests =
    testList "Facade.Values" [
        test "models, options and inputs that say the same are equal" {
            let make () : obj list =
                [ NoiseModel.Parse "latent"
                  NoiseModel.Polynomial 3
                  Kernel.Matern 1.7
                  Horizon.Target 0.3
                  Prior.Discrete [ 1.0; 2.0 ]
                  InputSpace [ Input.Categorical("policy", [ "a"; "b" ]) ]
                  Goal.Minimise().SubjectTo(ResponseLimit("peak", Max = 3.0))
                  SequentialOptions(
                      Model =
                          ModelOptions(
                              Parameters = ModelParameters(Lengthscales = [| 0.3 |]),
                              Priors = Priors(LogNoise = [| Prior.Normal(0.0, 1.0) |])
                          )
                  ) ]

            Expect.equal (make ()) (make ()) "equal"
            Expect.equal (List.map hash (make ())) (List.map hash (make ())) "hashes"

            Expect.isTrue
                (NoiseModel.op_Equality (Emulator.Load(sample "model-1-latent.json").Summary.Noise, NoiseModel.Latent))
                "=="

            Expect.notEqual (NoiseModel.Polynomial 3) (NoiseModel.Polynomial 2) "degrees"

            Expect.notEqual
                (Kernel.Custom("own", fun r -> exp -r))
                (Kernel.Custom("own", fun r -> exp (-r * r)))
                "own kernels"
        }

        test "every result prints its contents" {
            let plain = [ typeof<DesignCriterion>; typeof<ReactionNetwork>; typeof<Runs.Builder> ]

            [ for t in typeof<Emulator>.Assembly.GetExportedTypes() |> Seq.except plain do
                  if t.IsClass && not t.IsAbstract && t.GetMethod("ToString", [||]).DeclaringType = typeof<obj> then
                      t.Name ]
            |> Expect.isEmpty
            <| "classes that print only their name"

            let emulator = Emulator.Load(sample "model-1-latent.json")
            Expect.stringContains (string emulator) "Noise = latent" "an emulator"

            for value in
                [ box emulator
                  emulator.Suggest 2
                  emulator.EstimateParameters()
                  emulator.Options
                  Sensitivity.Of emulator
                  SequentialOptions() ] do
                Expect.isFalse
                    (Text.RegularExpressions.Regex.IsMatch(string value, "System\\.|Stokrig\\."))
                    (string value)
        }

        for name in [ "polynomial"; "radial-basis"; "latent-kernel(4)" ] do
            test $"a loaded model keeps its priors on {name} noise" {
                let options =
                    ModelOptions(
                        Noise = NoiseModel.Parse name,
                        Priors = Priors(LogNoise = [| Prior.Normal(1.0, 0.05) |])
                    )

                let fitted = Emulator.Fit(runs 3.0, options)

                let figures (own: Emulator) =
                    own.EstimateParameters()
                    |> Seq.filter _.Name.StartsWith("log_noise")
                    |> Seq.collect (fun p -> [ p.Value; p.StandardError ])

                allClose 1e-3 "estimates" (figures fitted) (figures (reloaded fitted))
                Expect.equal (reloaded fitted).Options options "options"
            }

        test "a prior that the runs contradict still holds, and is named" {
            let priors = Priors(LogNoise = [| Prior.Normal(1.0, 0.05) |])
            let runs = Studies.RunTable.Read(sample "rising-noise.csv").Runs
            let loaded = reloaded (Emulator.Fit(runs, ModelOptions(Noise = NoiseModel.Polynomial 2, Priors = priors)))
            let noise = loaded.EstimateParameters() |> Seq.filter _.Name.StartsWith("log_noise")
            allClose 0.25 "coefficients" [ 1.0; 1.0; 1.0 ] (noise |> Seq.map _.Value)
            Expect.all noise (fun own -> own.StandardError < 0.051) "errors"
            Expect.exists loaded.Warnings _.Contains("contradict the prior") "a warning"
        }

        for prior in
            [ Prior.Gamma(9.0, 3.0); Prior.LogNormal(3.0, 0.3); Prior.Gamma(0.8, 0.3); Prior.LogUniform(0.1, 10.0) ] do
            test $"a noise slope under {prior} is found, and a contradiction is named" {
                let fit slope =
                    Emulator.Fit(
                        runs slope,
                        ModelOptions(Noise = NoiseModel.LogLinear, Priors = Priors(LogNoise = [| Prior.Flat; prior |]))
                    )

                let (rising, falling) = (fit 3.0, fit -3.0)
                within 2.2 3.8 "the slope" rising.Summary.Parameters.LogNoise[1]
                Expect.isEmpty rising.Warnings "warnings"
                Expect.exists falling.Warnings _.Contains("contradict the prior") "a warning"
            }
    ]
