module Stokrig.Tests.Screening.SensitivityTests

open Expecto
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Screening.Functions

let private conditioned (sites: int) (logNoise: float list) (f: float[] -> float) =
    let points = SobolSequence.shifted 3 sites (seed 5) |> Array.map (Space.ofUnit ishigamiSpace)

    let gp =
        { Space = ishigamiSpace
          Kernel = Kernel.create Correlation.gaussian Form.Product [ 0.3; 0.2; 0.4 ]
          Variance = 50.0
          Mean = Mean.Constant
          Noise = Noise.ofBasis 3 Basis.logLinear logNoise }

    Posterior.condition gp (Runs.create ishigamiSpace points (Array.map f points))

let private quiet = [ -12.0; 0.0; 0.0; 0.0 ]

[<Tests>]
let tests =
    testList "Screening.Sensitivity" [
        test "a good emulator of the Ishigami function has its indices" {
            let indices = conditioned 256 quiet ishigami |> Sensitivity.ofMean 2048 (seed 1)
            allClose 0.02 "first-order" ishigamiFirst (firsts indices)
            allClose 0.02 "total" ishigamiTotal (totals indices)
        }

        test "a poor emulator has wider limits" {
            let width sites =
                conditioned sites quiet ishigami
                |> Sensitivity.ofMean 2048 (seed 1)
                |> List.averageBy (fun i -> i.Total.Upper - i.Total.Lower)

            within 3.0 20.0 "the widening" (width 16 / width 256)
        }

        test "log-linear noise has the indices of its squared slopes" {
            let indices = conditioned 16 [ -3.0; 2.0; 0.0; -1.0 ] ishigami |> Sensitivity.ofNoise 1024 (seed 1)
            allClose 0.01 "first-order" [ 0.8; 0.0; 0.2 ] (firsts indices)
            allClose 0.01 "total" [ 0.8; 0.0; 0.2 ] (totals indices)
        }

        test "constant noise and a constant response have zero sensitivities" {
            let constant = conditioned 16 quiet (fun _ -> 192.53)
            let noise = conditioned 16 quiet ishigami |> Sensitivity.ofNoise 64 (seed 1)
            Expect.all (noise @ Sensitivity.ofMean 64 (seed 1) constant) (fun i -> i.Total.Upper = 0.0) "the indices"
            Expect.all (Sensitivity.relevance constant) (fun input -> input.Share = 0.0) "the relevance"
        }

        test "the thesis's ARD example finds the idle input" {
            let points =
                Array.zip [| 0.10; 0.23; 0.36; 0.50; 0.63; 0.76; 0.90 |] [| 0.24; 0.37; 0.91; 0.64; 0.11; 0.51; 0.77 |]
                |> Array.map (fun (a, b) -> [| a; b |])

            let relevance =
                Runs.create (Space.unitBox 2) points (points |> Array.map (fun x -> sin (10.0 * x[0])))
                |> Emulator.fit { Model.standard with Correlation = Correlation.gaussian; Priors = Priors.flat }
                |> Emulator.posterior
                |> Sensitivity.relevance

            within 0.12 0.3 "the first lengthscale" relevance[0].Lengthscale
            allClose 0.02 "the shares" [ 1.0; 0.0 ] (relevance |> List.map _.Share)
        }
    ]
