module Stokrig.Tests.Planning.RauvTests

open Expecto
open FsCheck.FSharp
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Planning.Assumptions

let private cases =
    gen {
        let! dimension = Gen.choose (1, 3)

        let! correlation =
            Gen.elements [ Correlation.gaussian; Correlation.matern12; Correlation.matern32; Correlation.matern52 ]

        let! scales = Gen.choose (2, 20) |> Gen.map (fun t -> float t / 10.0) |> Gen.listOfLength dimension
        let! slopes = Gen.choose (-3, 3) |> Gen.map float |> Gen.listOfLength dimension
        let! logNoise = Gen.elements [ []; [ -3.0 ]; 0.0 :: slopes ]
        let! sites = Gen.choose (1, 25)
        let! replicates = Gen.choose (1, 4)
        return dimension, model correlation scales |> withNoise logNoise, sites, replicates
    }

let private line = Plan.assume (Space.unitBox 1) (gaussian [ 0.5 ] |> withNoise [])

[<Tests>]
let tests =
    testList "Planning.Rauv" [
        property "no design is below the bound" 80 cases (fun (dimension, assumed, sites, replicates) ->
            let gp = Plan.assume (Space.unitBox dimension) assumed
            let design = LatinHypercube.maximin gp.Space sites stream |> Array.collect (Array.replicate replicates)
            let bound = LearningCurve.bound (spectrum dimension assumed) (Sizing.noiseLevels gp).Least design.Length
            within (sqrt bound - 1e-6) 1.0 "the RAUV" (Rauv.ofDesign gp design))

        test "one run in the middle leaves 1 - ∫k²" {
            let explained = sqrt System.Math.PI / 2.0 * MathNet.Numerics.SpecialFunctions.Erf 1.0
            close 1e-6 "the RAUV" (sqrt (1.0 - explained)) (Rauv.ofDesign line [| [| 0.5 |] |])
        }

        test "the empirical RAUV scales the error, less the noise that replicates show" {
            let zero = Posterior.condition line (Runs.create line.Space [| [| 0.5 |] |] [| 0.0 |])
            let singles = Runs.create line.Space [| [| 0.1 |]; [| 0.9 |] |] [| 1.0; -7.0 |]
            let pair = Runs.create line.Space [| [| 0.1 |]; [| 0.1 |] |] [| 2.0; 8.0 |]
            close 1e-12 "with the model's variance" 2.5 (Rauv.empirical None singles zero)
            close 1e-12 "with a given one" 4.0 (Rauv.empirical (Some 1.0) pair zero)
        }
    ]
