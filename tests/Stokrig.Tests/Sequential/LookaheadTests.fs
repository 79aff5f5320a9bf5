module Stokrig.Tests.LookaheadTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases

let private stream = RandomStream.ofSeed 1L

/// Each path's runs and final IMSPE, with every step chosen by recomputing the IMSPE of every option from scratch.
let private enumerate (case: Case) (candidates: float[][]) horizon =
    let imspe design = Forecast.imspe (Forecast.ofDesign case.Process design)
    let extend options design = options |> Array.map (fun x -> Array.append design [| x |]) |> Array.minBy imspe

    [ for exploreAt in 0..horizon do
          let design =
              [ 0..horizon ]
              |> List.fold
                  (fun design step -> extend (if step = exploreAt then candidates else Array.distinct design) design)
                  case.Points

          design[case.Points.Length ..], imspe design ]

[<Tests>]
let tests =
    testList "Sequential.Lookahead" [
        for horizon in 1..4 do
            forAllKernels $"lookahead = a naive enumeration of its paths, at horizon {horizon}" 2 2 (fun case ->
                let search =
                    Search.create (Region.Among [ for x in case.Others -> List.ofArray x ]) stream case.Posterior

                let (decision, expected) = (Lookahead.decide horizon search, enumerate case case.Others horizon)

                Expect.equal
                    [ for path in decision.Paths -> Array.ofList (List.map Choice.point path.Choices) ]
                    (List.map fst expected)
                    "runs"

                allClose 1e-7 "imspe" (List.map snd expected) [ for path in decision.Paths -> List.last path.Imspe ]
                let lowest = List.min (List.map snd expected)

                let replicates =
                    expected.Tail
                    |> List.exists (fun (_, imspe) -> imspe <= lowest + 1e-6 * Forecast.imspe (Search.forecast search))

                Expect.equal decision.Choice.IsReplicate replicates "choice")

        forCases "the search comes close to the best point of a fine grid" 25 2 Correlation.matern52 (fun case ->
            let search = Search.create Region.Anywhere stream case.Posterior
            let gain x = Forecast.gain x (Search.forecast search)
            let best = SobolSequence.points case.Dimension 512 |> Array.map gain |> Array.max

            within
                0.97
                infinity
                "share of the best gain"
                (gain (Choice.point (Lookahead.decide 0 search).Choice) / best))

        forCases "a batch assumes its earlier runs, as pending runs are assumed" 10 2 Correlation.matern32 (fun case ->
            let search = Search.create Region.Anywhere stream case.Posterior
            let batch = Lookahead.batch (Horizon.Fixed 2) 3 stream search

            let pending =
                search |> Search.add (Choice.point batch[0].Choice) |> Search.add (Choice.point batch[1].Choice)

            Expect.equal (Lookahead.decide 2 pending) batch[2] "third decision"
            close 1e-9 "imspe" (Forecast.imspe (Search.forecast pending)) batch[1].Imspe)

        test "integer and log-scaled inputs get runs that they can take" {
            let space =
                Space.create [ Input.integer "servers" 1 6; { Input.continuous "rate" 0.001 10.0 with IsLog = true } ]

            let points = LatinHypercube.maximin space 12 stream
            let random = Random 1

            let emulator =
                Emulator.fit
                    Model.standard
                    (Runs.create
                        space
                        points
                        (points |> Array.map (fun x -> sin x[0] + sin (log x[1]) + 0.1 * normal random)))

            let runs =
                Search.create Region.Anywhere stream (Emulator.posterior emulator)
                |> Lookahead.batch Horizon.Adapt 30 stream
                |> List.map (_.Choice >> Choice.point)

            Expect.all runs (fun x -> Double.IsInteger x[0] && Space.contains space x) "admissible"

            within
                8.0
                22.0
                "runs in the lower half of the log range"
                (runs |> List.sumBy (fun x -> if x[1] < 0.1 then 1.0 else 0.0))
        }

        test "a simulator that has repeated itself exactly is explored and not replicated again" {
            for correlation in [ Correlation.gaussian; Correlation.matern52 ] do
                let runs =
                    simulate 1 2 25 (fun i -> if i < 2 then 2 else 1) (fun x -> sin (4.0 * x[0]) * x[1]) (fun _ -> 0.0)
                    ||> Runs.create (Space.unitBox 2)

                let emulator = Emulator.fit { Model.standard with Correlation = correlation } runs

                let batch =
                    Search.create Region.Anywhere stream (Emulator.posterior emulator)
                    |> Lookahead.batch Horizon.Adapt 15 stream

                Expect.all batch _.Choice.IsExplore "explores"
        }

        test "the Target rule follows equation 13" {
            let steer ratio replicated = Rollout.steer (Horizon.Target 0.2) ratio replicated

            Expect.equal
                [ steer 0.3 false 2; steer 0.3 true 2; steer 0.1 true 2; steer 0.1 false 2; steer 0.1 true -1 ]
                [ 3; 2; 1; 2; -1 ]
                "horizons"
        }

        test "bad horizons and candidates are refused" {
            refuses [ "-1 to 30" ] (fun () -> Horizon.parse "-2" |> ignore)
            refuses [ "'far'"; "adapt" ] (fun () -> Horizon.parse "far" |> ignore)
            refuses [ "ratio" ] (fun () -> Horizon.parse "target(1.5)" |> ignore)

            refuses [ "Candidate 2" ] (fun () ->
                Search.create (Region.Among [ [ 0.5 ]; [ 1.5 ] ]) stream (create 1 cauchy 1).Posterior |> ignore)
        }
    ]
