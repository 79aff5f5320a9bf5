module Stokrig.Tests.PosteriorTests

open Expecto
open MathNet.Numerics.Statistics
open Stokrig.Core
open Stokrig.Tests.Cases

let private summary (points: float[][]) (posterior: Posterior) =
    [ Posterior.logLikelihood posterior
      for p in Posterior.predictMany points posterior do
          yield! [ p.Mean; p.MeanVariance; p.NoiseVariance ] ]

[<Tests>]
let tests =
    testList "Emulation.Posterior" [
        forAllKernels "unique-n = full-N" 12 3 (fun case ->
            let (full, posterior) = (FullN.Kriging(case.Process, case.Points, case.Responses), case.Posterior)
            close 1e-6 "likelihood" full.LogDensity (Posterior.logLikelihood posterior)
            let covariance = Posterior.covariance case.Others posterior

            for i, x in Array.indexed case.Others do
                let prediction = Posterior.predict x posterior
                close 1e-6 "mean" (full.Mean x) prediction.Mean
                close 1e-6 "variance" (full.Variance x) prediction.MeanVariance
                close 1e-6 "covariance" (full.Covariance(x, case.Others[0])) covariance[i, 0])

        // Noise of 1e-5 beside a jitter of 1e-10 limits the agreement, so errors count against each standard deviation.
        forHardCases "unique-n = full-N on hard cases" 3 3 (fun case ->
            let (full, posterior) = (FullN.Kriging(case.Process, case.Points, case.Responses), case.Posterior)
            close 1e-3 "likelihood" full.LogDensity (Posterior.logLikelihood posterior)

            for x in Array.append case.Others case.Points[..1] do
                let prediction = Posterior.predict x posterior
                close 1e-3 "mean" (full.Mean x) prediction.Mean
                close 1e-2 "the variances' ratio" 1.0 (prediction.MeanVariance / full.Variance x))

        forHardCases "a chain of rank-one updates = recomputing, on hard cases" 3 3 (fun case ->
            let first = case.Dimension + 3

            let start =
                { case with Points = case.Points[.. first - 1]; Responses = case.Responses[.. first - 1] }.Posterior

            let updated =
                Array.fold2
                    (fun posterior x y -> Posterior.add x y posterior)
                    start
                    case.Points[first..]
                    case.Responses[first..]

            allClose 1e-4 "summary" (summary case.Others case.Posterior) (summary case.Others updated))

        forHardCases "a run's gain is the fall in IMSPE, and never negative, on hard cases" 2 2 (fun case ->
            let forecast = Forecast.ofPosterior case.Posterior

            for x in [ case.Others[0]; case.Points[0] ] do
                let (gain, now) = (Forecast.gain x forecast, Forecast.imspe forecast)
                let later = Forecast.imspe (Forecast.ofPosterior (Posterior.add x 0.0 case.Posterior))
                within 0.0 now "gain" gain
                close 0.02 "as a share of the IMSPE" ((now - later) / now) (gain / now))

        test "a failing case shrinks to a small plain one" {
            let rec shrink (recipe: Recipe) =
                simpler recipe
                |> Seq.tryFind (fun other -> not other.Warps.IsEmpty)
                |> Option.fold (fun _ -> shrink) recipe

            let failing =
                FsCheck.FSharp.Gen.sample 1 (hardRecipes 3 |> FsCheck.FSharp.Gen.where (_.Warps.IsEmpty >> not))

            let small = shrink failing[0]

            Expect.equal
                (small.Sites.Length, small.Trend, small.LogNoise)
                (small.Further.Head.Length + 3, Mean.Zero, [ -2.0 ])
                "shrunk"
        }

        forAllKernels "each rank-one update = recomputing" 12 3 (fun case ->
            let added =
                [| case.Others[0], 0.3
                   case.Points[0], -1.0
                   case.Others[0], 0.9
                   case.Others[1], 2.0
                   case.Points[1], 0.1 |]

            for count in 1 .. added.Length do
                let updated =
                    added[.. count - 1]
                    |> Array.fold (fun posterior (x, y) -> Posterior.add x y posterior) case.Posterior

                let (points, responses) =
                    Array.append (Array.zip case.Points case.Responses) added[.. count - 1] |> Array.unzip

                allClose
                    1e-8
                    $"after {count}"
                    (summary case.Others { case with Points = points; Responses = responses }.Posterior)
                    (summary case.Others updated))

        forAllKernels "leave-one-out = conditioning without the site" 6 3 (fun case ->
            let posterior = case.Posterior

            for site, left in Seq.zip (Runs.sites (Posterior.runs posterior)) (Posterior.leaveOneOut posterior) do
                let x = Array.ofList site.Point

                let (points, responses) =
                    Array.zip case.Points case.Responses |> Array.filter (fst >> (<>) x) |> Array.unzip

                let full = FullN.Kriging(case.Process, points, responses)
                allClose 1e-6 "moments" [ full.Mean x; full.Variance x ] [ left.Mean; left.MeanVariance ])

        forAllKernels "no argument is mutated or aliased" 4 3 (fun case ->
            let (points, responses, others) =
                (Array.map Array.copy case.Points, Array.copy case.Responses, Array.map Array.copy case.Others)

            let posterior = Posterior.condition case.Process (Runs.create case.Process.Space points responses)
            let forecast = Forecast.ofPosterior posterior |> Forecast.add others[0]
            let updated = Posterior.add others[1] 1.0 posterior

            let observe () =
                Forecast.gain case.Others[2] forecast :: summary case.Others posterior @ summary case.Others updated

            let before = observe ()
            Posterior.add points[0] 5.0 posterior |> ignore
            Forecast.add others[2] forecast |> ignore
            Expect.equal (points, responses, others) (case.Points, case.Responses, case.Others) "arguments"

            for values in
                Array.concat [
                    points
                    others
                    [| responses |]
                    Posterior.sample 1 (RandomStream.ofSeed 1L) others posterior
                ] do
                System.Array.Fill(values, nan)

            Expect.equal (observe ()) before "results")

        test "draws have the predicted mean and covariance, even at a repeated point" {
            let case = create 2 Correlation.matern52 7
            let points = Array.append case.Others [| case.Others[0] |]
            let draws = Posterior.sample 20_000 (RandomStream.ofSeed 2L) points case.Posterior |> Array.transpose
            let covariance = Posterior.covariance points case.Posterior

            for i, prediction in Array.indexed (Posterior.predictMany points case.Posterior) do
                within -4.0 4.0 "mean" ((Array.average draws[i] - prediction.Mean) / sqrt (covariance[i, i] / 20_000.0))

                within
                    -0.04
                    0.04
                    "covariance"
                    ((Statistics.Covariance(draws[i], draws[0]) - covariance[i, 0])
                     / sqrt (covariance[i, i] * covariance[0, 0]))
        }

        test "a kernel that is not positive definite is refused by name" {
            let box = Correlation.customWithSlope "box" (fun r -> if r < 1.0 then 1.0 else 0.0) (fun _ -> 0.0)
            let gp = { (create 1 box 1).Process with Kernel = Kernel.create box Form.Product [ 0.3 ]; Variance = 1e4 }
            let points = Array.init 20 (fun i -> [| float i / 19.0 |])
            refuses [ "'box'"; "positive definite" ] (fun () -> Forecast.ofDesign gp points |> ignore)
        }
    ]
