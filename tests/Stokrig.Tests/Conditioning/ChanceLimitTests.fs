/// The limits of the chance that a run exceeds a level.
module Stokrig.Tests.ChanceLimitTests

open System
open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Stokrig.Core

let private chanceAbove (level: float) (mean: float) (deviation: float) = 1.0 - Normal.CDF(mean, deviation, level)

[<Tests>]
let tests =
    testList "Conditioning.ChanceLimits" [
        test "with the noise known, they are the chances at the limits of the mean" {
            let (lower, upper) =
                Predictive.ofMoments { Mean = 10.0; MeanVariance = 1.0; NoiseVariance = 4.0 }
                |> Predictive.exceedsInterval 12.0

            allClose 1e-6 "the limits" [ for z in [ -1.959964; 1.959964 ] -> chanceAbove 12.0 (10.0 + z) 2.0 ] [
                lower
                upper
            ]
        }

        // Under a flat prior, σ² is the sum of squares over χ², and the mean is normal given σ².
        test "at one well-run site, they match the exact posterior, in the tail too" {
            let (random, runs) = (Random 3, 60)
            let ys = Array.init runs (fun _ -> Normal.Sample(random, 5.0, 2.0))
            let (mean, variance) = (ys.Mean(), ys.Variance())

            let gp: GaussianProcess =
                { Space = Space.unitBox 1
                  Kernel = Kernel.create Correlation.gaussian Form.Product [ 0.3 ]
                  Variance = 1.0
                  Mean = Mean.Constant
                  Noise = Noise.ofBasis 1 Basis.constant [ log variance ] }

            let posterior = Runs.create gp.Space (Array.create runs [| 0.5 |]) ys |> Posterior.condition gp

            for level in [ mean; mean + 2.0 * sqrt variance ] do
                let exact =
                    Array.init 40_000 (fun _ ->
                        let deviation =
                            sqrt (variance * float (runs - 1) / ChiSquared.Sample(random, float runs - 1.0))

                        chanceAbove level (Normal.Sample(random, mean, deviation / sqrt (float runs))) deviation)

                let (lower, upper) =
                    Predictive.exceedsInterval level (Posterior.distributions [| [| 0.5 |] |] posterior).[0]

                allClose 0.06 "their normal scores" [
                    for p in [ 0.025; 0.975 ] -> Normal.InvCDF(0.0, 1.0, exact.Quantile p)
                ] [ for p in [ lower; upper ] -> Normal.InvCDF(0.0, 1.0, p) ]
        }

        Responses.forEach "they hold the true chance, and say something" (fun own emulator ->
            let random = Random 5

            let (held, spans) =
                Array.unzip [|
                    for x in Responses.grid 30 do
                        let runs = Array.init 3000 (fun _ -> own.Draw random x)
                        let distribution = Emulator.distribution x emulator

                        for level in [ own.Truth x; runs.Quantile 0.9 ] do
                            let chance = runs |> Array.averageBy (fun y -> if y > level then 1.0 else 0.0)
                            let (lower, upper) = Predictive.exceedsInterval level distribution
                            within lower upper "the estimate" (Predictive.exceeds level distribution)
                            (if chance >= lower - 0.01 && chance <= upper + 0.01 then 1.0 else 0.0), upper - lower
                |]

            within 0.85 1.0 "the share held" (Array.average held)
            within 0.02 0.5 "their span" (Array.average spans))

        test "a level beyond the possible values leaves no doubt" {
            let distribution = Emulator.distribution [| 0.5; 0.5 |] (Responses.emulatorOf "proportion")
            Expect.equal (Predictive.exceedsInterval 1.0 distribution) (0.0, 0.0) "above"
            Expect.equal (Predictive.exceedsInterval -0.1 distribution) (1.0, 1.0) "below"
        }
    ]
