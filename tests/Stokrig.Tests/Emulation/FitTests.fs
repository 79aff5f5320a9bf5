module Stokrig.Tests.FitTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private wave (x: float[]) = sin (6.0 * x[0]) + (if x.Length > 1 then x[1] * x[1] else 0.0)

let private rising (x: float[]) = 0.1 * exp (2.0 * x[0])

let private humped (x: float[]) = 0.2 * exp (sin (2.0 * Math.PI * x[0]))

let private fit model (points: float[][], responses) =
    Emulator.fit model (Runs.create (Space.unitBox points[0].Length) points responses)

let private chosen emulator = NoiseModel.name (Emulator.summary emulator).Noise

let private grid = Array.init 41 (fun i -> [| float i / 40.0 |])

let private logNoiseError deviation (emulator: Emulator) =
    sqrt (
        grid
        |> Array.averageBy (fun x -> pown (log ((Emulator.predict x emulator).NoiseVariance / deviation x ** 2.0)) 2)
    )

let private recovery =
    let single _ = 1
    let mixed i = 1 + 3 * (i % 3)

    testList "each model recovers a known noise curve and covers near 95%" [
        for name, deviation, sites, replicates in
            [ "constant", (fun _ -> 0.3), 150, mixed
              "log-linear", rising, 150, mixed
              "polynomial(4)", humped, 150, mixed
              "radial-basis", humped, 150, mixed
              "latent-kernel", humped, 150, mixed
              "latent", humped, 150, mixed
              "latent", humped, 700, single
              "coupled", humped, 200, mixed
              "coupled", humped, 700, single
              "kersting", humped, 700, single
              "auto", humped, 150, mixed ] do
            test $"{name} at {sites} sites" {
                let emulator = simulate 1 1 sites replicates wave deviation |> fit (withNoise (NoiseModel.parse name))
                within 0.0 0.3 "error in log noise" (logNoiseError deviation emulator)

                let found =
                    simulate 2 1 500 (fun _ -> 10) wave deviation ||> Validation.onRuns <| Emulator.posterior emulator

                within 0.925 0.97 "coverage" found.Coverage95
            }

        test "a user's basis" {
            let basis = Basis.custom "sine" (fun x -> [| sin (2.0 * Math.PI * x[0]) |])
            let emulator = simulate 1 1 150 mixed wave humped |> fit (withNoise (NoiseModel.Basis basis))

            let (_, coefficients) =
                Option.get (Noise.tryCoefficients (Posterior.prior (Emulator.posterior emulator)).Noise)

            allClose 0.1 "coefficients" [ log 0.04; 2.0 ] coefficients
        }

        test "known variances are kept at the sites and interpolated between" {
            let random = Random 3

            let sites =
                [ for x in grid[0..40] |> Array.chunkBySize 2 |> Array.map Array.head ->
                      Site.ofSummary x (wave x + humped x * normal random) (humped x ** 2.0) 1 ]

            let emulator = Emulator.fit (withNoise NoiseModel.Known) (Runs.ofSites (Space.unitBox 1) sites)
            close 1e-12 "at a site" (humped grid[4] ** 2.0) (Emulator.predict grid[4] emulator).NoiseVariance
            within 0.0 0.05 "between" (logNoiseError humped emulator)

            refuses [ "known"; "variance" ] (fun () ->
                simulate 1 1 20 single wave humped |> fit (withNoise NoiseModel.Known) |> ignore)
        }
    ]

