module Stokrig.Tests.PredictiveTests

open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Stokrig.Core

/// Inside the box, at its corners, and outside it.
let private points = Array.append (Responses.grid 5) [| [| 0.0; 0.0 |]; [| 0.5; 1.0 |]; [| 1.4; -0.3 |] |]

let private probabilities = [ 0.001; 0.025; 0.2; 0.5; 0.8; 0.975; 0.999 ]

[<Tests>]
let tests =
    testList "Conditioning.Predictive" [
        Responses.forEach
            "quantiles and exceedance are inverses, and quantiles are possible values"
            (fun own emulator ->
                for distribution in Posterior.distributions points (Emulator.posterior emulator) do
                    let quantiles = probabilities |> List.map (fun p -> Predictive.quantile p distribution)
                    Expect.equal quantiles (List.sort quantiles) "in order"

                    allClose
                        1e-9
                        "interval"
                        [ quantiles[1]; quantiles[5] ]
                        (Predictive.interval distribution |> fun (a, b) -> [ a; b ])

                    for p, q in List.zip probabilities quantiles do
                        Expect.isTrue (ResponseRange.contains (Family.range own.Kind) q) $"{q} is possible"
                        within 0.0 (1.0 - p + 1e-6) "above the quantile" (Predictive.exceeds q distribution)

                        within
                            (1.0 - p - 1e-6)
                            1.0
                            "from the quantile up"
                            (Predictive.exceeds (q - 1e-9 * abs q - 1e-300) distribution))

        Responses.forEach "draws of the mean and of runs agree with the moments and the chances" (fun own emulator ->
            let (posterior, at, stream) = (Emulator.posterior emulator, points[..2], RandomStream.ofSeed 3L)

            let (means, runs) =
                (Posterior.sample 6000 stream at posterior, Posterior.sampleRuns 6000 stream at posterior)

            let covariance = Posterior.covariance at posterior

            for i, distribution in Array.indexed (Posterior.distributions at posterior) do
                let (moments, drawn, made) =
                    (Predictive.moments distribution,
                     means |> Array.map (fun d -> d[i]),
                     runs |> Array.map (fun d -> d[i]))

                let share (holds: float -> bool) values =
                    values |> Array.averageBy (fun y -> if holds y then 1.0 else 0.0)

                close 0.06 "mean" 0.0 ((drawn.Mean() - moments.Mean) / sqrt moments.MeanVariance)
                close 0.1 "its variance" 1.0 (drawn.Variance() / moments.MeanVariance)
                close 1e-6 "the covariance's diagonal" 1.0 (covariance[i, i] / moments.MeanVariance)
                let (lower, upper) = Predictive.meanInterval distribution
                within 0.93 0.97 "the mean's interval" (share (fun y -> y >= lower && y <= upper) drawn)
                close 0.06 "the runs' mean" 0.0 ((made.Mean() - moments.Mean) / sqrt moments.NoiseVariance)

                // The sample variance of Student's t has no variance of its own.
                if own.Kind <> Family.student then
                    close
                        0.25
                        "the runs' variance"
                        1.0
                        (made.Variance() / (moments.MeanVariance + moments.NoiseVariance))

                for p in [ 0.1; 0.5; 0.9 ] do
                    let level = Predictive.quantile p distribution
                    close 0.025 "chance" (Predictive.exceeds level distribution) (share (fun y -> y > level) made))

        test "integrating out the latent value matches a fine grid, however wide or narrow the run's own law" {
            for (law, _), deviation in List.allPairs RunLawTests.laws [ 0.01; 0.3; 2.5 ] do
                for dispersion in [ 0.001; 0.3 ] do
                    let marginal =
                        { Observation = Observation.Law law
                          Greatest = infinity
                          Latent = { Mean = 1.5; MeanVariance = deviation * deviation; NoiseVariance = dispersion } }

                    let expect (term: float -> float) =
                        Array.init 8001 (fun k -> float (k - 3000) / 400.0)
                        |> Array.sumBy (fun z -> Normal.PDF(0.0, 1.0, z) / 400.0 * term (1.5 + deviation * z))

                    let (moments, mean) = (Marginal.moments marginal, expect law.Mean)
                    close 1e-3 $"{law.Name} mean" 1.0 (moments.Mean / mean)

                    close
                        2e-3
                        $"{law.Name} variance"
                        1.0
                        (moments.MeanVariance / expect (fun f -> pown (law.Mean f - mean) 2))

                    close 2e-3 $"{law.Name} noise" 1.0 (moments.NoiseVariance / expect (law.Variance dispersion))

                    for z in [ -2.0; 0.3; 1.5 ] do
                        let y = ResponseRange.nearest law.Range (law.Mean(1.5 + z * deviation))
                        close 1e-3 $"{law.Name} cdf" (expect (law.Cdf dispersion y)) (Marginal.cdf marginal y)
        }

        // The answers are those of R's qgamma and pgamma.
        test "a gamma of small shape has its low quantiles many decades down" {
            let latent = { Mean = 0.0; MeanVariance = 1e-8; NoiseVariance = 20.0 }

            let marginal = { Observation = Observation.Law(GammaLaw.law 0.05); Latent = latent; Greatest = infinity }

            let distribution =
                { Marginals = Parts.Single marginal
                  Possible = { ResponseRange.any with Least = 0.0 }
                  NoiseError = lazy 0.0 }

            for p, exact in [ 0.001, 5.844632e-61; 0.05, 5.573875e-27; 0.5, 5.573878e-07 ] do
                close 1e-4 $"quantile {p}" 1.0 (Predictive.quantile p distribution / exact)

            close 1e-6 "the chance" 0.8972783 (Predictive.exceeds 1e-20 distribution)
        }

        test "an uncertain logarithm does not make the mean absurd" {
            for name in [ "count"; "log-normal"; "gamma"; "square" ] do
                let emulator = Responses.emulatorOf name
                let greatest = Runs.sites (Posterior.runs (Emulator.posterior emulator)) |> List.map _.Mean |> List.max
                let far = Emulator.distribution [| -30.0; -30.0 |] emulator
                within 0.0 (20.0 * max greatest (Predictive.quantile 0.5 far)) name (Predictive.moments far).Mean
        }

        test "bad probabilities and levels are refused" {
            let distribution = Emulator.distribution [| 0.5; 0.5 |] (Responses.emulatorOf "count")
            refuses [ "between 0 and 1" ] (fun () -> Predictive.quantile 1.0 distribution |> ignore)
            refuses [ "finite" ] (fun () -> Predictive.exceeds nan distribution |> ignore)
        }
    ]
