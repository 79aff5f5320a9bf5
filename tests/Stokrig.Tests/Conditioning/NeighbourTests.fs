module Stokrig.Tests.NeighbourTests

open System
open Expecto
open FsCheck.FSharp
open Stokrig.Core
open Stokrig.Numerics
open Stokrig.Tests.Cases

let private solved neighbours radius (gp: GaussianProcess) runs =
    LatentPosterior.within
        (Some { Neighbours = neighbours; Radius = radius; TakesAll = false })
        false
        gp
        runs
        (LatentPosterior.siteNoise false gp runs)

let private figures (predictions: Prediction[]) =
    [ for own in predictions do
          yield! [ own.Mean; own.MeanVariance; own.NoiseVariance ] ]

let private equalsExact tolerance (case: Case) =
    let (exact, count) = (LatentPosterior.create false case.Process case.Runs, (Runs.units case.Runs).Length)
    let local = solved count 0.0 case.Process case.Runs
    let same what (read: LatentPosterior -> float seq) = allClose tolerance what (read exact) (read local)
    same "predictions" (LatentPosterior.predictUnits case.Others >> figures >> Seq.ofList)
    same "left-out sites" (LatentPosterior.leaveOneOut >> figures >> Seq.ofList)
    same "the covariance" (fun own -> (snd (LatentPosterior.jointUnits case.Others own)).Data)
    same "the likelihood" (fun own -> [ LatentPosterior.logLikelihood own ])

let private objectiveOf neighbours (case: Case) =
    let (gp, data) = (case.Process, SiteData.ofRuns case.Process.Mean case.Runs)

    let model =
        { Model.standard with
            Correlation = Kernel.correlation gp.Kernel
            Form = Kernel.form gp.Kernel
            Mean = gp.Mean
            SharedLengthscale = (Kernel.lengthscales gp.Kernel).Length = 1 }

    let fitting = FitProblem.create model Observation.Normal case.Runs

    let exact =
        FitProblem.objective fitting gp.Kernel (FitProblem.floors fitting) (Some(FitProblem.basis fitting case.Basis))

    let setting = { Kernel = gp.Kernel; Variance = gp.Variance; Coefficients = gp.Noise.Weights }
    exact, { exact with Factorisation = Factorisation.Conditionals(Vecchia.sets neighbours gp.Kernel data.Xs) }, setting

/// A smooth process in some inputs, with a noise deviation, and runs of a like function.
let private surface dimension sites deviation =
    let gp =
        { Space = Space.unitBox dimension
          Kernel = Kernel.create Correlation.matern52 Form.Product [ 0.5 ]
          Variance = 1.0
          Mean = Mean.Constant
          Noise = Noise.ofBasis dimension Basis.constant [ 2.0 * log deviation ] }

    gp,
    simulate 3 dimension sites (fun i -> 1 + i % 2) (fun x -> sin (3.0 * x[0]) + x[1] * Array.last x) (fun _ ->
        deviation)
    ||> Runs.create gp.Space

/// The root mean squared gap from the exact mean, in exact standard deviations, and the average ratio of the variances.
let private gaps (exact: LatentPosterior) (local: LatentPosterior) =
    let xs = SobolSequence.shifted (Space.dimension exact.Process.Space) 60 (RandomStream.ofSeed 9L)
    let pairs = Array.zip (LatentPosterior.predictUnits xs exact) (LatentPosterior.predictUnits xs local)

    sqrt (pairs |> Array.averageBy (fun (a, b) -> pown (a.Mean - b.Mean) 2 / a.MeanVariance)),
    pairs |> Array.averageBy (fun (a, b) -> b.MeanVariance / a.MeanVariance)

/// Points on a coarse grid, so that many distances tie.
let private clouds =
    gen {
        let! (dimension, count) = Gen.zip (Gen.choose (1, 5)) (Gen.elements [ 1; 7; 49; 97; 400 ])

        return!
            Gen.choose (0, 8)
            |> Gen.map (fun k -> float k / 8.0)
            |> Gen.arrayOfLength dimension
            |> Gen.arrayOfLength count
    }
    |> listsOf

