module Stokrig.Tests.Planning.PlanTests

open Expecto
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Planning.Assumptions

let private paper =
    testList "Harari et al." [
        test "the four sample sizes" {
            [ 4, gaussian [ 9.09; 1.59; 1.79; 0.56 ]
              5, piston
              7, gaussian [ 1.0; 0.4; 0.4; 1.0; 3.0; 10.0; 10.0 ]
              4, matern ]
            |> List.map (fun (dimension, model) -> (plan dimension (target 0.05) model).Runs)
            |> Flip.Expect.equal "the runs" [ 21; 111; 210; 112 ]
        }

        test "40 runs give 0.128, and can learn φ = 1.456" {
            close 5e-4 "RAUV" 0.128 (plan 4 (budget 40) matern).Rauv
            let both = plan 4 { target 0.05 with Runs = Some 40 } (model Correlation.matern52 [])
            close 5e-4 "φ" 1.456 (sqrt 2.0 * Option.get both.ShortestLengthscale)
            within 0.04999 0.05 "the RAUV there" both.Rauv
        }

        test "the piston's bounds" {
            [ for runs in [ 30; 50; 70; 120 ] -> (plan 5 (budget runs) piston).Rauv ]
            |> allClose 6e-4 "the bounds" [ 0.191; 0.1206; 0.086; 0.045 ]
        }

        for name, ranges, published in
            [ "moderate", [ 0.8, 1.2; 0.25, 0.55; 0.25, 0.55; 0.8, 1.2; 2.0, 4.0 ], 140.0
              "high", [ 0.5, 1.5; 0.1, 0.7; 0.1, 0.7; 0.5, 1.5; 1.0, 5.0 ], 214.0
              "very high", List.replicate 5 (0.001, 5.0), 157.0 ] do
            test $"the robust size under {name} uncertainty" {
                let prior (low, high) =
                    Prior.Discrete [ for i in 0..719 -> sqrt ((low + (high - low) * (float i + 0.5) / 720.0) / 2.0) ]

                let priors = { Priors.weak with Lengthscales = List.map prior ranges }
                let robust = plan 5 (target 0.05) { gaussian [] with Priors = priors }
                close 0.05 "the 95% size" published (float robust.Runs)
                Expect.equal robust.Samples[9499] (float robust.Runs) "its place among the draws"
            }
    ]

let private noisy =
    testList "with noise" [
        test "the planned design reaches the target, and one a fifth smaller does not" {
            for logNoise in [ [ -1.0 ]; [ -2.0; 2.0; -1.0 ] ] do
                let assumed = model Correlation.matern52 [ 0.5; 0.8 ] |> withNoise logNoise
                let found = plan 2 (target 0.08) assumed
                let design = Option.get found.Design

                let rauv sites =
                    LatinHypercube.maximin (Space.unitBox 2) sites stream
                    |> Array.collect (Array.replicate design.Replicates)
                    |> Rauv.ofDesign (Plan.assume (Space.unitBox 2) assumed)

                Expect.isTrue (found.IsNoisy && design.IsBuilt && design.Replicates > 1) "a built, replicated design"
                Expect.equal found.Runs (design.Sites * design.Replicates) "the runs"
                within 0.077 0.08 "its own RAUV" found.Rauv
                within 0.072 0.084 "that of another design of its size" (rauv design.Sites)
                within 0.08 0.1 "that of a smaller one" (rauv (design.Sites * 4 / 5))
                within 1.0 (float found.Runs) "the bound" (float found.LeastRuns)
        }

        test "the estimate is within 15% of designs that are built" {
            for dimension, correlation, logNoise, runs in
                [ 1, Correlation.matern32, 0.0, 400
                  2, Correlation.gaussian, -1.0, 300
                  4, Correlation.matern52, 1.0, 1000 ] do
                let found = model correlation [ 0.4 ] |> withNoise [ logNoise ] |> plan dimension (budget runs)
                let expected = (found.Curve |> List.find (fun point -> point.Runs = runs)).Expected
                within 0.85 1.15 $"the ratio in {dimension} inputs" (expected / found.Rauv)
        }

        test "a design too large to build in the plan has the RAUV estimated for it" {
            let assumed = model Correlation.gaussian [ 2.5 ] |> withNoise [ -4.0 ]
            let design = Option.get (plan 26 (target 0.1) assumed).Design
            Expect.isFalse design.IsBuilt "an estimate"

            SobolSequence.shifted 26 design.Sites stream
            |> Array.collect (Array.replicate design.Replicates)
            |> Rauv.ofDesign (Plan.assume (Space.unitBox 26) assumed)
            |> within 0.093 0.107 "its RAUV"
        }

        test "a flat response is planned as the mean of its runs" {
            // With one eigenvalue, RAUV² = τ / (τ + N).
            let flat = model Correlation.gaussian [ 1e6 ] |> withNoise [ log 8.0 ]
            let found = plan 1 { budget 98 with Replicates = Some 7 } flat
            allClose 1e-6 "bound and design" [ sqrt 0.02; sqrt 0.02 ] [ found.LeastRauv; found.Rauv ]
            Expect.equal (plan 1 (target 0.1001) flat).LeastRuns 198 "the runs for a target"
            refuses [ "out of reach"; "0.14" ] (fun () -> plan 1 { target 0.05 with Runs = Some 98 } flat |> ignore)
        }
    ]

