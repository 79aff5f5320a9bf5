module Stokrig.Tests.OptimalDesignTests

open Expecto
open FsCheck.FSharp
open Stokrig.Core
open Stokrig.Tests.DesignCases

let private line = Space.unitBox 1

let private fisher = Criterion.fisher Optimality.D [ paperProcess ]

let private by optimiser = { OptimalDesign.defaults with Optimiser = optimiser }

let private quick = by (Optimiser.Exchange 1)

let private optimisers =
    [ Optimiser.Exchange 2
      Optimiser.Greedy GreedyStart.Centroid
      Optimiser.Greedy GreedyStart.BestPair
      Optimiser.Annealing(2, 400)
      Optimiser.Enumeration ]

let private smallProblems =
    gen {
        let! correlation = Gen.elements [ Correlation.gaussian; Correlation.matern12; Correlation.matern52 ]
        let! values = Gen.zip3 (between 0.15 0.6) (between -4.0 -1.0) (between -3.0 3.0)
        let! make = Gen.elements [ Criterion.fisher Optimality.D; Criterion.fisher Optimality.A; Criterion.imspe ]
        let! distinct = Gen.elements [ false; true ]
        let! replicates = Gen.choose (1, 2)
        let (scale, level, slope) = values
        let gp = GaussianProcess.assume line { given [ scale ] 1.0 [ level; slope ] with Correlation = correlation }

        let search =
            { OptimalDesign.defaults with
                Region = Region.Levels 8
                DistinctSites = distinct
                Replicates = replicates }

        return make [ gp ], search, 5 * replicates
    }

/// Every sorted choice of `count` levels from `first` to 7.
let rec private choices distinct count first =
    if count = 0 then
        [ [] ]
    else
        [ for level in first..7 do
              for rest in choices distinct (count - 1) (if distinct then level + 1 else level) -> level :: rest ]

/// Infinity where the criterion refuses a design that leaves a parameter unidentified.
let private worth criterion (design: unit -> Design) =
    try
        Criterion.value criterion (design ())
    with :? System.ArgumentException as failure when failure.Message.Contains "cannot identify" ->
        infinity

