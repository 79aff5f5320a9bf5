/// The criteria of the goals, against Monte Carlo, finite differences and enumeration.
module Stokrig.Tests.AcquisitionTests

open System
open Expecto
open FsCheck.FSharp
open Stokrig.Core
open Stokrig.Tests.Cases

let private stream = RandomStream.ofSeed 5L

let private goals =
    [ "minimise", StudyGoal.minimise 0
      "limited quantile",
      StudyGoal.maximise 0 |> StudyGoal.withQuantile 0.3 |> StudyGoal.subjectTo 0 None (Some 1.2) (Some 0.8)
      "contour", StudyGoal.contour 0 0.3
      "exceedance", StudyGoal.exceedance 0 0.5 0.2
      "calibrate", StudyGoal.calibrate [ 0, 0.4, 0.1 ]
      "custom", StudyGoal.ofLoss 0 (fun point mean variance -> exp (point.Head + mean) * sqrt variance) ]

let private searchOf region goal posteriors =
    let latents = StudyGoal.latents goal (List.ofArray posteriors)

    AcquisitionSearch.create
        region
        stream
        latents
        ((GoalCriterion.acquisitions goal.Aim).Value stream latents).[0].Value

/// A case whose noise is constant, so that the search takes it as it is.
let private plain (case: Case) =
    { case with
        Process = { case.Process with Noise = Noise.ofBasis case.Dimension Basis.constant [ -2.0 ] } }

let private forPlainCases name count body = forCases name count 2 Correlation.matern52 (plain >> body)

let private assumeAll points (search: AcquisitionSearch) =
    List.fold (fun before x -> AcquisitionSearch.assume 1 x before) search points

/// The average of a figure of the posterior over the response of one more run, by stratified draws.
let private afterRun (x: float[]) (posterior: Posterior) (figure: Posterior -> float) =
    let next = Posterior.predict x posterior
    let deviation = sqrt (next.MeanVariance + next.NoiseVariance)

    Array.init 2000 (fun k -> next.Mean + deviation * Special.normalQuantile ((float k + 0.5) / 2000.0))
    |> Array.averageBy (fun y -> figure (Posterior.add x y posterior))

/// Compares a criterion on a few nodes with the expected change in a figure of the predictions there.
let private againstMonteCarlo name goal (make: float[][] -> Latents -> Acquisition) (figure: Prediction[] -> float) =
    forPlainCases name 4 (fun case ->
        let (posterior, x) = (case.Posterior, case.Others[0])
        let nodes = Array.append [| x |] (SobolSequence.shifted case.Dimension 24 stream)
        let latents = StudyGoal.latents goal [ posterior ]
        let search = AcquisitionSearch.create Region.Anywhere stream latents (make nodes latents)
        let at = Posterior.predictMany nodes >> figure
        let (expected, gain) = (afterRun x posterior at - at posterior, fst (AcquisitionSearch.gainAt search x))
        within -1.0 1.0 "the error, in tolerances" ((gain - expected) / (0.02 * expected + 2e-4)))

/// The gain of a run after some assumed ones, from whole posteriors.
let private naiveGain (acquisition: Acquisition) (posterior: Posterior) (assumed: float[] list) (x: float[]) =
    let nodes = acquisition.NodePoints
    let later = assumed |> List.fold (fun before point -> Posterior.add point 0.0 before) posterior
    let variances own = Posterior.predictMany nodes own |> Array.map _.MeanVariance

    let (first, joint, next) =
        (variances posterior, Posterior.covariance (Array.append nodes [| x |]) later, Posterior.predict x later)

    let shifts =
        first |> Array.mapi (fun t v -> joint[t, nodes.Length] / sqrt (v * (next.MeanVariance + next.NoiseVariance)))

    (acquisition.GainGiven [| Array.map2 (fun now before -> 1.0 - now / before) (variances later) first |]).Exact [|
        shifts
    |]

/// Heights and slopes.
let private lines =
    let line = Gen.zip (between -2.5 2.5) (between -2.5 2.5)
    listsOf (Gen.choose (1, 29) |> Gen.bind (fun count -> Gen.arrayOfLength count line))

