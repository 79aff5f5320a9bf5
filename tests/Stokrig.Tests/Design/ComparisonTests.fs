module Stokrig.Tests.ComparisonTests

open Expecto
open MathNet.Numerics.Distributions
open Stokrig.Core
open Stokrig.Tests.DesignCases

let private line = Space.unitBox 1

let private model = { given [ 0.08 ] 2.0 [ -3.0; 2.0 ] with Mean = Mean.Zero }

let private truth = Truth.Process(GaussianProcess.assume line model)

let private large = SpaceFilling.grid line 30 |> Design.replicate 4

let private small = SpaceFilling.grid line 12 |> Design.replicate 2

let private few = { Comparison.defaults with Repetitions = 12; TestPoints = 32; ReferenceSites = 60 }

let private known =
    lazy
        Comparison.run { Comparison.defaults with Repetitions = 200; TestPoints = 64 } truth model stream [
            large
            small
        ]

let private statistics =
    [ test "the LDM of normal estimates is their log determinant, inside its limits" {
          let covered seed =
              let normal = Normal(RandomStream.generator (RandomStream.ofSeed seed))

              let estimates =
                  [| for z in Seq.take 60 (normal.Samples()) -> [| 5.0 + 2.0 * z; z + 3.0 * normal.Sample() |] |]

              let found = (MeasureSummary.tryDispersion stream estimates).Value
              within 0.6 2.0 "width" (found.Upper - found.Lower)
              if found.Lower <= log 36.0 && log 36.0 <= found.Upper then 1.0 else 0.0

          within 0.85 1.0 "coverage" (List.averageBy covered [ 1L .. 60L ])

          Expect.isNone
              (MeasureSummary.tryDispersion stream (Array.init 20 (fun i -> [| float i; 1.0 |])))
              "a constant estimate"
      }

      test "the violation sums the pairs ranked in opposite ways" {
          close
              1e-12
              "violation"
              (1.0 * 2.0 + 3.0 * 0.5)
              (MeasureSummary.violation [ 0.0, 0.0; 1.0, -2.0; -3.0, 0.5; 2.0, 9.0 ] (0.0, 0.0))
      }

      property "a trial's errors are those of validation" 20 (casesOf (6, 8)) (fun case ->
          let response (x: float[]) = sin (40.0 * Array.sum x)

          let posterior =
              Runs.create case.Space case.Runs (Array.map response case.Runs) |> Posterior.condition (assumed case)

          let points = Design.runs (SpaceFilling.sobol case.Space 20 None stream)
          let expected = Validation.onRuns points (Array.map response points) posterior
          let found = (Trial.tryMeasure points (Array.map response points) (Posterior.leading posterior).Latent).Value

          allClose 1e-7 "sMSE, Mahalanobis and Dawid" [ expected.Smse; expected.Mahalanobis; expected.Dawid ] [
              found.SquaredError / found.TestVariance
              found.Distance
              found.Distance + found.LogVolume
          ]) ]

let private experiments =
    [ test "for a large design, the LDM is near the Fisher score and predictions are calibrated" {
          let outcome = known.Value.Outcomes[0]
          let information = Fisher.information (GaussianProcess.assume line model) large
          close 1e-12 "Fisher score" information.FisherScore outcome.PredictedLdm.Value
          within -0.5 1.2 "LDM less the score" (outcome.Dispersion.Value.Value - information.FisherScore)
          within 58.0 76.0 "Mahalanobis" outcome.TestMahalanobis.Median

          // The median of |z| is 0.674.
          within 0.75 1.3 "pMAE" (outcome.LengthscaleError.Value.Median / (0.674 * information.StandardErrors[0]))
      }

      test "a smaller design is worse on every measure, as the Fisher score foretold" {
          let measures (outcome: DesignOutcome) =
              [ outcome.Dispersion.Value.Value
                outcome.NoiseError.Value.Median
                outcome.TestSmse.Median
                outcome.TestDawid.Median ]

          List.iter2
              (fun better worse -> Expect.isLessThan better worse "measure")
              (measures known.Value.Outcomes[0])
              (measures known.Value.Outcomes[1])

          Expect.equal (known.Value.Outcomes |> List.map _.Violation) [ Some 0.0; Some 0.0 ] "violations"
      }

      test "the truth may differ from the assumed model" {
          let outcome = (Comparison.run few truth (given [ 0.08 ] 2.0 [ -2.0 ]) stream [ large ]).Outcomes.Head
          Expect.isNone outcome.NoiseError "constant noise has no counterpart in the truth"
          within -2.2 -1.5 "the average noise" (outcome.Estimates |> List.averageBy _.LogNoise.Head)
      }

      test "a simulator's parameters come from a reference fit, and the same stream repeats" {
          let run (x: float[]) random = sin (9.0 * x[0]) + Normal.Sample(random, 0.0, exp (-1.5 + x[0]))

          let compare () =
              Comparison.run
                  few
                  (Truth.Simulator run)
                  { Model.standard with Noise = NoiseModel.Basis Basis.logLinear }
                  stream
                  [ large ]

          let comparison = compare ()
          allClose 0.3 "log noise" [ -3.0; 2.0 ] comparison.TrueParameters.LogNoise
          within 0.3 0.55 "RMSE beside the noise's 0.40" comparison.Outcomes.Head.TestRmse.Average
          Expect.isSome comparison.Outcomes.Head.PredictedLdm "a score at the reference fit"
          Expect.equal (compare ()) comparison "a second run"
      }

      test "repetitions with nothing to fit are counted" {
          let rare _ (random: System.Random) = if random.NextDouble() < 0.04 then 1.0 else 0.0

          let outcome =
              (Comparison.run { few with Repetitions = 20 } (Truth.Simulator rare) (given [ 0.3 ] 1.0 [ -2.0 ]) stream [
                  small
              ])
                  .Outcomes.Head

          within 2.0 14.0 "failures" (float outcome.Failures)
          Expect.equal (outcome.Estimates.Length + outcome.Failures) 20 "repetitions"
      }

      test "bad requests are refused" {
          let refused fragments settings source designs =
              refuses fragments (fun () -> Comparison.run settings source model stream designs |> ignore)

          refused [ "designs" ] few truth []
          refused [ "Design 2 has 2 sites" ] few truth [ small; SpaceFilling.grid line 2 ]
          refused [ "different inputs" ] few truth [ small; SpaceFilling.grid square 9 ]
          refused [ "repetitions" ] { few with Repetitions = 0 } truth [ small ]
          refused [ "hours" ] { few with Repetitions = 100_000; TestPoints = 3000 } truth [ small ]
          refused [ "NaN" ] few (Truth.Simulator(fun _ _ -> nan)) [ small ]
      } ]

[<Tests>]
let tests = testList "Design comparison" [ testList "statistics" statistics; testList "experiments" experiments ]
