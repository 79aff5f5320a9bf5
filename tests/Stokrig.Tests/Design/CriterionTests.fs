module Stokrig.Tests.CriterionTests

open Expecto
open FsCheck.FSharp
open Stokrig.Core
open Stokrig.Tests.DesignCases

let private builtIn: (string * (GaussianProcess list -> Criterion)) list =
    [ "D", Criterion.fisher Optimality.D
      "A", Criterion.fisher Optimality.A
      "D with the mean", Criterion.fisherWithMean Optimality.D
      "IMSPE", Criterion.imspe
      "compound",
      fun processes -> Criterion.compound 0.3 (Criterion.fisher Optimality.D processes) (Criterion.imspe processes) ]

/// The case's process and a second one, as a Bayesian criterion has.
let private twoProcesses (case: Case) =
    [ assumed case; processAt case (parametersOf case.Model |> Array.map ((+) -0.2)) ]

let private withCandidates =
    gen {
        let! case = casesOf (14, 18)
        let! pool = Gen.arrayOfLength 3 (point case.Runs[0].Length)
        let! runs = Gen.choose (1, 4)
        return case, pool, runs
    }

let private laws (name: string, make: GaussianProcess list -> Criterion) =
    testList name [
        property "each update equals recomputing" 30 withCandidates (fun (case, pool, runs) ->
            let (goal, sites) = ((make (twoProcesses case)).Searched, (designOf case).Allocation)
            let replicated = Array.truncate 2 sites.Places

            let afresh =
                Array.append pool replicated |> Array.map (fun x -> goal.Evaluate(Allocation.add x runs sites))

            allClose 1e-5 "values" afresh (goal.Offer pool sites runs replicated))

        property "the gradient matches differences" 20 (casesOf (14, 16)) (fun case ->
            // A rough kernel has a kink wherever a site shares a coordinate with another or with a quadrature node.
            let smooth =
                if Correlation.value case.Model.Correlation 1e-3 < 1.0 - 1e-5 then
                    Correlation.matern52
                else
                    case.Model.Correlation

            let goal = (make (twoProcesses { case with Model = { case.Model with Correlation = smooth } })).Searched
            let (sites, dimension) = ((designOf case).Allocation, Space.dimension case.Space)
            let first = sites.Counts.Length - 2

            let at moved =
                goal.Evaluate
                    { sites with Places = Array.append sites.Places[.. first - 1] (Array.chunkBySize dimension moved) }

            let (value, gradient) = goal.Differentiate first sites
            close 1e-12 "value" (goal.Evaluate sites) value
            allClose 5e-3 "gradient" (differences 1e-4 at (Array.concat sites.Places[first..])) gradient)
    ]

let private design = SpaceFilling.maximin square 12 None stream |> Design.replicate 2

let private measures =
    [ property "the searched IMSPE is the forecast's" 40 (casesOf (10, 14)) (fun case ->
          let exact = Forecast.imspe (Forecast.ofDesign (assumed case) case.Runs)

          close
              1e-4
              "log IMSPE"
              (log exact)
              ((Criterion.imspe [ assumed case ]).Searched.Evaluate (designOf case).Allocation))

      test "IMSPE can be searched beside sites outside the box" {
          let runs = [| [| -0.2; 0.5 |]; [| 0.4; 1.3 |]; [| 0.5; 0.5 |] |]
          let gp = GaussianProcess.assume square (given [ 0.4 ] 2.0 [ -2.0 ])

          let after =
              (Criterion.imspe [ gp ]).Searched.Offer [| [| 0.9; 0.1 |] |] (Design.ofRuns square runs).Allocation 1 [||]

          close
              1e-5
              "log IMSPE"
              (log (Forecast.imspe (Forecast.ofDesign gp (Array.append runs [| [| 0.9; 0.1 |] |]))))
              after[0]
      }

      test "D, A and the compound follow their formulas" {
          let matrix = matrixOf (Fisher.information paperProcess design)
          let (fisher, imspe) = (Criterion.fisher Optimality.D [ paperProcess ], Criterion.imspe [ paperProcess ])
          let compound = Criterion.compound 0.3 fisher imspe
          let expected = 0.3 * -log(matrix.Determinant()) / 5.0 + 0.7 * log (Criterion.value imspe design)
          close 1e-9 "D" -(log (matrix.Determinant())) (Criterion.value fisher design)

          close
              1e-9
              "A"
              (matrix.Inverse().Trace())
              (Criterion.value (Criterion.fisher Optimality.A [ paperProcess ]) design)

          close 1e-9 "compound" expected (Criterion.value compound design)
          close 1e-6 "as searched" expected (compound.Searched.Evaluate design.Allocation)
          refuses [ "weight"; "1.5" ] (fun () -> Criterion.compound 1.5 fisher imspe |> ignore)
      }

      test "a design in other inputs is refused" {
          refuses [ "different inputs" ] (fun () ->
              Criterion.value (Criterion.imspe [ paperProcess ]) (SpaceFilling.grid (Space.unitBox 1) 5) |> ignore)
      } ]

let private priors =
    let under beliefs samples = Assumptions.draw samples stream square { paperModel with Priors = beliefs }
    let lengthscale (gp: GaussianProcess) = (Kernel.lengthscales gp.Kernel).Head

    [ test "discrete priors give every combination, and the criterion is their average" {
          let processes =
              under
                  { Priors.flat with
                      Lengthscales = [ Prior.Discrete [ 0.1; 0.4 ] ]
                      Variance = Some(Prior.Discrete [ 1.0; 2.0; 3.0 ]) }
                  None

          let pairs = List.allPairs [ 0.1; 0.4 ] [ 1.0; 2.0; 3.0 ]
          Expect.equal (List.sort [ for gp in processes -> lengthscale gp, gp.Variance ]) pairs "combinations"

          let local (scale, variance) =
              let model =
                  { paperModel with
                      Parameters = { paperModel.Parameters with Lengthscales = [ scale ]; Variance = Some variance } }

              (Fisher.information (GaussianProcess.assume square model) design).FisherScore

          close
              1e-12
              "average"
              (List.averageBy local pairs)
              (Criterion.value (Criterion.fisher Optimality.D processes) design)
      }

      test "a continuous prior is sampled once in each stratum" {
          let processes = under { Priors.weak with Lengthscales = [ Prior.Uniform(0.1, 0.9) ] } (Some 4)
          allClose 1e-12 "lengthscales" [ 0.2; 0.4; 0.6; 0.8 ] (List.sort (List.map lengthscale processes))
      }

      test "priors can stand in for all the values, but not for only some" {
          let beliefs =
              { Lengthscales = [ Prior.LogNormal(0.3, 0.5) ]
                Variance = Some(Prior.Gamma(2.0, 2.0))
                LogNoise = [ Prior.Normal(-2.0, 1.0) ] }

          let model = { Model.standard with Noise = NoiseModel.Basis Basis.logLinear; Priors = beliefs }
          let processes = Assumptions.draw None stream square model

          Expect.equal
              (processes.Length, (Fisher.information processes.Head design).Entries.Length)
              (16, 6)
              "samples, parameters"

          refuses [ "variance" ] (fun () ->
              Assumptions.draw None stream square { model with Priors = { beliefs with Variance = None } } |> ignore)
      } ]

[<Tests>]
let tests =
    testList "Design criteria" [ yield! List.map laws builtIn; testList "measures" measures; testList "priors" priors ]
