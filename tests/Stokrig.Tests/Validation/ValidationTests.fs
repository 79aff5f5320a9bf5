module Stokrig.Tests.ValidationTests

open System
open Expecto
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Stokrig.Core
open Stokrig.Tests.Cases

let private wave (x: float[]) = sin (6.0 * x[0])

let private fitted =
    lazy
        (simulate 1 1 60 (fun _ -> 6) wave (fun _ -> 0.2)
         ||> Runs.create (Space.unitBox 1)
         |> Emulator.fit Model.standard
         |> Emulator.posterior)

let private judge mean deviation =
    simulate 2 1 200 (fun _ -> 50) mean (fun _ -> deviation) ||> Validation.onRuns <| fitted.Value

[<Tests>]
let tests =
    testList "Validation" [
        forAllKernels "replicated test runs give the full-N diagnostics" 5 3 (fun case ->
            let points = [| for i in [ 0; 1; 0; 2; 1; 0 ] -> case.Others[i] |]
            let responses = [| 0.3; -0.5; 1.1; 0.2; 3.0; 0.0 |]

            let (full, found) =
                (FullN.Kriging(case.Process, case.Points, case.Responses),
                 Validation.onRuns points responses case.Posterior)

            let errors = Array.map2 (fun x y -> y - full.Mean x) points responses

            let joint =
                Matrix<float>
                    .Build.Dense(
                        6,
                        6,
                        fun i j ->
                            full.Covariance(points[i], points[j])
                            + (if i = j then Noise.variance case.Process.Noise points[i] else 0.0)
                    )

            let each (term: float -> float -> float) =
                Array.map2 term errors (joint.Diagonal().ToArray()) |> Array.average

            let mahalanobis = (FullN.vector errors).DotProduct(joint.Solve(FullN.vector errors))
            close 1e-6 "rmse" (sqrt (each (fun e _ -> e * e))) found.Rmse

            close
                1e-6
                "smse"
                (each (fun e _ -> e * e) / MathNet.Numerics.Statistics.Statistics.PopulationVariance responses)
                found.Smse

            close 1e-6 "score" (each (fun e v -> -e * e / v - log v)) found.Score
            close 1e-6 "nlpd" (each (fun e v -> -Normal.PDFLn(0.0, sqrt v, e))) found.Nlpd
            close 1e-12 "coverage" (each (fun e v -> if e * e / v < 3.841459 then 1.0 else 0.0)) found.Coverage95
            close 1e-6 "mahalanobis" mahalanobis found.Mahalanobis
            close 1e-6 "dawid" (mahalanobis + joint.Cholesky().DeterminantLn) found.Dawid
            allClose 1e-3 "range" [ 1.237; 14.449 ] [ fst found.MahalanobisRange; snd found.MahalanobisRange ]

            let widest =
                found.Residuals
                |> List.maxBy (fun r -> r.Prediction.MeanVariance + r.Prediction.NoiseVariance / float r.Site.Count)

            close 1e-6 "first pivot" widest.Standardised found.PivotedErrors.Head)

        test "under the true process, leave-one-out diagnostics have their nominal values" {
            let case = create 2 Correlation.matern32 11
            let factor = (FullN.covariance case.Process case.Points).Cholesky().Factor
            let random = Random 1

            let found =
                Array.init 1500 (fun _ ->
                    let responses =
                        (factor * FullN.vector (Array.init case.Points.Length (fun _ -> normal random))).ToArray()

                    Validation.leaveOneOut { case with Responses = responses }.Posterior)

            close 0.03 "mahalanobis" 1.0 (found |> Array.averageBy (fun d -> d.Mahalanobis / d.MahalanobisExpected))
            close 0.01 "coverage" 0.95 (found |> Array.averageBy _.Coverage95)

            close
                0.02
                "in range"
                0.95
                (found
                 |> Array.averageBy (fun d ->
                     if d.Mahalanobis > fst d.MahalanobisRange && d.Mahalanobis < snd d.MahalanobisRange then
                         1.0
                     else
                         0.0))
        }

        test "the verdict tells sound, overconfident, cautious and uninformative apart, on 10,000 runs" {
            let verdicts = [ judge wave 0.2; judge wave 0.35; judge wave 0.1; judge (fun _ -> 0.0) 0.2 ]

            Expect.equal
                (List.map _.Calibration verdicts)
                [ Calibration.Sound; Calibration.Overconfident; Calibration.Underconfident; Calibration.Uninformative ]
                "calibration"

            Expect.stringContains verdicts[1].Verdict "overconfident" "words"

            allClose 1e-4 "range" [ 9724.7; 10279.1 ] [
                fst verdicts[0].MahalanobisRange
                snd verdicts[0].MahalanobisRange
            ]
        }

        test "an empty or invalid test set is refused" {
            refuses [ "0 points" ] (fun () -> Validation.onRuns [||] [||] fitted.Value |> ignore)
            refuses [ "NaN" ] (fun () -> Validation.onRuns [| [| 0.5 |] |] [| nan |] fitted.Value |> ignore)
        }
    ]
