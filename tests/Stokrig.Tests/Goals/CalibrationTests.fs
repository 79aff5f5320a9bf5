/// Calibration, against closed forms and by simulation.
module Stokrig.Tests.CalibrationTests

open System
open Expecto
open MathNet.Numerics.Statistics
open Stokrig.Core
open Stokrig.Tests.Cases

let private stream = RandomStream.ofSeed 8L

/// A posterior that knows a smooth mean almost exactly, with a constant noise deviation.
let private known dimension (mean: float[] -> float) (deviation: float) =
    let space = Space.unitBox dimension

    let model =
        { withNoise (NoiseModel.Basis Basis.constant) with
            Parameters = { Lengthscales = [ 2.0 ]; Variance = Some 10.0; LogNoise = [ 2.0 * log deviation ] } }

    SobolSequence.shifted dimension 64 stream
    |> Array.map (fun x -> { Site.ofRun x (mean x) with Count = 1_000_000 })
    |> Runs.ofSites space
    |> Posterior.condition (GaussianProcess.assume space model)

let private calibrate observations posteriors =
    Calibrate.posterior 2000 stream (StudyGoal.calibrate observations) posteriors

let private column j (found: InputPosterior) = [| for draw in found.Draws -> draw[j] |]

let private isNormal what (mean: float) (deviation: float) (values: float[]) =
    close 0.12 $"{what}: the mean's error, in deviations" 0.0 ((Array.average values - mean) / deviation)
    close 0.1 $"{what}: the deviation's ratio" 1.0 (Statistics.StandardDeviation values / deviation)

let private sample dimension logDensity =
    Tempering.sample { Starts = 16000; Count = 2000; Moves = 6; LastMoves = 12 } dimension stream (Array.map logDensity)

