module Stokrig.Tests.NoiseTests

open System
open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Stokrig.Core
open Stokrig.Tests.Cases

let private site = { Count = 4.0; Squares = 1.3; Error = 0.6; ErrorVariance = 0.2; Floor = 0.01 }

let private density g =
    let struct (value, _, _) = LeftOutSite.weigh site g
    value

[<Tests>]
let tests =
    testList "Noise" [
        forCases "gradients match finite differences, for every basis" 40 3 Correlation.gaussian (fun case ->
            let noise = case.Process.Noise

            allClose
                1e-6
                (Basis.name case.Basis)
                (differences 1e-6 (Noise.variance noise) case.Others[0])
                (Noise.gradient noise case.Others[0]))

        test "a polynomial's terms come by rising degree" {
            allClose 0.0 "terms" [ 1.0; 2.0; 3.0; 4.0; 6.0; 9.0 ] (Basis.terms (Basis.polynomial 2) [| 2.0; 3.0 |])
        }

        test "a latent-kernel coefficient is the log variance at its knot" {
            let noise = Noise.ofBasis 1 (Basis.latentKernel (Some 3)) [ -1.0; 0.5; -2.0; 1.5 ]

            allClose 2e-3 "knots" [ -0.5; -3.0; 0.5 ] [
                for x in [ 0.0; 0.5; 1.0 ] -> log (Noise.variance noise [| x |])
            ]
        }

        test "corrected log variances have the stated mean and variance" {
            let random = Random 1

            for freedom in [ 1.0; 2.0; 9.0 ] do
                let (estimates, variances) =
                    Array.init 60_000 (fun _ ->
                        LeftOutSite.correctedLog (3.0 * ChiSquared.Sample(random, freedom) / freedom) freedom)
                    |> Array.unzip

                close 0.025 "mean" (log 3.0) (Array.average estimates)
                close 0.04 "variance ratio" 1.0 (Statistics.Variance estimates / variances[0])
        }

        test "the bias of Kersting's estimate for a single run is the integral that it stands for" {
            let integral =
                FullN.rule 40 [ 0.2; 0.5 ]
                |> Array.sumBy (fun (t, w) ->
                    20.0 * w * Normal.PDF(0.0, 1.0, 10.0 * t) * log ((100.0 * t * t + 1.0) / 2.0))

            close 1e-4 "bias" integral NoiseFit.SingleRunBias
        }

        test "a site's evidence has the right slope" {
            let struct (_, slope, _) = LeftOutSite.weigh site -0.4
            allClose 1e-7 "slope" (differences 1e-5 (fun g -> density g[0]) [| -0.4 |]) [ slope ]
        }

        test "bad bases are refused" {
            refuses [ "3 log_noise"; "2 are given" ] (fun () -> Noise.ofBasis 2 Basis.logLinear [ 1.0; 2.0 ] |> ignore)

            refuses [ "'root'"; "finite" ] (fun () ->
                Basis.terms (Basis.custom "root" (fun x -> [| log x[0] |])) [| 0.0 |] |> ignore)

            refuses [ "terms"; "limit" ] (fun () -> Basis.size 50 (Basis.polynomial 3) |> ignore)
            refuses [ "built-in" ] (fun () -> Basis.custom "latent" id |> ignore)
            refuses [ "loglinear"; "log-linear" ] (fun () -> NoiseModel.parse "loglinear" |> ignore)
        }
    ]
