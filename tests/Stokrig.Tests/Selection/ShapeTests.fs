module Stokrig.Tests.ShapeTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private runsOf dimension sites mean deviation =
    simulate 5 dimension sites (fun _ -> 1) mean (fun _ -> deviation) ||> Runs.create (Space.unitBox dimension)

let private error dimension (mean: float[] -> float) emulator =
    let random = Random 8
    let points = Array.init 600 (fun _ -> point random dimension)

    (points, Posterior.predictMany points (Emulator.posterior emulator))
    ||> Array.map2 (fun x p -> pown (p.Mean - mean x) 2)
    |> Array.average
    |> sqrt

let private kernelOf emulator = (Posterior.prior (Emulator.posterior emulator)).Kernel

let private plain = withNoise (NoiseModel.Basis Basis.constant)

let private additive (x: float[]) = x |> Array.mapi (fun j t -> cos (float (j + 2) * t + 1.0)) |> Array.sum

let private kinked (x: float[]) = abs (x[0] - 0.3) * (1.0 + x[1]) + max x[2] 0.6

/// Exact responses, with the most that the default's error may be over the Matérn 5/2's.
let private shapes =
    [ "a sum of single effects", 6, additive, 0.3
      "smooth waves", 2, (fun x -> sin (7.0 * x[0]) * cos (5.0 * x[1])), 0.2
      "kinks", 3, kinked, 0.7
      "a step", 3, (fun x -> (if x[1] > 0.55 then 4.0 else 0.0) + x[0] * x[2]), 0.6 ]

[<Tests>]
let tests =
    testList "Selection.Shapes" [
        for name, dimension, mean, most in shapes do
            test $"{name}: the default is well ahead of one kernel, and takes no misfit for noise" {
                let runs = runsOf dimension 150 mean 0.0
                let emulator = Emulator.fit Model.standard runs
                within 0.0 most "ratio" (error dimension mean emulator / error dimension mean (Emulator.fit plain runs))
                Expect.equal (NoiseModel.name (Emulator.summary emulator).Noise) "constant" "the noise"
            }

        test "sixteen idle inputs cost little" {
            let mean (x: float[]) = sin (4.0 * x[0] * x[1]) + cos (5.0 * x[2]) + x[3]
            let random = Random 2
            let points = Array.init 200 (fun _ -> point random 20)
            let responses = points |> Array.map (fun x -> mean x + 0.25 * normal random)

            let errorWith inputs =
                Runs.create (Space.unitBox inputs) (Array.map (Array.take inputs) points) responses
                |> Emulator.fit Model.standard
                |> error inputs mean

            within 0.0 1.35 "ratio" (errorWith 20 / errorWith 4)
        }

        test "the roughness is learned for each input" {
            let walk = [| for k in 0..999 -> 0.03 * normal (Random k) |] |> Array.scan (+) 0.0
            let runs = runsOf 2 150 (fun x -> walk[int (1000.0 * x[0])] + sin (3.0 * x[1])) 0.0
            let model = { plain with Correlation = Correlation.anova Correlation.smoothRough }

            match Kernel.roughness (kernelOf (Emulator.fit model runs)) with
            | [ jagged; smooth ] -> Expect.isGreaterThan jagged (100.0 * smooth) "the roughness"
            | other -> failtest $"There are {other.Length} shares."
        }

        test "a named kernel stays, and so does the Matérn 5/2 whose parameters have priors" {
            let runs = runsOf 4 80 additive 0.0
            let name model = Correlation.name (Kernel.correlation (kernelOf (Emulator.fit model runs)))
            Expect.stringStarts (name Model.standard) "anova-" "by default"
            Expect.equal (name { Model.standard with Correlation = Correlation.matern52 }) "matern52" "named"
            Expect.equal (name { Model.standard with Priors = Priors.flat }) "matern52" "with priors"
        }

        test "a kernel with weights refuses what would fix them" {
            let model = { Model.standard with Correlation = Correlation.parse "anova-matern32" }
            let runs = runsOf 2 20 additive 0.1

            refuses [ "anova-matern32"; "radial" ] (fun () ->
                Emulator.fit { model with Form = Form.Radial } runs |> ignore)

            refuses [ "ANOVA"; "cauchy" ] (fun () -> Correlation.anova cauchy |> ignore)
        }

        test "an ANOVA product takes categories" {
            let space =
                Space.create [ Input.continuous "x" 0.0 1.0; Input.continuous "z" 0.0 1.0 ]
                |> Space.withLevels "z" [ "a"; "b"; "c" ]

            let mean (x: float[]) = sin (6.0 * x[0]) + pown x[1] 2
            let points = Array.init 45 (fun i -> [| float i / 44.0; float (i % 3) |])
            let model = { plain with Correlation = Correlation.anova Correlation.gaussian }
            let emulator = Runs.create space points (Array.map mean points) |> Emulator.fit model

            for x in [ [| 0.31; 0.0 |]; [| 0.77; 2.0 |] ] do
                within -0.01 0.01 "the error" ((Emulator.predict x emulator).Mean - mean x)
        }

        test "the family is steady when a tenth of 100 skewed runs is left out" {
            let random = Random 6
            let points = Array.init 100 (fun _ -> point random 5)

            let counts =
                points |> Array.map (fun x -> round (exp (5.0 + 3.0 * x[0] - 2.0 * x[1] * x[2] + 0.6 * normal random)))

            let without tenth =
                let kept = [| 0..99 |] |> Array.filter (fun i -> i % 10 <> tenth)
                Runs.create (Space.unitBox 5) (Indices.pick kept points) (Indices.pick kept counts)

            let families =
                List.init 10 (fun tenth ->
                    Emulator.family (Emulator.fitUnchecked (Specification.ofModel Model.standard) (without tenth)))

            Expect.isGreaterThanOrEqual
                (List.countBy id families |> List.map snd |> List.max)
                9
                $"the families {families}"
        }
    ]
