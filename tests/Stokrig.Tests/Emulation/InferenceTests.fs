module Stokrig.Tests.InferenceTests

open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Stokrig.Core
open Stokrig.Tests.Cases

let private space = Space.unitBox 1

let private data = simulate 5 1 7 (fun _ -> 2) (fun x -> sin (5.0 * x[0])) (fun _ -> 0.3)

/// Two free parameters, so that their posterior can be integrated on a grid.
let private model =
    { withNoise (NoiseModel.Basis Basis.constant) with
        Parameters = { Lengthscales = []; Variance = Some 1.0; LogNoise = [] }
        Priors =
            { Priors.weak with
                Lengthscales = [ Prior.LogNormal(0.3, 0.7) ]
                LogNoise = [ Prior.Normal(-2.0, 1.5) ] } }

let private emulator = lazy (Emulator.fit model (data ||> Runs.create space))

/// Log lengthscale, log noise, full-N kriging and log posterior at each node.
let private quadrature =
    lazy
        [| for t in [ -4.5 .. 0.1..2.0 ] do
               for g in [ -6.0 .. 0.1..2.0 ] do
                   let gp =
                       GaussianProcess.assume
                           space
                           { model with
                               Parameters = { Lengthscales = [ exp t ]; Variance = Some 1.0; LogNoise = [ g ] } }

                   let kriging = FullN.Kriging(gp, fst data, snd data)
                   t, g, kriging, kriging.Restricted + Normal.PDFLn(log 0.3, 0.7, t) + Normal.PDFLn(-2.0, 1.5, g) |]

let private expectation (f: float -> float -> FullN.Kriging -> float) =
    (quadrature.Value |> Array.sumBy (fun (t, g, kriging, height) -> exp height * f t g kriging))
    / (quadrature.Value |> Array.sumBy (fun (_, _, _, height) -> exp height))

[<Tests>]
let tests =
    testList "Emulation.Inference" [
        test "the sampler reproduces a posterior and a prediction computed by quadrature" {
            let ensemble = Ensemble.sample 4 1500 (RandomStream.ofSeed 1L) emulator.Value
            let parameters = Ensemble.parameters ensemble

            for draws, value in
                [ List.map log parameters[0].Draws, (fun t _ _ -> t); parameters[1].Draws, (fun _ g _ -> g) ] do
                let mean = expectation value
                let deviation = sqrt (expectation (fun t g k -> pown (value t g k - mean) 2))
                within -0.07 0.07 "mean" ((List.average draws - mean) / deviation)
                within 0.93 1.07 "deviation" (Statistics.StandardDeviation draws / deviation)

            Expect.all parameters (fun parameter -> parameter.RHat < 1.02) "mixed"
            within 0.7 0.97 "acceptance" (Ensemble.acceptance ensemble)
            let x = [| 0.97 |]
            let mixed = (Ensemble.predictMany [| x |] ensemble)[0]
            let mean = expectation (fun _ _ k -> k.Mean x)
            close 0.03 "mixture mean" mean mixed.Mean

            within
                0.88
                1.12
                "mixture variance"
                (mixed.MeanVariance / expectation (fun _ _ k -> k.Variance x + pown (k.Mean x - mean) 2))

            within 0.88 1.12 "mixture noise" (mixed.NoiseVariance / expectation (fun _ g _ -> exp g))
        }

        test "R-hat flags chains that disagree or drift" {
            let random = System.Random 1
            let chain shift = Array.init 400 (fun i -> shift (float i) + normal random)
            within 0.99 1.02 "alike" (Hamiltonian.rHat [| chain (fun _ -> 0.0); chain (fun _ -> 0.0) |])
            within 1.3 9.0 "apart" (Hamiltonian.rHat [| chain (fun _ -> 0.0); chain (fun _ -> 2.0) |])
            within 1.3 9.0 "drifting" (Hamiltonian.rHat [| chain (fun i -> i / 100.0) |])
        }

        test "the fit is the mode of that posterior, and a profile follows its ridge" {
            let (t, g, _, top) = quadrature.Value |> Array.maxBy (fun (_, _, _, height) -> height)

            let (gp, estimates) =
                (Posterior.prior (Emulator.posterior emulator.Value), Inference.estimates emulator.Value)

            allClose 0.06 "the fit itself" [ t; g ] [ log (Kernel.lengthscales gp.Kernel).Head; gp.Noise.Weights[0] ]
            allClose 0.06 "mode" [ t; g ] [ log estimates[0].Value; estimates[1].Value ]

            for value, ratio in Inference.profile "log_noise[0]" 7 emulator.Value do
                let ridge offset =
                    quadrature.Value
                    |> Array.choose (fun (_, g, _, height) ->
                        if abs (g - value - offset) <= 0.05 then Some(height - top) else None)
                    |> Array.max

                within (min (ridge -0.1) (ridge 0.1) - 0.05) (max (ridge -0.1) (ridge 0.1) + 0.05) "profile" ratio
        }

        test "95% intervals from standard errors hold the true noise slope about that often" {
            let holds seed =
                let runs =
                    simulate seed 1 25 (fun _ -> 4) (fun x -> sin (5.0 * x[0])) (fun x -> 0.1 * exp x[0])
                    ||> Runs.create space

                let slope =
                    Emulator.fit { withNoise (NoiseModel.Basis Basis.logLinear) with Priors = Priors.flat } runs
                    |> Inference.estimates
                    |> List.last

                (slope.Value - 2.0) / slope.StandardError

            within 0.8 1.25 "deviation of z" (Statistics.RootMeanSquare(Array.init 120 holds))
        }

        test "a latent fit samples its kernel with the noise held, repeatably" {
            let latent = Emulator.fit (withNoise NoiseModel.Latent) (data ||> Runs.create space)
            let sample () = Ensemble.parameters (Ensemble.sample 2 50 (RandomStream.ofSeed 1L) latent)
            Expect.equal (sample () |> List.map _.Name) [ "lengthscale[x1]"; "variance" ] "names"
            Expect.equal (sample ()) (sample ()) "draws"
            refuses [ "'slope'"; "variance" ] (fun () -> Inference.profile "slope" 5 latent |> ignore)
        }
    ]
