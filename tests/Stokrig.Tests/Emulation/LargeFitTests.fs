module Stokrig.Tests.LargeFitTests

open System
open Expecto
open MathNet.Numerics.Distributions
open Stokrig.Core
open Stokrig.Tests.Cases

let private square = Space.unitBox 2

let private wave (x: float[]) = sin (5.0 * x[0]) + x[1] * x[1]

let private runsOf sites (draw: Random -> float[] -> float) =
    let random = Random 4
    let points = Array.init sites (fun _ -> point random 2)
    Runs.create square points (Array.map (draw random) points)

let private byNeighbours = Specification.ofModel Model.standard |> Specification.withSolver Solver.neighbours

let private grid = SobolSequence.shifted 2 200 (RandomStream.ofSeed 5L)

let private error (truth: float[] -> float) emulator =
    (grid, Posterior.predictMany grid (Emulator.posterior emulator))
    ||> Array.map2 (fun x own -> pown (own.Mean - truth x) 2)
    |> Array.average
    |> sqrt

let private noisy (random: Random) (x: float[]) = wave x + (0.1 + 0.4 * x[0]) * normal random

/// More sites than the exact solver takes, so that anything which falls back on it fails.
let private large = lazy (Emulator.fit Model.standard (runsOf 10_500 noisy))

/// Responses whose shape a pilot may miss: the families that suit each, a run, and the mean.
let private unlikeNormal =
    let cutMean (x: float[]) = wave x * Normal.CDF(0.0, 0.3, wave x) + 0.09 * Normal.PDF(0.0, 0.3, wave x)

    [ "two modes",
      [ Family.normalMixture ],
      (fun (random: Random) x -> wave x + 0.12 * normal random + (if random.NextDouble() < 0.4 then 0.36 else -0.24)),
      wave
      "a cut-off at 0",
      [ Family.positive; Family.twoPart ],
      (fun random x -> max 0.0 (wave x + 0.3 * normal random)),
      cutMean
      "heavy tails", [ Family.student ], (fun random x -> wave x + StudentT.Sample(random, 0.0, 0.05, 4.0)), wave ]

let private stream = RandomStream.ofSeed 1L

