module Stokrig.Tests.FoundationTests

open System
open Expecto
open MathNet.Numerics.Statistics
open Stokrig.Core

let private rosenbrock (x: float[]) =
    let bend = x[1] - x[0] * x[0]
    100.0 * bend * bend + pown (1.0 - x[0]) 2, [| -400.0 * x[0] * bend - 2.0 * (1.0 - x[0]); 200.0 * bend |]

let private optimiser =
    testList "Lbfgs" [
        test "finds the bottom of Rosenbrock's valley, or its best point on a bound" {
            let settings = { Lbfgs.defaults with Iterations = 200; Tolerance = 1e-14 }
            let minimum upper = (Lbfgs.minimise settings [| -2.0; -2.0 |] upper rosenbrock [| -1.2; 1.0 |]).Point
            allClose 1e-5 "free" [ 1.0; 1.0 ] (minimum [| 2.0; 2.0 |])
            allClose 1e-5 "bounded" [ 0.5; 0.25 ] (minimum [| 0.5; 2.0 |])
        }

        test "steps around a region where the function is undefined" {
            let barrier (x: float[]) = x[0] - log x[0], [| 1.0 - 1.0 / x[0] |]

            let found =
                Lbfgs.minimise { Lbfgs.defaults with LongestStep = 50.0 } [| -99.0 |] [| 99.0 |] barrier [| 8.0 |]

            close 1e-4 "minimum" 1.0 found.Point[0]
        }
    ]

let private streams =
    testList "RandomStream" [
        test "equal streams repeat, and children are uniform and uncorrelated" {
            let draws index =
                let random = RandomStream.ofSeed 5L |> RandomStream.child index |> RandomStream.generator
                Array.init 20_000 (fun _ -> random.NextDouble())

            Expect.equal (draws 0) (draws 0) "repeatable"
            close 0.01 "mean" 0.5 (Array.average (draws 0))
            close 0.003 "variance" (1.0 / 12.0) (Statistics.Variance(draws 1))
            within -0.03 0.03 "correlation" (MathNet.Numerics.Statistics.Correlation.Pearson(draws 0, draws 1))
        }

        test "every way of drawing follows the stream" {
            let draws seed =
                let random = RandomStream.generator (RandomStream.ofSeed seed)
                let bytes = Array.zeroCreate<byte> 8
                random.NextBytes(Span bytes)

                [ float (random.Next 1000000)
                  float (random.Next(5, 1000000))
                  float (random.NextInt64())
                  float (random.NextSingle())
                  float (BitConverter.ToInt32 bytes) ]

            List.iter2 (fun a b -> Expect.notEqual a b "differs by seed") (draws 1L) (draws 2L)
        }

        test "the first 64 Sobol' points fall one in each 64th of every input" {
            for axis in SobolSequence.shifted 30 64 (RandomStream.ofSeed 3L) |> Array.transpose do
                Expect.equal (axis |> Array.map (fun x -> int (64.0 * x)) |> Array.sort) [| 0..63 |] "strata"
        }
    ]

let private mixed =
    Space.create [
        Input.integer "servers" 1 20
        { Input.continuous "rate" 0.01 10.0 with IsLog = true }
        Input.continuous "fixed" 3.0 3.0
    ]

