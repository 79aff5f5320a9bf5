module Stokrig.Tests.FamilyChoiceTests

open System
open System.IO
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private stored name =
    let rows =
        File.ReadAllLines(sample $"responses/{name}.csv")[1..]
        |> Array.map (fun line -> Array.map float (line.Split ','))

    Runs.ofRows (rows |> Array.map (fun row -> row[.. row.Length - 2])) (Array.map Array.last rows)

/// Tables on which varying normal noise collapses: the family that suits each, and the true mean at some points.
let private collapses =
    [ "binary-mean-wrong",
      Family.binary,
      [ for x in [ 0.3; 0.5; 0.6; 0.7 ] -> [| x |], 1.0 / (1.0 + exp (5.0 - 10.0 * x)) ],
      0.13
      "rare-events-mean-zero", Family.binary, [ for x in [ 0.1; 0.5; 0.9 ] -> [| x |], 0.02 + 0.3 * x * x ], 0.1
      "counts-mean-collapses", Family.count, [ for x in [ 0.5; 0.8; 1.0 ] -> [| x |], exp (7.0 * x - 4.0) ], 5.0
      // The true chance of dying out here is 0.35, for a mean of 58.5, but only 4 of its 34 runs did.
      "extinction-mean", Family.twoPart, [ [| 0.9; 1.0 |], 90.0 * 30.0 / 34.0 ], 6.0
      "decades-sound", Family.positive, [ for x in [ 0.5; 0.8; 0.9 ] -> [| x; x |], 10.0 ** (5.0 * x) ], 6000.0
      "step-taken-for-noise", Family.twoPart, [ [| 0.35; 0.5 |], 0.0; [| 0.55; 0.5 |], 5.0; [| 0.65; 0.5 |], 5.0 ], 1.3 ]

let private noiseModels =
    "auto constant log-linear polynomial radial-basis latent-kernel coupled kersting latent".Split ' '

/// The RMSE of the mean over the box, and how often its 95% limits hold.
let private judge (own: Responses.Response) emulator =
    let at = Responses.grid 200

    let pairs =
        Array.map2
            (fun x (p: Prediction) -> pown (p.Mean - own.Truth x) 2, p.MeanVariance)
            at
            (Posterior.predictMany at (Emulator.posterior emulator))

    sqrt (Array.averageBy fst pairs),
    pairs |> Array.averageBy (fun (square, variance) -> if square < 3.84 * variance then 1.0 else 0.0)

let private line offset slope deviation =
    simulate 4 1 80 (fun _ -> 1) (fun x -> offset + slope * x[0]) (fun _ -> deviation)
    ||> Runs.create (Space.unitBox 1)