[<Tests>]
let tests =
    testList "Goals.Calibration" [
        test "tempering gives two tiny modes their shares, and the mass" {
            let mode centre width (x: float[]) =
                -(x |> Array.sumBy (fun u -> pown ((u - centre) / width) 2)) / 2.0
                - 3.0 * log (width * sqrt (2.0 * Math.PI))

            let drawn = sample 3 (fun x -> max (log 0.3 + mode 0.2 0.004 x) (log 0.7 + mode 0.7 0.01 x))

            let (first, second) = drawn.Particles |> Array.map _.At[0] |> Array.partition (fun u -> u < 0.5)
            close 0.08 "the first mode's share" 0.3 (float first.Length / 2000.0)
            isNormal "the second mode" 0.7 0.01 second
            close 0.25 "the log mass" 0.0 drawn.LogMass
        }

        test "tempering covers a thin curved ridge evenly" {
            let off (x: float[]) = x[1] - 0.1 - 3.0 * pown (x[0] - 0.5) 2
            let points = (sample 4 (fun x -> -(pown (off x / 3e-4) 2) / 2.0)).Particles |> Array.map _.At
            isNormal "across" 0.0 3e-4 (Array.map off points)
            isNormal "along" 0.5 (sqrt (1.0 / 12.0)) (points |> Array.map Array.head)
        }

        test "linear outputs give the normal posterior, and an idle input stays uniform" {
            let found =
                calibrate [ 0, 1.0, 0.04; 1, 0.2, 0.0 ] [
                    known 3 (fun x -> x[0] + x[1]) 0.03
                    known 3 (fun x -> x[0] - x[1]) 0.02
                ]

            let deviation = sqrt (0.05 * 0.05 + 0.02 * 0.02) / 2.0
            isNormal "x1" 0.6 deviation (column 0 found)
            isNormal "x2" 0.4 deviation (column 1 found)
            isNormal "x3" 0.5 (sqrt (1.0 / 12.0)) (column 2 found)

            close
                0.05
                "correlation"
                (0.0021 / 0.0029)
                (MathNet.Numerics.Statistics.Correlation.Pearson(column 0 found, column 1 found))

            Expect.equal [ for own in found.Inputs -> own.Matters ] [ true; true; false ] "which inputs matter"
            // Two slabs of ±3.2 deviations, in coordinates whose Jacobian is 2.
            close 0.003 "not ruled out" (6.41 * 0.05 * 6.41 * 0.02 / 2.0) found.NotRuledOut
        }

        test "a prior joins the likelihood, and is cut off at the range" {
            let goal =
                StudyGoal.calibrate [ 0, 0.6, 0.0 ]
                |> StudyGoal.withPrior "x1" (Prior.Normal(0.4, 0.05))
                |> StudyGoal.withPrior "X2" (Prior.Normal(0.0, 0.1))

            let posteriors = [ known 2 (fun x -> x[0]) 0.1 ]
            let found = Calibrate.posterior 2000 stream goal posteriors
            isNormal "x1" 0.44 (sqrt 0.002) (column 0 found)
            isNormal "the half normal" (0.1 * sqrt (2.0 / Math.PI)) (0.1 * sqrt (1.0 - 2.0 / Math.PI)) (column 1 found)

            refuses [ "outside its range" ] (fun () ->
                Calibrate.posterior 10 stream (StudyGoal.withPrior "x1" (Prior.Uniform(2.0, 3.0)) goal) posteriors
                |> ignore)
        }

        test "inputs on a ridge matter, though neither is narrowed" {
            let found = calibrate [ 0, 1.0, 0.0 ] [ known 2 (fun x -> x[0] + x[1]) 0.01 ]
            Expect.all found.Inputs (fun own -> own.Matters && not own.IsNarrowed) "fixed only together"
        }

        test "correlated noise is estimated, and sharpens a contrast" {
            let (random, space) = (Random 4, Space.unitBox 1)
            let points = Array.init 2000 (fun k -> [| float (k % 20) / 19.0 |])
            let shared = points |> Array.map (fun _ -> normal random)

            let output slope =
                Array.map2
                    (fun (x: float[]) common -> slope * x[0] + 0.1 * (sqrt 0.8 * common + sqrt 0.2 * normal random))
                    points
                    shared
                |> Runs.create space points
                |> Emulator.fit (withNoise (NoiseModel.Basis Basis.constant))
                |> Emulator.posterior

            let posteriors = [ output 1.0; output -1.0 ]
            // The difference of the outputs is 2x, with variance 2 × 0.01 × (1 - 0.8).
            let found = calibrate [ 0, 0.6, 0.0; 1, -0.4, 0.0 ] posteriors
            close 0.01 "the mean" 0.5 (Array.average (column 0 found))
            close 0.12 "the deviation's ratio" 1.0 (Statistics.StandardDeviation(column 0 found) / (sqrt 0.004 / 2.0))
        }

        test "an output out of reach is named, and there are no draws" {
            let posteriors = [ known 2 (fun x -> x[0]) 0.05; known 2 (fun x -> x[1]) 0.05 ]
            let found = calibrate [ 0, 0.5, 0.0; 1, 1.4, 0.0 ] posteriors
            Expect.isEmpty found.Draws "draws"

            Expect.equal
                [ for own in found.Outputs -> own.IsAtFault, own.IsReachable ]
                [ false, true; true, false ]
                "the faults"

            Expect.isNonEmpty (calibrate [ 0, 0.5, 0.0; 1, 1.4, 0.3 ] posteriors).Draws "draws, given the error"
        }

        test "outputs that contradict each other are named, and a bystander is not" {
            let found =
                calibrate [ 0, 0.2, 0.0; 1, 0.5, 0.0; 2, 0.8, 0.0 ] [
                    for j in [ 0; 1; 0 ] -> known 2 (fun x -> x[j]) 0.03
                ]

            Expect.isEmpty found.Draws "draws"
            Expect.all found.Outputs _.IsReachable "each alone"
            Expect.equal [ for own in found.Outputs -> own.IsAtFault ] [ true; false; true ] "the faults"
        }

        Responses.forEach "each family's likelihood is its distribution's, with and without error" (fun own emulator ->
            let (random, spread) = (Random 2, sqrt (Emulator.predict [| 0.5; 0.5 |] emulator).NoiseVariance)

            let (here, there) =
                (Emulator.distribution [| 0.5; 0.5 |] emulator, Emulator.distribution [| 0.4; 0.4 |] emulator)

            let y = Predictive.quantile 0.7 here

            let ratio sd (reference: Predictive -> float) =
                let at = ObservedRun.logLikelihood { Output = 0; Seen = y; Deviation = sd }
                close 0.06 $"{own.Name}, sd {sd}" (log (reference here / reference there)) (at here - at there)

            ratio 0.0 (fun each -> Predictive.cdf each (y + 0.005 * spread) - Predictive.cdf each (y - 0.005 * spread))
            let offset = random.NextDouble()

            for sd in [ 0.3 * spread; 2.0 * spread ] do
                ratio sd (fun each ->
                    Array.init 1500 (fun k -> Predictive.quantile ((float k + offset) / 1500.0) each)
                    |> Array.averageBy (fun run -> Special.normalDensity ((y - run) / sd))))

        test "the ranks of true inputs among the draws are uniform" {
            // Simulation-based calibration (Talts et al. 2018), with a normal output and a count.
            let posteriors = [ for name in [ "normal"; "count" ] -> Emulator.posterior (Responses.emulatorOf name) ]
            let (random, sd) = (Random 6, 0.1)

            let ranks =
                [| for k in 1..120 do
                       let truth = point random 2

                       let run (posterior: Posterior) =
                           Predictive.draw random (Posterior.distributions [| truth |] posterior).[0]

                       let goal =
                           StudyGoal.calibrate [
                               0, run posteriors[0] + sd * normal random, sd
                               1, run posteriors[1], 0.0
                           ]

                       let problem =
                           match goal.Aim with
                           | Aim.Calibrate(observed, priors) ->
                               InverseProblem.create observed priors (StudyGoal.latents goal posteriors)
                           | _ -> failtest "A calibration"

                       let drawn =
                           InverseProblem.sample
                               { Starts = 512; Count = 128; Moves = 2; LastMoves = 3 }
                               1.0
                               (RandomStream.child k stream)
                               problem

                       let rank (figure: float[] -> float) =
                           drawn |> Array.averageBy (fun own -> if figure own.At < figure truth then 1.0 else 0.0)

                       [| rank Array.head; rank Array.last; rank (fun x -> sin (3.0 * x[0]) + x[1]) |] |]

            for own in Array.transpose ranks do
                let distance =
                    Array.sort own |> Array.mapi (fun k rank -> abs (rank - (float k + 0.5) / 120.0)) |> Array.max
                // Kolmogorov's 1% point for 120 values.
                within 0.0 0.149 "the distance from uniform" distance
                close 0.025 "the variance" (1.0 / 12.0) (Statistics.Variance own)
        }

        test "a study's runs gather where the posterior is" {
            let simulator (x: float[]) (random: Random) = 10.0 * (x[0] + x[1] * x[1]) + 0.2 * normal random

            let runs =
                Sequential.start (Space.unitBox 2) Strategy.standard stream
                |> Sequential.withGoal (StudyGoal.calibrate [ 0, 5.0, 0.0 ])
                |> Sequential.steps ignore simulator 40 3
                |> Seq.skip 1
                |> Seq.collect fst
                |> Seq.map (_.Choice >> Choice.point)

            Expect.isGreaterThan
                (runs |> Seq.filter (fun x -> abs (x[0] + x[1] * x[1] - 0.5) < 0.15) |> Seq.length)
                22
                "runs of 30"
        }
    ]
