/// Responses that can mislead a screening.
module Stokrig.Tests.BlindSpotTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private cube = Space.unitBox 3

let private finish (seed: int) (f: float[] -> Random -> float) (start: RandomStream -> Inquiry<'T>) =
    let stream = RandomStream.ofSeed (int64 seed)

    start stream
    |> Inquiry.complete (fun run x -> Some(f x (RandomStream.generator (RandomStream.child -run stream))))

let private morris options seed f = finish seed f (fun stream -> Morris.batch options stream cube)

let private sobol samples seed f = finish seed f (fun stream -> Sobol.start samples stream cube)

let private ofNoise seed sites deviation =
    simulate seed 3 sites (fun _ -> 1) (fun x -> 5.0 * x[0]) deviation
    ||> Runs.create cube
    |> Emulator.fit (withNoise NoiseModel.Latent)
    |> Emulator.posterior
    |> Sensitivity.ofNoise 256 (RandomStream.ofSeed 1L)

[<Tests>]
let tests =
    testList "Screening.BlindSpots" [
        test "Morris's method looks for noise, and does not take it for curvature" {
            let results =
                [ for seed in 1..20 -> morris Morris.standard seed (fun x random -> 10.0 * x[0] + normal random) ]

            Expect.all results _.GammaSource.IsReplicates "the source"

            Expect.isLessThanOrEqual
                (results |> List.collect _.Effects |> List.filter _.IsNonlinear).Length
                4
                "of 60 inputs"
        }

        test "an input that the step may hide is named, and another step shows it" {
            let periodic (x: float[]) (_: Random) = 3.0 * x[0] + 4.0 * sin (4.0 * Math.PI * x[1])
            let hidden = morris Morris.standard 1 (fun x random -> 12.0 * x[0] + periodic x random)

            Expect.exists
                hidden.Warnings
                (fun text -> text.Contains "of 'x2' are small" && text.Contains "periodic")
                "the warning"

            let shown = morris { Morris.standard with Step = Some 0.2 } 1 periodic

            Expect.equal
                ((shown.Effects |> List.maxBy _.MuStar.Value.Value).Name, shown.Warnings)
                ("x2", [])
                "the leader"
        }

        for name, f, least in
            [ "a rare event",
              (fun (x: float[]) (random: Random) -> if random.NextDouble() < 0.1 * x[0] then 1.0 else 0.0),
              0.5
              "rare outliers", (fun x random -> x[0] + (if random.NextDouble() < 0.04 then 5.0 else 0.0)), 0.3 ] do
            test $"Sobol' indices notice the noise of {name}" {
                for seed in 1..12 do
                    within least 1.0 $"the noise's share, with seed {seed}" (sobol 256 seed f).NoiseShare
            }

        test "round-off is not ranked" {
            let f (x: float[]) (_: Random) = 192.53 + (0.1 * x[1] + 0.2 * x[1] - 0.3 * x[1]) * 1000.0
            let (indices, effects) = (sobol 32 1 f, morris Morris.standard 1 f)
            Expect.all indices.Indices (fun own -> own.Total.Upper = 0.0) "indices"
            Expect.all effects.Effects (fun own -> own.MuStar.Value.Value = 0.0) "effects"
            Expect.all [ indices.Warnings; effects.Warnings ] (List.exists _.Contains("constant")) "the warning"

            within
                0.9
                1.0
                "a real change on a large offset"
                (sobol 64 1 (fun x _ -> 1e12 + x[1])).Indices[1].Total.Value
        }

        test "constant noise has no indices, and noise that varies has wide enough ones" {
            for seed in 1..6 do
                Expect.all
                    (ofNoise seed 60 (fun _ -> 0.1))
                    (fun own -> own.Total.Value = 0.0)
                    $"constant, with seed {seed}"

                let varying = ofNoise seed 200 (fun x -> 0.1 * exp (2.0 * x[1] + x[2]))
                within varying[1].Total.Lower varying[1].Total.Upper $"the true share, with seed {seed}" 0.8
        }
    ]