[<Tests>]
let tests =
    testList "Selection.FamilyChoice" [
        test "chance-without-limits: the limits reach the chance that 150 further runs gave" {
            let emulator = Emulator.fit Model.standard (stored "chance-without-limits")

            let (lower, upper) =
                Emulator.distribution [| 7.0; 0.04; 0.2; 0.3; 0.5 |] emulator |> Predictive.exceedsInterval 75.0

            within lower upper "the true chance" 0.63
            within 0.05 0.9 "the limits" lower
            within 0.05 0.9 "the limits" upper
        }

        for name, family, truths, tolerance in collapses do
            test $"{name}: the default finds the family and the mean" {
                let emulator = Emulator.fit Model.standard (stored name)
                Expect.equal (Emulator.family emulator) family "family"
                Expect.stringContains (Emulator.summary emulator).Reason $"The family is {family}: " "reason"

                for x, truth in truths do
                    let p = Emulator.predict x emulator
                    within -tolerance tolerance "error" (p.Mean - truth)
                    within -2.5 2.5 "error in deviations" ((p.Mean - truth) / sqrt p.MeanVariance)
            }

            test $"{name}: no noise model of the normal family collapses" {
                let fit noise =
                    Specification.ofModel { Model.standard with Noise = NoiseModel.parse noise }
                    |> Specification.withFamily Family.normal
                    |> Emulator.fitSpecification
                    <| stored name
                // The worst error, plain and in the deviations claimed.
                let errors emulator =
                    let each =
                        truths
                        |> List.map (fun (x, truth) ->
                            Emulator.predict x emulator
                            |> fun p -> abs (p.Mean - truth), abs (p.Mean - truth) / sqrt p.MeanVariance)

                    List.max (List.map fst each), List.max (List.map snd each)

                // Constant noise cannot collapse, though it is wrong for these runs too.
                let (safe, safeDeviations) = errors (fit "constant")

                for noise in noiseModels do
                    let (error, deviations) = errors (fit noise)
                    within 0.0 (1.5 * max tolerance safe) $"{noise}: error" error
                    within 0.0 (2.0 * max 3.0 safeDeviations) $"{noise}: error in deviations" deviations
            }

        for own in Responses.all |> List.filter (fun own -> own.Kind <> Responses.exponential) do
            test $"{own.Name}: auto picks its family, with a mean and limits that hold" {
                let fits =
                    [ for seed in 11..14 ->
                          let runs = Responses.runsOf seed 70 4 own ||> Runs.create Responses.space

                          Emulator.fit Model.standard runs,
                          Emulator.fit { Model.standard with Noise = NoiseModel.Basis Basis.constant } runs ]

                within
                    3.0
                    4.0
                    "picked"
                    (fits |> List.sumBy (fun (auto, _) -> if Emulator.family auto = own.Kind then 1.0 else 0.0))

                within
                    0.0
                    1.1
                    "error over constant noise's"
                    (fits |> List.averageBy (fun (auto, plain) -> fst (judge own auto) / fst (judge own plain)))

                within 0.82 1.0 "the mean's limits" (fits |> List.averageBy (fst >> judge own >> snd))
            }

        Responses.forEach "a named family is the one fitted, and validates" (fun own emulator ->
            Expect.equal (Emulator.family emulator) own.Kind "family"
            within 0.7 1.0 "the mean's limits" (snd (judge own emulator))
            let found = Responses.runsOf 2 800 1 own ||> Validation.onRuns <| Emulator.posterior emulator
            within 0.92 1.0 "coverage" found.Coverage95
            Expect.equal found.Calibration Calibration.Sound found.Verdict

            Expect.equal
                (Validation.leaveOneOut (Emulator.posterior emulator)).Calibration
                Calibration.Sound
                "left out")

        test "validation finds out a family whose runs have changed" {
            let (points, responses) =
                Responses.runsOf 2 300 1 (Responses.all |> List.find (fun own -> own.Name = "count"))

            let found =
                Validation.onRuns
                    points
                    (Array.map (fun y -> round (1.7 * y)) responses)
                    (Emulator.posterior (Responses.emulatorOf "count"))

            Expect.equal found.Calibration Calibration.Overconfident found.Verdict
        }

        test "a bound that the runs only happen to respect is not assumed" {
            let emulator = Emulator.fit { Model.standard with Mean = Mean.Linear } (line 10.0 -8.0 0.4)
            Expect.equal (Emulator.family emulator) Family.normal "family"
            within -8.0 -3.0 "beyond the runs" (Emulator.predict [| 2.0 |] emulator).Mean
            Expect.isLessThan (fst (Predictive.interval (Emulator.distribution [| 1.3 |] emulator))) 0.0 "limit"
        }

        test "the limits of counts stay whole and not negative under a named noise model, but not under a named normal" {
            let runs = stored "counts-mean-collapses"
            let model = { Model.standard with Noise = NoiseModel.Basis Basis.constant }
            let limits emulator = Predictive.interval (Emulator.distribution [| 0.1 |] emulator)
            let (lower, upper) = limits (Emulator.fit model runs)
            Expect.equal (lower, Double.IsInteger upper) (0.0, true) "limits"
            let normal = Specification.ofModel model |> Specification.withFamily Family.normal
            Expect.isLessThan (fst (limits (Emulator.fitSpecification normal runs))) 0.0 "as asked"
        }

        test "outliers on one side are not written off as Student's t" {
            for seed in 1..4 do
                let random = Random seed
                let points = Responses.grid 150

                let responses =
                    points
                    |> Array.map (fun x ->
                        4.0 * x[0] - 2.0
                        + 0.2 * normal random
                        + (if random.NextDouble() < 0.1 then uniform random 1.0 9.0 else 0.0))

                let runs = Runs.create Responses.space points responses
                let emulator = Emulator.fit Model.standard runs
                Expect.notEqual (Emulator.family emulator) Family.student "family"

                within
                    0.2
                    0.9
                    "the spikes' share of the mean"
                    (points |> Array.averageBy (fun x -> (Emulator.predict x emulator).Mean - 4.0 * x[0] + 2.0))

                Expect.exists
                    (Emulator.summary (Emulator.fitSpecification (Responses.specify Family.student) runs)).Warnings
                    (fun w -> w.Contains "higher")
                    "a named one warns"
        }

        test "the choice and the fit do not depend on the units or the order of the runs" {
            for name in [ "log-normal"; "student"; "zeros" ] do
                let (points, responses) =
                    Responses.runsOf 11 50 3 (Responses.all |> List.find (fun own -> own.Name = name))

                let plain = Runs.create Responses.space points responses |> Emulator.fit Model.standard

                let scaled =
                    Runs.create Responses.space (Array.rev points) (Array.rev responses |> Array.map ((*) 1e-9))
                    |> Emulator.fit Model.standard

                let (first, second) = (Emulator.predict [| 0.3; 0.6 |] plain, Emulator.predict [| 0.3; 0.6 |] scaled)
                Expect.equal (Emulator.family scaled) (Emulator.family plain) "family"
                close 0.02 "mean" 0.0 ((1e9 * second.Mean - first.Mean) / sqrt first.MeanVariance)
        }

        test "a run that rules out a chosen family refits it, and one that rules out a named family is refused" {
            let chosen = Emulator.fit Model.standard (stored "binary-mean-wrong") |> Emulator.add [| 0.5 |] 2.0
            Expect.notEqual (Emulator.family chosen) Family.binary "family"
            Expect.equal (Runs.count (Posterior.runs (Emulator.posterior chosen))) 101L "no run is lost"

            refuses [ "'binary'"; "from 0 to 1"; "gave 2" ] (fun () ->
                Emulator.add [| 0.5; 0.5 |] 2.0 (Responses.emulatorOf "binary") |> ignore)

            let posterior = Posterior.add [| 0.5; 0.5 |] -3.0 (Emulator.posterior (Responses.emulatorOf "count"))

            Expect.isLessThan
                (fst (Predictive.interval (Posterior.distributions [| [| 0.5; 0.5 |] |] posterior).[0]))
                0.0
                "a posterior turns normal"
        }

        test "what a family cannot serve is refused by name" {
            let fit family model runs =
                Emulator.fitSpecification (Specification.ofModel model |> Specification.withFamily family) runs
                |> ignore

            let counts = stored "counts-mean-collapses"

            refuses [ "'count'"; "whole numbers of at least 0" ] (fun () ->
                fit Family.count Model.standard (line 1.0 1.0 0.1))

            refuses [ "'positive'"; "at least 0" ] (fun () -> fit Family.positive Model.standard (line 0.0 1.0 1.0))

            refuses [ "'count'"; "'latent'" ] (fun () ->
                fit Family.count { Model.standard with Noise = NoiseModel.Latent } counts)

            refuses [ "'binary'"; "no noise model" ] (fun () ->
                fit Family.binary { Model.standard with Noise = NoiseModel.Latent } counts)

            refuses [ "'two-part'"; "no noise model" ] (fun () ->
                fit Family.twoPart { Model.standard with Noise = NoiseModel.Latent } counts)

            let summaries =
                Runs.ofSites (Space.unitBox 1) [ for k in 0..5 -> Site.ofSummary [| float k / 5.0 |] (float k) 1.0 4 ]

            refuses [ "'count'"; "each run" ] (fun () -> fit Family.count Model.standard summaries)
        }

        test "few, tied or extreme runs give finite predictions under every family" {
            let cases =
                [ [| 0.0; 0.0; 1.0 |]
                  [| 0.0; 0.0; 0.0; 0.0; 0.0; 0.0; 0.0; 1.0 |]
                  [| 0.0; 0.0; 0.0; 0.0; 1.0; 1.0; 1.0; 1.0 |]
                  Array.init 30 (fun k -> if k % 5 = 0 then 100.0 else 0.0)
                  Array.init 30 (fun k -> round (10.0 ** (float k / 3.0)))
                  Array.init 30 (fun k -> 10.0 ** float (k - 29))
                  Array.init 30 (fun k -> 1e11 + float (k * k % 7))
                  Array.init 30 (fun k -> if k = 7 then 1e9 else float (k % 3)) ]

            for responses, name in
                List.allPairs cases [ "auto"; "student"; "positive"; "count"; "binary"; "proportion"; "two-part" ] do
                if Array.forall (ResponseRange.contains (Family.range (Family.parse name))) responses then
                    let points = responses |> Array.mapi (fun k _ -> [| float k / float (responses.Length - 1) |])

                    let emulator =
                        Runs.ofRows points responses
                        |> Emulator.fitSpecification (Responses.specify (Family.parse name))

                    let posterior = Emulator.posterior emulator

                    let figures =
                        [ for distribution in Posterior.distributions [| [| 0.0 |]; [| 0.52 |]; [| 40.0 |] |] posterior do
                              let (moments, (lower, upper)) =
                                  (Predictive.moments distribution, Predictive.interval distribution)

                              yield!
                                  [ moments.Mean
                                    moments.MeanVariance
                                    moments.NoiseVariance
                                    lower
                                    upper
                                    Predictive.exceeds 0.5 distribution ]
                          yield Posterior.logLikelihood posterior
                          yield (Validation.leaveOneOut posterior).Score
                          yield! Choice.point (Lookahead.choose Horizon.Adapt (RandomStream.ofSeed 1L) emulator) ]

                    Expect.all figures Double.IsFinite $"{name} on %A{responses}: %A{figures}"
        }
    ]