let private selection =
    let choices deviation = [ for seed in 1..8 -> simulate seed 2 80 (fun _ -> 3) wave deviation |> fit Model.standard ]
    let share name emulators = emulators |> List.averageBy (fun emulator -> if chosen emulator = name then 1.0 else 0.0)

    testList "auto" [
        test "keeps constant noise when the noise is constant" {
            within 0.75 1.0 "share" (share "constant" (choices (fun _ -> 0.2)))
        }
        test "takes log-linear noise for a trend" { within 0.75 1.0 "share" (share "log-linear" (choices rising)) }

        test "takes latent noise for a wave, drops the losers and says why" {
            let emulators = choices humped
            within 0.75 1.0 "share" (share "latent" emulators)
            let summary = Emulator.summary (List.find (chosen >> (=) "latent") emulators)
            Expect.stringContains summary.Reason "Noise is latent" "reason"

            Expect.exists
                summary.Candidates
                (fun candidate -> candidate.Noise = "log-linear" && candidate.WasDropped)
                "dropped"
        }

        test "tells a few heavily replicated sites apart" {
            let emulator = simulate 1 1 5 (fun _ -> 400) wave humped |> fit Model.standard

            for site in Runs.sites (Posterior.runs (Emulator.posterior emulator)) do
                let x = Array.ofList site.Point
                within 0.75 1.3 "noise ratio" ((Emulator.predict x emulator).NoiseVariance / humped x ** 2.0)
        }

        test "warps an input that the response bends in, toward the steep end, and gains by it" {
            let bent (x: float[]) = sin (2.0 * log (0.02 + x[0])) + sin (2.0 * log (1.02 - x[1]))
            let data = simulate 1 2 90 (fun _ -> 1) bent (fun _ -> 0.02)

            let error model =
                (simulate 2 2 400 (fun _ -> 1) bent (fun _ -> 0.0) ||> Validation.onRuns
                 <| Emulator.posterior (fit model data))
                    .Rmse

            let warps = Kernel.warps (Posterior.prior (Emulator.posterior (fit Model.standard data))).Kernel
            within 2.5 5.5 "low end" warps[0]
            within -5.5 -2.5 "high end" warps[1]
            within 0.0 0.5 "error ratio" (error Model.standard / error (withNoise NoiseModel.Auto))
        }
    ]

let private predictions (points: float[][]) emulator =
    [ for p in Posterior.predictMany points (Emulator.posterior emulator) do
          yield! [ p.Mean; sqrt p.MeanVariance; sqrt p.NoiseVariance ] ]

let private invariance =
    property "row order and units change nothing" 8 seeds (fun seed ->
        let (points, responses) = simulate seed 2 30 (fun i -> 1 + i % 4) wave humped
        let plain = Emulator.fit Model.standard (Runs.ofRows points responses)
        let convert (x: float[]) = [| 1e-9 * x[0]; 1e9 + 1e6 * x[1] |]
        let rows = Array.map2 (fun x y -> convert x, 1e12 + 1e4 * y) points responses
        Random(seed).Shuffle rows
        let converted = Emulator.fit Model.standard (Array.unzip rows ||> Runs.ofRows)

        let back =
            predictions (Array.map convert points[..9]) converted
            |> List.mapi (fun k value -> (if k % 3 = 0 then value - 1e12 else value) / 1e4)

        Expect.equal (chosen converted) (chosen plain) "noise model"
        allClose 1e-3 "predictions" (predictions points[..9] plain) back)