let private optimality =
    [ property "enumeration finds the best of all designs" 8 smallProblems (fun (criterion, search, runs) ->
          let make levels () =
              Design.ofRuns line [| for level in levels -> [| float level / 7.0 |] |]
              |> Design.replicate search.Replicates

          let best = choices search.DistinctSites 5 0 |> List.map (make >> worth criterion) |> List.min
          let found = OptimalDesign.find { search with Optimiser = Optimiser.Enumeration } runs stream criterion
          close 1e-6 "value" best (Criterion.value criterion found))

      property
          "no optimiser beats enumeration, and the default matches it"
          24
          smallProblems
          (fun (criterion, search, runs) ->
              let reach optimiser =
                  worth criterion (fun () ->
                      OptimalDesign.find { search with Optimiser = optimiser } runs stream criterion)

              let best = reach Optimiser.Enumeration
              close 1e-4 "the default" best (reach OptimalDesign.defaults.Optimiser)

              for optimiser in optimisers do
                  within (best - 1e-6 * max 1.0 (abs best)) infinity $"{optimiser}" (reach optimiser))

      test "on the paper's grid the default beats replicate greedy, which beats plain greedy" {
          let score search =
              Criterion.value fisher (OptimalDesign.find { search with Region = Region.Levels 32 } 30 stream fisher)

          let greedy = by (Optimiser.Greedy GreedyStart.Centroid)
          within -4.5 -3.0 "greedy" (score greedy)
          within -7.9 -7.7 "two replicates a step" (score { greedy with Replicates = 2 })
          within -9.0 -8.38 "exchange" (score OptimalDesign.defaults)
      }

      test "greedy on updates takes the steps of greedy that starts afresh" {
          let search = { by (Optimiser.Greedy GreedyStart.Centroid) with Replicates = 2 }

          let among = Region.Among [ for point, _ in Design.sites (SpaceFilling.sobol square 60 None stream) -> point ]

          let sites criterion = Design.sites (OptimalDesign.find { search with Region = among } 20 stream criterion)
          Expect.equal (sites fisher) (sites (Criterion.withoutUpdates fisher)) "sites"
      }

      test "annealing beats the best of many hypercubes" {
          let annealed = OptimalDesign.find (by (Optimiser.Annealing(1, 12_000))) 8 stream fisher
          let drawn seed = Criterion.value fisher (SpaceFilling.maximin square 8 None (RandomStream.ofSeed seed))
          Expect.isLessThan (Criterion.value fisher annealed) (List.min (List.map drawn [ 1L .. 50L ]) - 2.0) "score"
      }

      test "without a grid, no small move of a site helps" {
          let design = OptimalDesign.find quick 16 stream fisher
          let (_, gradient) = fisher.Searched.Differentiate 0 design.Allocation

          for u, slope in Array.zip (Array.concat design.Allocation.Places) gradient do
              close
                  0.05
                  "projected gradient"
                  0.0
                  (if (u = 0.0 && slope > 0.0) || (u = 1.0 && slope < 0.0) then 0.0 else slope)
      }

      test "a compound design lies between the pure ones, and IMSPE's beats a hypercube" {
          let gp = GaussianProcess.assume square (given [ 0.4 ] 1.0 [ -3.0; 2.0; 0.0 ])
          let (first, last) = (Criterion.fisher Optimality.D [ gp ], Criterion.imspe [ gp ])

          let designs =
              [ first; Criterion.compound 0.5 first last; last ] |> List.map (OptimalDesign.find quick 16 stream)

          Expect.isAscending (List.map (Criterion.value first) designs) "Fisher scores"
          Expect.isDescending (List.map (Criterion.value last) designs) "IMSPE"

          Expect.isLessThan
              (Criterion.value last designs[2])
              (Criterion.value last (SpaceFilling.maximin square 16 None stream))
              "IMSPE"
      }

      test "under loud noise an IMSPE design replicates" {
          let criterion = Criterion.imspe [ GaussianProcess.assume line (given [ 0.5 ] 1.0 [ 0.0; 1.0 ]) ]
          Expect.isLessThan (Design.sites (OptimalDesign.find quick 40 stream criterion)).Length 15 "sites"
      }

      test "a user's criterion reaches its known optimum, in the user's units" {
          // D-optimal quadratic regression puts a third of the runs at each end and at the middle.
          let space = Space.create [ Input.continuous "t" 10.0 30.0 ]

          let criterion =
              Criterion.custom space (fun design ->
                  let x =
                      MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseOfRowArrays [|
                          for run in Design.runs design -> [| 1.0; run[0]; run[0] * run[0] |]
                      |]

                  -log(x.TransposeThisAndMultiply(x).Determinant()))

          let sites = Design.sites (OptimalDesign.find quick 9 stream criterion)
          allClose 1e-3 "sites" [ 10.0; 20.0; 30.0 ] (List.collect fst sites)
          Expect.equal (List.map snd sites) [ 3; 3; 3 ] "counts"
      } ]