[<Tests>]
let tests =
    testList "Sequential.Acquisition" [
        shrinking "the envelope of lines matches quadrature, and its gradient differences" 40 lines (fun lines ->
            let (heights, slopes) = Array.unzip lines
            let top = Array.IndexOf(heights, Array.max heights)

            let expected =
                [ -8.0 .. 0.002..8.0 ]
                |> List.sumBy (fun z ->
                    0.002 * Special.normalDensity z * Array.max (Dense.plusScaled z slopes heights))

            close 1e-5 "rise" (expected - heights[top]) (Envelope.rise heights top slopes)

            allClose
                1e-4
                "slopes"
                (differences 1e-6 (Envelope.rise heights top) slopes)
                (Envelope.gradient heights top slopes))

        test "the envelope copes with equal heights and equal lines" {
            let rise = Envelope.rise [| 1.0; 1.0; 1.0; 1.0 |] 0 [| 0.0; 0.5; 1.0; 1.0 |]
            close 1e-12 "E max(0, Z)" (Special.normalDensity 0.0) rise
        }

        let meanOf latents = Quantity.linear latents 0 (Quantity.working None)

        againstMonteCarlo
            "the knowledge gradient is the expected rise of the best mean"
            (StudyGoal.maximise 0)
            (fun nodes latents ->
                Latents.map latents (fun at -> meanOf latents (at 0)) nodes |> KnowledgeGradient.ofUtilities nodes)
            (Array.map _.Mean >> Array.max)

        againstMonteCarlo
            "a contour's gain is the expected fall of p(1 - p)"
            (StudyGoal.contour 0 0.3)
            (fun nodes latents ->
                Latents.map
                    latents
                    (UncertaintyReduction.margin { Response = 0; Probability = None } 0.3 latents)
                    nodes
                |> Array.mapi (fun t -> UncertaintyReduction.nodeLoss t 1.0)
                |> Acquisition.ofLosses nodes)
            (Array.sumBy (fun own ->
                let p = Special.normalCdf ((own.Mean - 0.3) / sqrt own.MeanVariance)
                -p * (1.0 - p)))

        forPlainCases "a calibration's gain is the expected rise of the observation's log density" 4 (fun case ->
            let (posterior, x, random) = (case.Posterior, case.Others[0], Random 1)
            let node = x |> Array.map (fun u -> 0.95 * u)
            let now = Posterior.predict node posterior
            let loss = InformationGain.nodeLoss 0 1.0 (now.MeanVariance / now.NoiseVariance) [| 1.0 |]
            let latents = StudyGoal.latents (StudyGoal.calibrate [ 0, 0.0, 0.0 ]) [ posterior ]

            let search =
                AcquisitionSearch.create Region.Anywhere stream latents (Acquisition.ofLosses [| node |] [| loss |])

            let logDensity (own: Prediction) y =
                MathNet.Numerics.Distributions.Normal.PDFLn(own.Mean, sqrt (own.MeanVariance + own.NoiseVariance), y)

            let expected =
                afterRun x posterior (fun later ->
                    let own = Posterior.predict node later

                    Array.init 50 (fun _ -> own.Mean + normal random * sqrt (own.MeanVariance + own.NoiseVariance))
                    |> Array.averageBy (fun y -> logDensity own y - logDensity now y))

            close 0.008 "information" expected (fst (AcquisitionSearch.gainAt search x)))

        test "a custom loss that is the variance gives the gain in IMSPE" {
            let case = plain (create 2 Correlation.matern52 3)

            let search =
                searchOf Region.Anywhere (StudyGoal.ofLoss 0 (fun _ _ variance -> variance)) [| case.Posterior |]

            for x in case.Others do
                let expected = Forecast.gain x (Forecast.ofPosterior case.Posterior)
                close 0.03 "ratio" 1.0 (fst (AcquisitionSearch.gainAt search x) / expected)
        }

        let checkGradient (search: AcquisitionSearch) (x: float[]) =
            let (gain, gradient) = AcquisitionSearch.gainAt search x
            let relative = Array.map (fun slope -> slope / max 1e-9 gain)

            allClose
                5e-3
                $"the gradient of a gain of {gain}"
                (relative (differences 1e-5 (AcquisitionSearch.gainAt search >> fst) x))
                (relative gradient)

        for name, goal in goals do
            forAllKernels $"{name}: the gradient matches differences, after assumed runs" 2 3 (fun case ->
                let search = searchOf Region.Anywhere goal [| case.Posterior |]
                checkGradient (assumeAll [ case.Others[1]; case.Points[0]; case.Others[1] ] search) case.Others[0])

        Responses.forEach "the gradient matches differences under each family" (fun own emulator ->
            let level = own.Truth [| 0.5; 0.5 |]

            for goal in
                [ StudyGoal.maximise 0; StudyGoal.contour 0 level; StudyGoal.calibrate [ 0, level, 0.2 * abs level ] ] do
                let search = searchOf Region.Anywhere goal [| Emulator.posterior emulator |]
                checkGradient (assumeAll [ [| 0.4; 0.7 |] ] search) [| 0.55; 0.85 |])

        for name, goal in goals do
            forPlainCases $"{name}: the lookahead matches naive enumeration" 3 (fun case ->
                let sites = case.Points |> Array.distinct |> Array.truncate (case.Dimension + 2)
                let runs = Runs.create case.Process.Space sites (Array.take sites.Length case.Responses)
                let posterior = Posterior.condition case.Process runs
                let search = searchOf (Region.Among [ for x in case.Others -> List.ofArray x ]) goal [| posterior |]
                let gain = naiveGain search.Acquisition posterior
                let best among (made: float[] list) = among |> Seq.maxBy (gain made)
                let replicate made = best (Seq.append sites made) made

                // The path that replicates so many times before it explores, and then replicates again.
                let path before =
                    [ 0..2 ]
                    |> List.fold
                        (fun made k -> made @ [ (if k = before then best case.Others made else replicate made) ])
                        []

                let totals (made: float[] list) =
                    made |> List.mapi (fun k -> gain (List.take k made)) |> List.scan (+) 0.0 |> List.tail

                let decision = Rollout.weigh 2 (AcquisitionSearch.prospectOf search)
                let expected = List.map (path >> totals) [ 0..2 ]
                let scale = expected |> List.map List.last |> List.max

                for own, found in List.zip expected decision.Paths do
                    allClose 1e-4 "gains" [ for sum in own -> sum / scale ] [
                        for loss in found.Imspe -> -loss / scale
                    ]

                let chosen = decision.Paths |> List.filter (fun own -> own.Choices.Head = decision.Choice)

                within
                    0.9
                    1.001
                    "the chosen path's share of the best"
                    (List.max [ for own in chosen -> -(List.last own.Imspe) ] / scale))
    ]
