module Stokrig.Tests.ForecastTests

open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private recomputed (case: Case) (further: float[] list) =
    Forecast.ofDesign case.Process (Array.append case.Points (Array.ofList further))

/// Closed forms are exact; quadrature is limited by the kernel's kink.
let private accuracy (case: Case) =
    let kernel = case.Process.Kernel

    let isPlain =
        List.contains (Kernel.correlation kernel) (List.take 4 correlations) && (Kernel.warps kernel).IsEmpty

    if isPlain && Kernel.isSeparable case.Dimension kernel then
        2e-6
    elif Kernel.correlation kernel = Correlation.matern12 || not (Kernel.isSeparable case.Dimension kernel) then
        3e-3
    else
        2e-4

[<Tests>]
let tests =
    testList "Sequential.Forecast" [
        forAllKernels "closed-form IMSPE = quadrature" 5 2 (fun case ->
            close
                (accuracy case)
                "ratio"
                1.0
                (Forecast.imspe (recomputed case []) / FullN.imspe case.Process case.Points))

        forAllKernels "assuming runs = recomputing, and IMSPE never rises" 8 3 (fun case ->
            let further = [ case.Others[0]; case.Points[0]; case.Others[0]; case.Others[1]; case.Points[0] ]
            let states = List.scan (fun forecast x -> Forecast.add x forecast) (recomputed case []) further

            for count, (before, after) in List.indexed (List.pairwise states) do
                let direct = recomputed case further[..count]
                close 1e-7 "imspe" (Forecast.imspe direct) (Forecast.imspe after)
                close 1e-9 "gain" (Forecast.imspe before - Forecast.imspe after) (Forecast.gain further[count] before)
                close 1e-7 "best replicate" (snd (Forecast.bestReplicate direct)) (snd (Forecast.bestReplicate after))
                Expect.isLessThan (Forecast.imspe direct) (Forecast.imspe before) "falls")

        forAllKernels "the gain's gradient = finite differences" 10 3 (fun case ->
            let forecast = recomputed case [] |> Forecast.add case.Others[0] |> Forecast.add case.Points[0]
            let scale = Forecast.gain case.Others[1] forecast
            let expected = differences 1e-6 (fun x -> Forecast.gain x forecast / scale) case.Others[1]

            allClose
                1e-3
                "gradient"
                expected
                (Forecast.gainGradient case.Others[1] forecast |> Array.map (fun slope -> slope / scale)))

        forAllKernels "the best replicate and the replication condition agree with direct comparison" 6 3 (fun case ->
            let forecast = recomputed case []
            let after x = Forecast.imspe (recomputed case [ x ])
            let (site, gain) = Forecast.bestReplicate forecast
            let best = Array.distinct case.Points |> Array.minBy after
            Expect.equal (Array.ofList site) best "site"
            close 1e-7 "gain" (Forecast.imspe forecast - after best) gain

            for x in Array.append case.Others [| Array.map (fun value -> 0.99 * value) best |] do
                Expect.equal
                    (Noise.variance case.Process.Noise x >= Forecast.replicationThreshold x forecast)
                    (after best <= after x)
                    "replicate")

        forAllKernels "a pool's tracked gains = probing each point" 5 3 (fun case ->
            let search =
                Search.create
                    (Region.Among [ for x in case.Others -> List.ofArray x ])
                    (RandomStream.ofSeed 1L)
                    case.Posterior

            let later =
                search
                |> Search.add case.Points[0]
                |> Search.add (Array.create case.Dimension 0.5)
                |> Search.add case.Points[0]

            for i, x in Array.indexed case.Others do
                close
                    1e-8
                    "gain"
                    (Forecast.gain x (Search.forecast later))
                    (case.Process.Variance * Search.poolGain later i))

        test "distant sites share runs in proportion to the deviation of their noise" {
            let gp =
                { Space = Space.unitBox 1
                  Kernel = Kernel.create Correlation.gaussian Form.Product [ 0.02 ]
                  Variance = 1e5
                  Mean = Mean.Zero
                  Noise = Noise.ofBasis 1 Basis.logLinear [ 0.0; 4.0 * log 4.0 ] }

            let shares = Forecast.ofDesign gp [| [| 0.25 |]; [| 0.5 |]; [| 0.5 |]; [| 0.75 |] |] |> Forecast.allocate 70
            Expect.equal shares [ [ 0.25 ], 10; [ 0.5 ], 20; [ 0.75 ], 40 ] "allocation"
        }

        test "IMSPE holds at long lengthscales and with sites outside the box" {
            let case = create 1 Correlation.matern52 3

            for scale, noise, extra in [ 100.0, -2.0, 0.5; 30.0, -20.0, 0.5; 0.3, -2.0, 1.4 ] do
                let gp =
                    { case.Process with
                        Kernel = Kernel.create Correlation.matern52 Form.Product [ scale ]
                        Mean = Mean.Constant
                        Noise = Noise.ofBasis 1 Basis.constant [ noise ] }

                let posterior = Posterior.add [| extra |] 0.0 { case with Process = gp }.Posterior

                let expected =
                    FullN.rule 8 [ 0.05..0.05..0.95 ]
                    |> Array.sumBy (fun (t, w) -> w * (Posterior.predict [| t |] posterior).MeanVariance)

                close 2e-3 $"ratio at {scale}" 1.0 (Forecast.imspe (Forecast.ofPosterior posterior) / expected)
        }
    ]
