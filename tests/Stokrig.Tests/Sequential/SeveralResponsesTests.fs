module Stokrig.Tests.SeveralResponsesTests

open System
open Expecto
open Stokrig.Core

let private space = Space.unitBox 1
let private stream = RandomStream.ofSeed 1L
let private quick = { Model.standard with Noise = NoiseModel.Basis Basis.constant; Warping = Warping.Off }

let private fit (scale: float) (f: float -> float) (xs: float list) =
    let random = Random 1
    let responses = [| for x in xs -> scale * (f x + 0.1 * Cases.normal random) |]
    Runs.create space [| for x in xs -> [| x |] |] responses |> Emulator.fit quick

let private everywhere = [ for k in 0..29 -> float (k / 2) / 14.0 ]
let private wave x = sin (7.0 * x)

/// The variance of the runs, with every site weighted alike.
let private variance (emulator: Emulator) =
    let sites = Runs.sites (Posterior.runs (Emulator.posterior emulator))
    let centre = sites |> List.averageBy _.Mean
    sites |> List.averageBy (fun site -> pown (site.Mean - centre) 2 + site.Squares / float site.Count)

[<Tests>]
let tests =
    testList "Sequential.SeveralResponses" [
        test "the joint IMSPE and gains = the sum of each response's own, though their sites differ" {
            let both =
                [ fit 1.0 wave everywhere; fit 500.0 exp (everywhere |> List.filter (fun x -> x < 0.6) |> List.tail) ]

            let joint = Forecast.ofPosteriors (List.map Emulator.posterior both)

            let sum (figure: Forecast -> float) =
                both |> List.sumBy (fun each -> figure (Forecast.ofPosterior (Emulator.posterior each)) / variance each)

            for figure in
                [ Forecast.imspe
                  Forecast.gain [| 0.33 |]
                  Forecast.gain [| 1.0 |]
                  Forecast.add [| 0.0 |] >> Forecast.imspe ] do
                close 1e-3 "the ratio" 1.0 (figure joint / sum figure)
        }

        test "the next run does not depend on a response's units, and goes where one is missing" {
            let choose scale =
                [ fit 1.0 wave everywhere
                  fit scale wave (everywhere |> List.filter (fun x -> x < 0.6))
                  fit 0.0 wave everywhere ]
                |> Lookahead.chooseForAll (Horizon.Fixed 0) stream
                |> Choice.point

            allClose 1e-3 "the point" (choose 1e-6) (choose 1e6)
            within 0.7 1.0 "the point" (choose 1.0).[0]
        }

        test "a study of one response told through tellAll = the same through tell" {
            let run tell =
                [ 1..25 ]
                |> List.scan
                    (fun study k ->
                        let point = Choice.point (Sequential.ask 1 [] study).Head.Choice
                        tell point (wave point[0] + 0.1 * sin (float (k * k))) study)
                    (Sequential.start space { Strategy.standard with Model = quick } stream)
                |> List.map (Sequential.runs >> Runs.sites)

            Expect.equal (run (fun point y -> Sequential.tellAll point [ Some y ])) (run Sequential.tell) "the runs"
        }

        test "a response that few runs give holds up none of the others" {
            let start =
                Sequential.start space { Strategy.standard with Model = quick } stream
                |> Sequential.withFamilies [ Family.auto; Family.auto ]

            let step study k =
                let point = Choice.point (Sequential.ask 1 [] study).Head.Choice

                Sequential.tellAll
                    point
                    [ (if k = 3 then Some 1.0 else None); Some(wave point[0] + 0.1 * sin (float (k * k))) ]
                    study

            let study = List.fold step start [ 1..20 ]
            Expect.isNonEmpty (Sequential.ask 1 [] study).Head.Paths "the lookahead"
            Expect.equal (Sequential.finishAll ignore study |> List.map Option.isSome) [ false; true ] "the emulators"
            refuses [ "2 responses" ] (fun () -> Sequential.tell [| 0.5 |] 1.0 study |> ignore)
        }
    ]