let private constraints optimiser =
    let space =
        Space.create [
            Input.integer "servers" 1 4
            Input.continuous "fixed" 5.0 5.0
            { Input.continuous "rate" 0.1 10.0 with IsLog = true }
        ]

    let criterion = Criterion.fisher Optimality.D [ GaussianProcess.assume space (given [ 0.5 ] 1.0 [ -2.0 ]) ]
    let earlier = [| [| 2.0; 5.0; 0.37 |]; [| 4.0; 5.0; 3.3 |]; [| 2.0; 5.0; 0.37 |] |]
    let search = { by optimiser with Replicates = 2; Extends = Some(Design.ofRuns space earlier) }
    let added search = (Design.runs (OptimalDesign.find search 11 stream criterion))[3..]

    testList $"{optimiser}" [
        test "extends a design by whole groups on the grid" {
            let runs = Design.runs (OptimalDesign.find { search with Region = Region.Levels 3 } 11 stream criterion)
            Expect.equal (runs.Length, runs[..2]) (11, earlier) "the earlier runs come first"

            for run, count in Array.countBy id runs[3..] do
                Expect.equal (count % 2, run[0], run[1]) (0, round run[0], 5.0) "groups, integers and constants"

                Expect.isTrue
                    (Array.contains run earlier || abs (log10 run[2] - round (log10 run[2])) < 1e-12)
                    "on the grid"
        }

        test "keeps distinct sites to the very candidates" {
            let points = [ for k in 1..5 -> [ float (1 + k % 4); 5.0; 0.13 * float k ] ] @ [ List.ofArray earlier[0] ]

            let runs =
                added { search with Region = Region.Among points; DistinctSites = true } |> Array.map List.ofArray

            Expect.equal (Array.countBy id runs |> Array.map snd) [| 2; 2; 2; 2 |] "counts"
            Expect.all runs (fun run -> List.contains run points[..4]) "candidates"
        }

        test "refuses more distinct sites than there are candidates" {
            let few = Region.Among [ [ 1.0; 5.0; 1.0 ]; [ 2.0; 5.0; 1.0 ] ]

            refuses [ "too few candidate" ] (fun () ->
                added { search with Region = few; DistinctSites = true } |> ignore)
        }
    ]

let private limits =
    let refused fragments search runs =
        refuses fragments (fun () -> OptimalDesign.find search runs stream fisher |> ignore)

    let onGrid optimiser = { by optimiser with Region = Region.Levels 100 }

    [ test "the same stream gives the same design" {
          let find () = Design.runs (OptimalDesign.find (by (Optimiser.Exchange 3)) 8 stream fisher)
          Expect.equal (find ()) (find ()) "runs"
      }

      test "refinement leaves integer inputs whole" {
          let space = Space.create [ Input.integer "n" 1 9; Input.continuous "x" 0.0 1.0 ]
          let criterion = Criterion.fisher Optimality.D [ GaussianProcess.assume space paperModel ]
          let design = OptimalDesign.find quick 12 stream criterion

          close
              1e-6
              "the design that was searched"
              (criterion.Searched.Evaluate design.Allocation)
              (Criterion.value criterion design)

          Expect.all (Design.runs design) (fun run -> run[0] = round run[0]) "whole"
      }

      test "impossible and absurd requests are refused" {
          refused [ "cannot identify" ] quick 2
          refused [ "number of runs" ] quick 0
          refused [ "groups of 4" ] { quick with Replicates = 4 } 30
          refused [ "at most 2000" ] quick 100_000
          refused [ "levels" ] { quick with Region = Region.Levels 1 } 10
          refused [ "outside" ] { quick with Region = Region.Among [ [ 0.5; 1.5 ] ] } 10
          refused [ "already has 4" ] { quick with Extends = Some(SpaceFilling.factorial square 2) } 4
          refused [ "restarts" ] (by (Optimiser.Exchange 0)) 10
          refused [ "list of candidate" ] (by Optimiser.Enumeration) 5
          refused [ "Enumerating"; "hours" ] (onGrid Optimiser.Enumeration) 30
          refused [ "greedy"; "hours" ] (onGrid (Optimiser.Greedy GreedyStart.Centroid)) 2000
          refused [ "annealing"; "hours" ] (onGrid (Optimiser.Annealing(8, 50_000))) 1000

          refuses [ "no finite value" ] (fun () ->
              OptimalDesign.find quick 3 stream (Criterion.custom line (fun _ -> nan)) |> ignore)
      } ]

[<Tests>]
let tests =
    testList "Optimal designs" [
        testList "optimality" optimality
        yield! List.map constraints optimisers
        testList "limits" limits
    ]