let private refusals =
    testList "refusals" [
        test "an unreachable target names the reachable value" {
            let rough = model Correlation.matern12 [ 0.2 ]
            let reachable = sqrt ((spectrum 6 rough).Tail 1_000_000)
            refuses [ "out of reach"; $"{reachable:G3}" ] (fun () -> plan 6 (target 0.05) rough |> ignore)
        }

        test "bad questions and assumptions name their cause" {
            let refusal fragment options model = refuses [ fragment ] (fun () -> plan 2 options model |> ignore)
            refusal "target" (target 1.0) matern
            refusal "target" (target nan) matern
            refusal "runs" (budget 0) matern
            refusal "Without noise" (budget 2_000_000) matern
            refusal "replicates" { budget 5 with Replicates = Some 6 } matern
            refusal "confidence" { Plan.standard with Confidence = 95.0 } matern
            refusal "lengthscales" Plan.standard (gaussian [])
            refusal "product" Plan.standard { matern with Form = Form.Radial }
            refusal "0.005" Plan.standard (model Correlation.gaussian [ 1e-6 ])
            refusal "variance" Plan.standard { matern with Parameters = { matern.Parameters with LogNoise = [ 0.0 ] } }
        }
    ]

[<Tests>]
let tests =
    testList "Planning.Plan" [
        paper
        noisy
        refusals

        test "under a prior, a budget's accuracy is that of the draw at the confidence level" {
            let priors = { Priors.weak with Lengthscales = [ Prior.Uniform(0.5, 1.5) ] }
            let shared = { gaussian [] with Priors = priors; SharedLengthscale = true }
            let robust = plan 3 { budget 20 with Confidence = 0.9; Samples = 4000 } shared
            allClose 0.02 "the lengthscales" [ 0.6; 0.6; 0.6 ] robust.Lengthscales
            close 1e-12 "the RAUV" robust.Samples[3599] robust.Rauv
        }

        test "prior draws have the kernel's correlation, along the user's values" {
            let space = Space.create [ Input.continuous "a" 10.0 30.0 ]
            let gp = Plan.assume space (model Correlation.matern32 [ 0.25 ])

            let draws =
                [ for s in 1..10 do
                      yield! PriorDraws.along 100 (RandomStream.child s stream) gp ]

            let product i j = draws |> List.collect _.Curves |> List.averageBy (fun curve -> curve[i] * curve[j])
            allClose 1e-12 "the values" [ 10.0; 15.0; 30.0 ] [ for i in [ 0; 50; 200 ] -> draws[0].Values[i] ]

            allClose 0.12 "the covariances" [ 1.0; (1.0 + sqrt 3.0) * exp -(sqrt 3.0); 0.0 ] [
                for j in [ 0; 50; 200 ] -> product 0 j
            ]
        }
    ]