[<Tests>]
let tests =
    testList "Conditioning.Neighbours" [
        shrinking "the tree finds what a full search does" 60 clouds (fun points ->
            let (x, before) = (points[0] |> Array.map ((+) 0.0625), 1 + 2 * points.Length / 3)
            let (tree, distance) = (PointTree(x.Length, points, true), fun i -> Dense.squaredDistance x points[i])
            let all = Array.init points.Length id
            let nearest = all |> Array.truncate before |> Array.sortBy (fun i -> distance i, i) |> Array.truncate 9
            Expect.equal (tree.Nearest(x, 9, before)) nearest "the nearest, with ties to the lower index"
            Expect.equal (Array.sort (tree.Within(x, 0.2))) (all |> Array.filter (fun i -> distance i < 0.2)) "a ball"
            let cells = tree.Cells 0.2
            Expect.equal (Array.sort (Array.concat cells)) all "the cells share out the points"
            Expect.equal (tree.CountCells 0.2) cells.Length "their number"

            for cell in cells do
                let centre = Array.init x.Length (fun j -> cell |> Array.averageBy (fun i -> points[i][j]))

                within
                    0.0
                    0.0401
                    "a cell's squared radius"
                    (cell |> Array.averageBy (fun i -> Dense.squaredDistance centre points[i])))

        forAllKernels "with every site as a neighbour it is the exact solver" 6 3 (equalsExact 1e-6)
        forHardCases "the same in hard cases" 2 3 (equalsExact 2e-3)

        forAllKernels "with every earlier site as a neighbour, Vecchia's likelihood is exact" 6 3 (fun case ->
            let (exact, local, setting) = objectiveOf 100 case

            let read objective =
                let (value, gradient, likelihood) =
                    Objective.evaluate objective setting (Objective.pack objective setting)

                Array.concat [ [| value |]; gradient; likelihood.Value.Errors; likelihood.Value.ErrorVariances ]

            allClose 1e-6 "the value, the gradient and the left-out sites" (read exact) (read local))

        forAllKernels "with few, its gradient matches finite differences" 6 3 (fun case ->
            let (_, local, setting) = objectiveOf 3 case
            let (evaluate, vector) = (Objective.valueAndGradient local setting, Objective.pack local setting)
            allClose 2e-4 "the gradient" (differences 1e-5 (evaluate >> fst) vector) (snd (evaluate vector)))

        test "every vector width and thread count gives the same small systems" {
            let (gp, runs) = surface 3 300 0.1

            let (sets, layout) =
                (Vecchia.sets 13 gp.Kernel (Runs.units runs), SiteLayout(Kernel.profile gp.Kernel, 3, 2, 1e-10))

            let sites = Runs.units runs |> Array.map (fun x -> Array.append x [| 0.01; 1.0; sin x[0] |])
            let sums bits threads = Algebra.Create(bits, threads).Differentiate(layout, sites, sets).Data
            Expect.equal (sums 256 4) (sums 256 1) "threads"

            for bits in [ 128; 512 ] do
                allClose 1e-9 $"{bits} bits" (sums 256 1) (sums bits 1)
        }

        test "the gap from the exact posterior falls as neighbours are added" {
            let (gp, runs) = surface 4 700 0.05
            let exact = LatentPosterior.create false gp runs
            let each = [ for count in [ 8; 24; 72; 216 ] -> gaps exact (solved count 0.0 gp runs) ]

            for (fewer, wider), (more, narrower) in List.pairwise each do
                within 0.0 (0.75 * fewer) "the gap in the mean" more
                within 1.0 wider "the ratio of the variances" narrower

            within 0.0 0.2 "the last gap" (fst (List.last each))
        }

        test "where noise dominates, pooling gives what neighbours alone cannot" {
            let (gp, runs) = surface 2 2000 3.0
            let exact = LatentPosterior.create false gp runs
            let chosen = LatentPosterior.approximate (Some 64) exact
            within 1.2 9.0 "the gap of single sites" (fst (gaps exact (solved 64 0.0 gp runs)))
            within 0.0 0.5 "the gap of cells" (fst (gaps exact chosen))
            within 0.95 1.4 "the ratio of the variances" (snd (gaps exact chosen))

            within
                0.98
                1.08
                "that ratio when the count is free too"
                (snd (gaps exact (LatentPosterior.approximate None exact)))
        }

        test "a cell's bias bounds the variance of the gap between its average and its centroid" {
            let random = Random 2

            for correlation in correlations do
                for count in [ 2; 5; 40 ] do
                    let kernel = Kernel.create correlation Form.Product [ 1.0 ]
                    let xs = Array.init count (fun _ -> Dense.scaled 0.3 (point random 3))

                    let cell =
                        Cells.pool
                            (Kernel.profile kernel)
                            3
                            (xs |> Array.map (fun x -> Array.append x [| 1.0; 0.0; 0.0 |]))
                            [| 0 .. count - 1 |]

                    let average (y: float[]) = xs |> Array.averageBy (Kernel.value kernel y)
                    let variance = Array.averageBy average xs - 2.0 * average cell[..2] + 1.0
                    within 0.3 40.0 $"{Correlation.name correlation}, {count} sites" (pown cell[5] 2 / variance)
        }

        test "an added run gives the posterior of all the runs" {
            let (gp, runs) = surface 2 200 0.1
            let (grown, i) = Runs.addSample (Site.ofRun [| 0.3; 0.3 |] 2.0) None runs
            let at = LatentPosterior.predictUnits [| [| 0.31; 0.3 |] |] >> figures

            allClose
                1e-12
                "the figures"
                (at (solved 20 0.0 gp grown))
                (at (LatentPosterior.update grown i 0.01 (solved 20 0.0 gp runs)))
        }
    ]
