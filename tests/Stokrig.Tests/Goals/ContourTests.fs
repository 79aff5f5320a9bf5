/// Studies for a contour, and their answers.
module Stokrig.Tests.ContourTests

open System
open Expecto
open Stokrig.Core
open Stokrig.Tests.Cases
open Stokrig.Tests.GoalCases

[<Tests>]
let contour =
    testList "Goals.Contour" [
        test "runs gather at the contour, and the share's limits hold" {
            let goal = StudyGoal.contour 0 0.08
            let steps = study square Strategy.standard goal 90 4 (fun x random -> bowl x + 0.02 * normal random)
            let near = chosen steps |> List.filter (fun x -> abs (bowl x - 0.08) < 0.04)
            Expect.isGreaterThan near.Length 56 "runs of 80 in the band, which is a fifth of the box"
            let found = Contour.find goal (final steps)
            holds "the share outside the ellipse" found.Above (1.0 - Math.PI * 0.08 / sqrt 2.0)
            within 0.001 0.03 "misclassified" found.Misclassified
            allClose 1e-3 "chances" [ 0.0; 1.0 ] (found.ChancesAbove [| [| 0.3; 0.6 |]; [| 0.9; 0.1 |] |])
        }

        test "the contour of a chance follows the noise" {
            let posterior = fitted 5 60 20 (fun _ -> 0.0) (fun x -> exp (2.0 * x[0] - 1.0))
            // One run exceeds 1.2816 with a chance of a tenth where the deviation is 1.
            let above = (Contour.find (StudyGoal.exceedance 0 1.2816 0.1) [ posterior ]).Above
            holds "the share" above 0.5
            within 0.02 0.25 "the width" (above.Upper - above.Lower)
        }

        test "a level that is never reached gives a share near zero, and runs go on" {
            let goal = StudyGoal.contour 0 1e6
            let steps = study square Strategy.standard goal 16 2 (fun x random -> bowl x + 0.02 * normal random)
            Expect.equal (List.distinct (chosen steps)).Length 6 "distinct runs"
            within 1e-6 1e-3 "the upper limit" (Contour.find goal (final steps)).Above.Upper
        }
    ]
