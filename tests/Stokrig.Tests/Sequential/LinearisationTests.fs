module Stokrig.Tests.LinearisationTests

open Expecto
open Stokrig.Core

let private stream = RandomStream.ofSeed 2L

[<Tests>]
let tests =
    testList "Sequential.Linearisation" [
        Responses.forEach "IMSPE is the average variance of the mean, in response units" (fun _ emulator ->
            let posterior = Emulator.posterior emulator
            let average = Posterior.predictMany (Responses.grid 4096) posterior |> Array.averageBy _.MeanVariance
            close 0.04 "ratio" 1.0 (Forecast.imspe (Forecast.ofPosterior posterior) / average))

        Responses.forEach "gains, their gradients and the pool agree" (fun _ emulator ->
            let (x, candidates) = ([| 0.37; 0.81 |], Responses.grid 6)

            let search =
                Search.create
                    (Region.Among [ for y in candidates -> List.ofArray y ])
                    stream
                    (Emulator.posterior emulator)
                |> Search.add [| 0.2; 0.3 |]

            let forecast = Search.forecast search
            let gain = Forecast.gain x forecast
            close 1e-6 "gain" 1.0 ((Forecast.imspe forecast - Forecast.imspe (Forecast.add x forecast)) / gain)

            allClose
                2e-3
                "gradient"
                (differences 2e-3 (fun y -> Forecast.gain y forecast / gain) x)
                (Forecast.gainGradient x forecast |> Array.map (fun slope -> slope / gain))

            candidates
            |> Array.iteri (fun i y ->
                close 1e-4 "pool" 1.0 (forecast.Scale * Search.poolGain search i / Forecast.gain y forecast))

            let (site, best) = Forecast.bestReplicate forecast
            close 0.02 "replicate" 1.0 (Forecast.gain (Array.ofList site) forecast / best)
            let noise = (Emulator.predict x emulator).NoiseVariance
            Expect.equal (noise >= Forecast.replicationThreshold x forecast) (best >= gain) "threshold")

        Responses.forEach "the forecast fall in IMSPE is about the fall that runs bring" (fun own emulator ->
            let (points, posterior) = (Responses.grid 150, Emulator.posterior emulator)

            let average (current: Posterior) =
                Posterior.predictMany (Responses.grid 512) current |> Array.averageBy _.MeanVariance

            let forecast = Forecast.ofPosterior posterior
            let expected = Forecast.imspe (Array.foldBack Forecast.add points forecast) / Forecast.imspe forecast

            let actual =
                [ 1..4 ]
                |> List.averageBy (fun seed ->
                    let random = System.Random seed

                    average (
                        points |> Array.fold (fun current x -> Posterior.add x (own.Draw random x) current) posterior
                    ))

            within 0.5 0.85 "forecast" expected
            close 0.2 "share left" expected (actual / average posterior))

        test "runs go where the counts are large, though the latent value is least certain where they are small" {
            let decisions =
                Search.create Region.Anywhere stream (Emulator.posterior (Responses.emulatorOf "count"))
                |> Lookahead.batch (Horizon.Fixed 1) 12 stream

            let truth = (Responses.all |> List.find (fun own -> own.Name = "count")).Truth

            Expect.isGreaterThan
                (decisions |> List.averageBy (fun d -> truth (Choice.point d.Choice)))
                (1.5 * Array.averageBy truth (Responses.grid 256))
                "mean count"
        }

        for own in Responses.all do
            test $"{own.Name}: a study runs under its family and learns the mean" {
                let at = Responses.grid 200
                let truths = Array.map own.Truth at

                let unexplained seed =
                    let study =
                        Sequential.start Responses.space Strategy.standard (RandomStream.ofSeed seed)
                        |> Sequential.withFamily own.Kind

                    let (_, last) = Sequential.steps ignore (fun x random -> own.Draw random x) 150 20 study |> Seq.last
                    let emulator = Sequential.finish last

                    let error =
                        Array.map2
                            (fun y (p: Prediction) -> pown (y - p.Mean) 2)
                            truths
                            (Posterior.predictMany at (Emulator.posterior emulator))

                    Expect.equal (Emulator.family emulator) own.Kind "family"
                    Array.average error / MathNet.Numerics.Statistics.Statistics.Variance truths

                within 0.0 0.4 "share of the variance unexplained" (List.averageBy unexplained [ 1L; 2L; 3L ])
            }

        Responses.forEach "Sobol' indices are those of the mean in response units" (fun own emulator ->
            let axis = Array.init 40 (fun k -> (float k + 0.5) / 40.0)
            let table = axis |> Array.map (fun a -> axis |> Array.map (fun b -> own.Truth [| a; b |]))
            let variance (values: float[]) = MathNet.Numerics.Statistics.Statistics.PopulationVariance values
            let found = (Sensitivity.ofMean 512 stream (Emulator.posterior emulator)).Head

            close
                0.15
                "first-order index"
                (variance (Array.map Array.average table) / variance (Array.concat table))
                found.First.Value)
    ]