let private estimation =
    testList "estimation" [
        test "summaries fit as their runs do" {
            let runs = simulate 1 1 25 (fun _ -> 4) wave rising ||> Runs.create (Space.unitBox 1)

            let summaries =
                [ for site in Runs.sites runs ->
                      Site.ofSummary (Array.ofList site.Point) site.Mean (site.Squares / 3.0) 4 ]

            allClose
                1e-7
                "predictions"
                (predictions grid (Emulator.fit Model.standard runs))
                (predictions grid (Emulator.fit Model.standard (Runs.ofSites (Space.unitBox 1) summaries)))
        }

        test "maximum likelihood beats every point of a grid" {
            let data = simulate 4 1 25 (fun _ -> 2) wave (fun _ -> 0.2)
            let model = { withNoise (NoiseModel.Basis Basis.constant) with Mean = Mean.Zero; Priors = Priors.flat }
            let likelihood model = Posterior.logLikelihood (Emulator.posterior (fit model data))

            let rivals =
                [ for scale in [ 0.02; 0.1; 0.2; 0.3; 0.45; 1.0 ] do
                      for variance in [ 0.3; 0.6; 1.0; 2.0 ] do
                          for noise in [ -4.0; -3.5; -3.2; -3.0; -1.0 ] ->
                              likelihood
                                  { model with
                                      Parameters =
                                          { Lengthscales = [ scale ]; Variance = Some variance; LogNoise = [ noise ] } } ]

            within 0.0 1.0 "lead" (likelihood model - List.max rivals)
        }

        test "given parameters are held, and a tight prior nearly holds one" {
            let data = simulate 1 2 30 (fun _ -> 2) wave rising
            let gp model = Posterior.prior (Emulator.posterior (fit model data))

            let held =
                gp
                    { Model.standard with
                        Parameters = { Lengthscales = [ 0.3; 0.9 ]; Variance = None; LogNoise = [ -3.0 ] } }

            Expect.equal (Kernel.lengthscales held.Kernel, Kernel.warps held.Kernel) ([ 0.3; 0.9 ], []) "kernel"
            close 1e-12 "noise" (exp -3.0) (Noise.variance held.Noise [| 0.5; 0.5 |])

            close
                0.01
                "variance"
                7.0
                (gp { Model.standard with Priors = { Priors.weak with Variance = Some(Prior.LogNormal(7.0, 0.01)) } })
                    .Variance

            Expect.equal
                (Kernel.lengthscales (gp { Model.standard with SharedLengthscale = true }).Kernel).Length
                1
                "shared"
        }

        for name in [ "log-linear"; "latent"; "coupled"; "kersting" ] do
            test $"a warm refit of {name} noise agrees with a cold fit" {
                let (points, responses) = simulate 1 1 100 (fun _ -> 4) wave rising
                let model = withNoise (NoiseModel.parse name)
                let early = fit model (points[..39], responses[..39])

                let stale =
                    Array.fold2 (fun emulator x y -> Emulator.add x y emulator) early points[40..] responses[40..]

                let at emulator = Posterior.predictMany grid (Emulator.posterior emulator)
                let cold = at (fit model (points, responses))

                let worst emulator =
                    Array.zip cold (at emulator)
                    |> Array.collect (fun (cold, own) ->
                        [| (own.Mean - cold.Mean) / sqrt cold.MeanVariance / 0.5
                           (sqrt (own.MeanVariance / cold.MeanVariance) - 1.0) / 0.15
                           (sqrt (own.NoiseVariance / cold.NoiseVariance) - 1.0) / 0.12 |])
                    |> Array.map abs
                    |> Array.max

                within 1.0 infinity "the gap in tolerances, before the refit" (worst stale)
                within 0.0 1.0 "and after it" (worst (Emulator.refit stale))
            }

        test "over many sites, the composite search ends at the exact optimum" {
            let emulator =
                simulate 1 2 620 (fun _ -> 1) wave rising |> fit (withNoise (NoiseModel.Basis Basis.logLinear))

            let free = Inference.freeParameters emulator

            let (objective, (lower, upper)) =
                (Objective.valueAndGradient free.Objective free.Setting, Objective.bounds free.Objective)

            // `free.Mode` has been optimised again, so the fit's own parameters are read from its process.
            let gp = Posterior.prior (Emulator.posterior emulator)

            let fitted =
                Objective.pack
                    free.Objective
                    { Kernel = gp.Kernel; Variance = gp.Variance; Coefficients = gp.Noise.Weights }

            let best = Lbfgs.minimise { Lbfgs.defaults with Tolerance = 1e-3 } lower upper objective free.Mode
            within -0.01 0.3 "shortfall" (fst (objective fitted) - best.Value)
        }

        test "exact runs leave Student's dispersion above rounding, however often it is refitted" {
            let runs = simulate 1 1 30 (fun _ -> 3) wave (fun _ -> 0.0) ||> Runs.create (Space.unitBox 1)
            let student = Specification.ofModel Model.standard |> Specification.withFamily Family.student
            let refitted = List.fold (fun own _ -> Emulator.refit own) (Emulator.fitSpecification student runs) [ 1..3 ]
            let at = Emulator.predict [| 0.4 |] refitted
            close 1e-2 "the mean" (wave [| 0.4 |]) at.Mean
            within 1e-14 1e-6 "the noise" at.NoiseVariance
        }

        test "every kernel and mean fits" {
            for correlation, mean in
                List.zip correlations [ for i in 0..7 -> [ Mean.Zero; Mean.Constant; Mean.Linear ].[i % 3] ] do
                let emulator =
                    simulate 1 1 30 (fun _ -> 2) wave (fun _ -> 0.05)
                    |> fit { Model.standard with Correlation = correlation; Mean = mean }

                within
                    0.0
                    0.06
                    (Correlation.name correlation)
                    (sqrt (grid |> Array.averageBy (fun x -> pown ((Emulator.predict x emulator).Mean - wave x) 2)))
        }
    ]

[<Tests>]
let tests = testList "Emulation.Fit" [ recovery; selection; invariance; estimation ]