[<Tests>]
let tests =
    testList "Emulation.LargeFit" [
        for name, family, draw, mean in unlikeNormal do
            test $"{name} among many sites: the family is found, and the mean" {
                let emulator = Emulator.fitUnchecked byNeighbours (runsOf 4000 draw)
                Expect.contains family (Emulator.family emulator) "the family"
                within 0.0 0.025 "the error" (error mean emulator)
            }

        for seed in [ 1; 2 ] do
            test $"rare events among many sites have the right chances, and a verdict that accepts them: {seed}" {
                let chance (x: float[]) = 1.0 / (1.0 + exp (8.0 - 5.0 * x[0] - x[1]))
                let random = Random seed
                let points = Array.init 12_000 (fun _ -> point random 2)
                let events = points |> Array.map (fun x -> if random.NextDouble() < chance x then 1.0 else 0.0)
                let emulator = Runs.create square points events |> Emulator.fit Model.standard
                within 0.0 0.004 "a faint chance" (Emulator.predict [| 0.1; 0.5 |] emulator).Mean

                for x in [ [| 0.6; 0.5 |]; [| 0.95; 0.9 |] ] do
                    within 0.6 1.6 "over the true chance" ((Emulator.predict x emulator).Mean / chance x)

                Expect.equal (Assessment.finding (Assessment.crossValidate emulator)) Finding.Sound "the verdict"
            }

        test "an ANOVA product loses little by neighbours, where its sites are pooled too" {
            let mean (x: float[]) = sin (9.0 * x[0]) + cos (7.0 * x[1])
            let model = { Model.standard with Correlation = Correlation.anova Correlation.matern52 }
            let asked = Specification.ofModel model |> Specification.withSolver Solver.neighbours
            let emulator = Emulator.fitUnchecked asked (runsOf 6000 (fun random x -> mean x + normal random))

            Expect.isGreaterThan
                (LatentPosterior.reach (Posterior.leading emulator.Posterior).Latent).Value.Radius
                0.0
                "pooled"

            within 0.0 0.085 "the error" (error mean emulator)
        }

        test "a table just over the exact solver's size loses nothing" {
            let errorAt sites = error wave (Emulator.fit Model.standard (runsOf sites noisy))
            within 0.0 1.3 "the ratio" (errorAt 3100 / errorAt 2900)
        }

        test "it finds the mean and the noise, and its check agrees" {
            Expect.stringStarts (Emulator.solver large.Value).Name "neighbours" "the solver"
            within 0.0 0.02 "the error" (error wave large.Value)

            for x in [ 0.1; 0.5; 0.9 ] do
                close
                    0.15
                    "the noise"
                    1.0
                    (sqrt (Emulator.predict [| x; 0.5 |] large.Value).NoiseVariance / (0.1 + 0.4 * x))

            for found in
                [ Assessment.crossValidate large.Value; Assessment.leaveOneOut (Emulator.posterior large.Value) ] do
                Expect.equal (Assessment.finding found) Finding.Sound "the finding"
                within 0.93 0.97 "the coverage" (Assessment.coverage found).Value
        }

        test "screening, the goals' answers and the parameters' errors work on it" {
            let posterior = Emulator.posterior large.Value
            let indices = Sensitivity.ofMean 256 stream posterior
            close 0.08 "the first input's share" 0.845 indices[0].Total.Value
            let best = (Best.find (StudyGoal.minimise 0) [ posterior ]).Best
            within -1.0 -0.97 "the true mean at the best" (wave (Array.ofList best.Point))
            within best.Mean.Lower best.Mean.Upper "its limits" (wave (Array.ofList best.Point))
            let above = SobolSequence.points 2 4096 |> Array.averageBy (fun x -> if wave x > 1.0 then 1.0 else 0.0)
            close 0.02 "the share above" above (Contour.find (StudyGoal.contour 0 1.0) [ posterior ]).Above.Value
            let draws = (Calibrate.posterior 200 stream (StudyGoal.calibrate [ 0, 1.7, 0.0 ]) [ posterior ]).Draws
            within 1.4 1.75 "the mean over the posterior" (draws |> List.averageBy (Array.ofList >> wave))
            Expect.all (Inference.estimates large.Value) (fun own -> own.Lower < own.Upper) "the parameters' limits"
        }

        test "runs go to a hole in the design, and a batch spreads out" {
            let isInHole (x: float[]) = Dense.squaredDistance x [| 0.5; 0.5 |] < 0.04
            let runs = runsOf 1500 (fun random x -> sin (14.0 * x[0]) * cos (12.0 * x[1]) + 0.02 * normal random)

            let outside =
                Runs.sites runs |> List.filter (_.Point >> Array.ofList >> isInHole >> not) |> Runs.ofSites square

            let batch =
                Lookahead.toward StudyGoal.accuracy Horizon.Adapt 4 stream [
                    Emulator.fitSpecification byNeighbours outside
                ]

            let points = batch |> List.map (_.Choice >> Choice.point)
            Expect.all (List.take 2 points) isInHole "in the hole"
            Expect.isGreaterThan (sqrt (Dense.squaredDistance points[0] points[1])) 0.03 "apart"
        }

        test "runs toward a goal go where it is decided" {
            let next goal = Choice.point (Lookahead.toward goal (Horizon.Fixed 1) 2 stream [ large.Value ]).Head.Choice
            close 0.15 "on the contour" 1.0 (wave (next (StudyGoal.contour 0 1.0)))
            within -1.0 -0.8 "near the least" (wave (next (StudyGoal.minimise 0)))
        }

        test "what needs the exact solver says so" {
            refuses [ "exact solver"; "10000"; "10500" ] (fun () ->
                Forecast.ofPosterior (Emulator.posterior large.Value) |> ignore)

            let exact = Specification.withSolver Solver.exact byNeighbours

            refuses [ "exact solver" ] (fun () ->
                Emulator.fitSpecification exact (Posterior.runs (Emulator.posterior large.Value)) |> ignore)

            refuses [ "neighbours(COUNT)" ] (fun () -> Solver.parse "vecchia" |> ignore)
            refuses [ "4"; "1000" ] (fun () -> Solver.parse "neighbors(2)" |> ignore)
            refuses [ "200000 sites"; "100 inputs" ] (fun () -> Limits.checkSites 100 200_001)
        }

        let chance (x: float[]) = 1.0 / (1.0 + exp (1.0 - 2.0 * wave x))
        let happens (random: Random) x = if random.NextDouble() < chance x then 1.0 else 0.0

        for name, truth, draw, most in
            [ "binary", chance, happens, 0.035
              "count", (fun x -> exp (wave x)), (fun random x -> float (Poisson.Sample(random, exp (wave x)))), 0.14
              "positive", (fun x -> exp (wave x + 0.18)), (fun random x -> exp (wave x + 0.6 * normal random)), 0.2
              "two-part",
              (fun x -> chance x * (20.0 + x[1])),
              (fun random x -> happens random x * (20.0 + x[1] + normal random)),
              0.7 ] do
            test $"it keeps the family: {name}" {
                let emulator = Emulator.fitSpecification byNeighbours (runsOf 3000 draw)
                Expect.equal (Emulator.family emulator).Name name "the family"
                within 0.0 most "the error" (error truth emulator)
                within 0.0 most "after a refit" (error truth (Emulator.refit emulator))
                Expect.isLessThan (Posterior.logLikelihood (Emulator.posterior emulator)) 0.0 "the log likelihood"
            }

        test "no other family is fitted to positive runs whose noise is normal and does not grow with them" {
            let runs = runsOf 3000 (fun random x -> 1.5 + wave x + 0.1 * normal random)

            Expect.stringContains
                (Emulator.summary (Emulator.fitSpecification byNeighbours runs)).Reason
                "nothing in the runs"
                "the reason"
        }

        test "a logarithm is still found where the noise is too slight to show its skew" {
            let runs = runsOf 3000 (fun random x -> exp (4.0 * wave x + 0.02 * normal random))
            Expect.equal (Emulator.family (Emulator.fitSpecification byNeighbours runs)) Family.positive "the family"
        }

        test "a steep response keeps its logarithm, despite a slight lean or constant noise" {
            let (random, cube) = (Random 4, Space.unitBox 4)
            let steep (x: float[]) = exp (3.0 * (sin (4.0 * x[0]) * x[1] + x[2] * x[2] + 0.3 * x[3]))
            let points = Array.init 9000 (fun _ -> point random 4)

            for draw in
                [ (fun x -> steep x * exp (0.03 * normal random))
                  (fun x -> steep x ** (2.0 / 3.0) + 2.0 + 0.3 * normal random) ] do
                let emulator = Emulator.fitUnchecked byNeighbours (Runs.create cube points (Array.map draw points))

                Expect.equal (Emulator.family emulator) Family.positive "the family"
        }

        test "two groups are still found where no run is tied" {
            let runs = runsOf 3000 (fun random x -> 12.0 * happens random x + x[1] + normal random)
            Expect.equal (Emulator.family (Emulator.fitSpecification byNeighbours runs)) Family.twoPart "the family"
        }

        test "a signal too fine for the pilot is found" {
            let fine (x: float[]) = sin (70.0 * x[0]) * cos (60.0 * x[1])

            within
                0.0
                0.08
                "the error"
                (error
                    fine
                    (Emulator.fitSpecification
                        byNeighbours
                        (runsOf 6000 (fun random x -> fine x + 0.05 * normal random))))
        }

        test "responses that the pilot did not see still decide the family" {
            let runs = runsOf 4000 happens

            let withOne response =
                Runs.sites runs
                |> List.updateAt 1234 { (Runs.sites runs)[1234] with Mean = response }
                |> Runs.ofSites square

            Expect.notEqual (Emulator.family (Emulator.fit Model.standard (withOne 2.0))) Family.binary "a 2"
            let none = Runs.sites runs |> List.mapi (fun i site -> { site with Mean = if i = 1234 then 1.0 else 0.0 })

            Expect.equal
                (Emulator.family (Emulator.fit Model.standard (Runs.ofSites square none)))
                Family.binary
                "one event"
        }

        test "a few tight clusters are not taken for a tested design" {
            let random = Random 1
            let centres = Array.init 15 (fun _ -> point random 2)
            let points = Array.init 3500 (fun i -> centres[i % 15] |> Array.map (fun u -> u + 0.002 * normal random))
            let emulator = Emulator.fit Model.standard (Runs.create square points (Array.map (noisy random) points))
            Expect.notEqual (Assessment.finding (Assessment.crossValidate emulator)) Finding.Sound "the finding"
        }

        test "auto conditions exactly where neighbours would lose accuracy" {
            let mean (x: float[]) = wave x + sin (4.0 * x[2] + 3.0 * x[3] * x[4])
            let runs = simulate 1 5 3100 (fun _ -> 1) mean (fun _ -> 0.5) ||> Runs.create (Space.unitBox 5)
            Expect.equal (Emulator.solver (Emulator.fit Model.standard runs)) Solver.exact "the solver"
        }
    ]