let private spaces =
    testList "Space" [
        test "integer, log and constant inputs map to the unit box and back" {
            allClose 1e-12 "unit" [ 4.0 / 19.0; 2.0 / 3.0 ] (Space.toUnit mixed [| 5.0; 1.0; 3.0 |])
            allClose 1e-12 "point" [ 5.0; 1.0; 3.0 ] (Space.ofUnit mixed [| 0.2; 2.0 / 3.0 |])
        }

        test "bad inputs and points are refused by name" {
            refuses [ "'a'"; "min" ] (fun () -> Space.create [ Input.continuous "a" 2.0 1.0 ] |> ignore)

            refuses [ "'a'"; "positive" ] (fun () ->
                Space.create [ { Input.continuous "a" 0.0 1.0 with IsLog = true } ] |> ignore)

            refuses [ "Two inputs" ] (fun () -> Space.create [ Input.integer "a" 0 1; Input.integer "A" 0 1 ] |> ignore)
            refuses [ "3 values" ] (fun () -> Space.toUnit mixed [| 1.0 |] |> ignore)
            refuses [ "'rate'"; "NaN" ] (fun () -> Space.toUnit mixed [| 1.0; nan; 3.0 |] |> ignore)
            refuses [ "'rate'"; "log" ] (fun () -> Space.toUnit mixed [| 1.0; -1.0; 3.0 |] |> ignore)
        }

        test "a maximin hypercube takes each level once and beats 200 random ones" {
            let closest (xs: float[][]) =
                Seq.min (
                    seq {
                        for i in 1 .. xs.Length - 1 do
                            for j in 0 .. i - 1 -> MathNet.Numerics.Distance.Euclidean(xs[i], xs[j])
                    }
                )

            let design = LatinHypercube.maximin (Space.unitBox 3) 20 (RandomStream.ofSeed 1L)

            for axis in Array.transpose design do
                Expect.equal (axis |> Array.map (fun x -> int (20.0 * x)) |> Array.sort) [| 0..19 |] "levels"

            Expect.isGreaterThan
                (closest design)
                (Seq.init 200 (Random >> LatinHypercube.randomUnits 3 20 >> closest) |> Seq.max)
                "spread"
        }
    ]

let private runs =
    testList "Runs" [
        test "sites equal but for rounding merge, and keep their moments at a large offset" {
            let points =
                [| [| 0.1 + 0.2 |]; [| 0.3 |]; [| float 0.3f |]; [| 0.31 |]; [| -0.0 |]; [| 0.0 |]; [| 1.0 |] |]

            let sites = Runs.ofRows points (Array.map ((+) 1e12) [| 1.0; 2.0; 6.0; 0.0; 0.0; 0.0; 0.0 |]) |> Runs.sites
            Expect.equal (List.map _.Count sites) [ 2; 3; 1; 1 ] "counts"
            close 1e-3 "mean" 3.0 (sites[1].Mean - 1e12)
            close 1e-3 "squares" 14.0 sites[1].Squares
        }

        test "values that are not finite, ragged rows and too many sites are refused" {
            refuses [ "response"; "NaN" ] (fun () -> Runs.ofRows [| [| 1.0 |] |] [| nan |] |> ignore)
            refuses [ "Input 1"; "Infinity" ] (fun () -> Runs.ofRows [| [| infinity |] |] [| 1.0 |] |> ignore)

            refuses [ "1 input values" ] (fun () ->
                Runs.ofRows [| [| 1.0 |]; [| 1.0; 2.0 |] |] [| 1.0; 2.0 |] |> ignore)

            refuses [ "no runs" ] (fun () -> Runs.ofRows [||] [||] |> ignore)

            refuses [ "200000 sites"; "100 inputs" ] (fun () ->
                Runs.ofRows (Array.init 200_001 (float >> Array.create 100)) (Array.zeroCreate 200_001) |> ignore)
        }
    ]

let private priors =
    testList "Prior" [
        for prior in
            [ Prior.Normal(2.0, 0.4)
              Prior.LogNormal(0.3, 0.8)
              Prior.Gamma(3.0, 2.0)
              Prior.Uniform(1.0, 2.0)
              Prior.LogUniform(0.1, 5.0) ] do
            test $"{prior}: density, slope and quantiles agree" {
                let logDensity p = fst (Prior.logDensityOfLog prior (log (Prior.quantile prior p)))
                let logSpacing p = log (differences 1e-4 (fun q -> log (Prior.quantile prior q[0])) [| p |]).[0]
                close 1e-3 "density ratio" (logSpacing 0.7 - logSpacing 0.2) (logDensity 0.2 - logDensity 0.7)
                let t = log (Prior.quantile prior 0.3)

                allClose 1e-6 "slope" (differences 1e-6 (fun at -> fst (Prior.logDensityOfLog prior at[0])) [| t |]) [
                    snd (Prior.logDensityOfLog prior t)
                ]
            }
    ]

[<Tests>]
let tests = testList "Foundation" [ optimiser; streams; spaces; runs; priors ]
