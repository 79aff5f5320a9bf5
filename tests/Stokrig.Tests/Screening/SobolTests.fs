module Stokrig.Tests.Screening.SobolTests

open Expecto
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Screening.Functions

let private matchesIshigami tolerance (result: SobolResult) =
    allClose tolerance "first-order" ishigamiFirst (firsts result.Indices)
    allClose tolerance "total" ishigamiTotal (totals result.Indices)

[<Tests>]
let tests =
    testList "Screening.Sobol" [
        test "the Ishigami function has its exact indices, even on top of 1e12" {
            let result = Sobol.start 4096 (seed 1) ishigamiSpace |> screen (fun x -> 1e12 + ishigami x)
            matchesIshigami 0.015 result
            Expect.equal (result.Runs, result.NoiseShare) (4096 * 5 + 8, 0.0) "runs and noise"
        }

        test "the limits hold the exact indices and narrow with the samples" {
            let estimates samples s =
                let result = Sobol.start samples (seed s) ishigamiSpace |> screen ishigami
                (result.Indices |> List.map _.First) @ (result.Indices |> List.map _.Total)

            let held =
                [ for s in 1..20 do
                      for estimate, exact in List.zip (estimates 128 s) (ishigamiFirst @ ishigamiTotal) do
                          if estimate.Lower <= exact && exact <= estimate.Upper then 1.0 else 0.0 ]

            let width samples = estimates samples 1 |> List.averageBy (fun e -> e.Upper - e.Lower)
            within 0.9 1.0 "the coverage" (List.average held)
            within 3.0 5.5 "the narrowing at 16 times the samples" (width 128 / width 2048)
        }

        test "noise is measured and taken out" {
            let result = Sobol.start 8192 (seed 2) ishigamiSpace |> screenNoisy (seed 3) 2.0 ishigami
            matchesIshigami 0.03 result
            close 0.015 "the noise's share" (4.0 / (4.0 + ishigamiVariance)) result.NoiseShare
            Expect.equal result.Runs (8192 * 6) "the runs"
        }

        test "pure noise leaves the indices wide open" {
            let result = Sobol.start 64 (seed 2) ishigamiSpace |> screenNoisy (seed 3) 1.0 (fun _ -> 0.0)
            Expect.all result.Indices (fun i -> i.Total.Lower = 0.0 && i.Total.Upper = 1.0) "the limits"
            Expect.exists result.Warnings _.Contains("Noise is") "the warning"
        }

        test "failed runs are counted and do not bias the rest" {
            let result =
                Sobol.start 4096 (seed 4) ishigamiSpace
                |> Inquiry.complete (fun run x -> if run % 37 = 0 then None else Some(ishigami x))

            matchesIshigami 0.03 result
            Expect.equal result.Failed (result.Runs / 37) "the failures"
        }

        test "each value of an integer input weighs the same" {
            // The variances are 2/3 for three equally likely values and 4/12 for the uniform.
            let space = Space.create [ Input.integer "n" 0 2; Input.continuous "x" 0.0 2.0 ]

            allClose
                0.01
                "first-order"
                [ 2.0 / 3.0; 1.0 / 3.0 ]
                (firsts (Sobol.start 1024 (seed 1) space |> screen Array.sum).Indices)
        }

        test "a constant response has zero indices and limits" {
            let zero = { Value = 0.0; Lower = 0.0; Upper = 0.0 }
            let result = Sobol.start 16 (seed 1) ishigamiSpace |> screen (fun _ -> 192.53)
            Expect.all result.Indices (fun i -> i.First = zero && i.Total = zero) "the indices"
        }
    ]
