module Stokrig.Tests.CategoryTests

open System
open Expecto
open FsCheck.FSharp
open Stokrig.Core

let private spaceOf (levels: string list) =
    Space.create [ Input.continuous "policy" 0.0 0.0; Input.continuous "x" 0.0 2.0; Input.continuous "on" 0.0 0.0 ]
    |> Space.withLevels "policy" levels
    |> Space.withLevels "on" [ "false"; "true" ]

let private space = spaceOf [ "a"; "b"; "c"; "d" ]

/// Levels 0 and 2 respond alike, as do 1 and 3. Level 3 is the noisiest.
let private truth (point: float[]) =
    (if int point[0] % 2 = 0 then sin (3.0 * point[1]) else point[1] * point[1] / 2.0) + 0.3 * point[2]

let private runsOf sites replicates seed =
    let random = Random(seed: int)

    let points =
        LatinHypercube.maximin space sites (RandomStream.ofSeed (int64 seed))
        |> Array.collect (Array.create replicates)

    points, points |> Array.map (fun p -> truth p + (if p[0] = 3.0 then 0.3 else 0.04) * Cases.normal random)

let private fitted = lazy (runsOf 60 4 1 ||> Runs.create space |> Emulator.fit Model.standard)

/// A posterior with arbitrary lengthscales, places and noise by level.
let private arbitrary form (seed: int) =
    let random = Random seed
    let draws count low high = Array.init count (fun _ -> low + (high - low) * random.NextDouble())

    let kernel =
        Kernel.create Correlation.matern52 form (draws 6 0.4 2.0)
        |> Kernel.withMaps [| { First = 0; Places = draws 8 -0.6 0.6 } |]

    runsOf 14 2 seed
    ||> Runs.create space
    |> Posterior.condition
        { Space = space
          Kernel = kernel
          Variance = 1.5
          Mean = Mean.Constant
          Noise = Noise.ofBasis 6 Basis.logLinear (draws 7 -1.5 0.0) }

let private summed (posterior: Posterior) =
    Array.sum [|
        for level in 0..3 do
            for on in 0..1 do
                for t, weight in Quadrature.composite 4 40 ->
                    weight / 8.0 * (Posterior.predict [| float level; 2.0 * t; float on |] posterior).MeanVariance
    |]

let private seeds = Gen.choose (1, 10_000)

let private shares (column: int) (design: Design) =
    Design.runs design
    |> Array.countBy (fun point -> point[column])
    |> Array.sort
    |> Array.map snd
    |> List.ofArray

[<Tests>]
let tests =
    testList "Design.Categories" [
        property "IMSPE = the variance summed over the levels, before and after a run" 6 seeds (fun seed ->
            for form, tolerance in [ Form.Product, 1e-6; Form.Radial, 3e-3 ] do
                let (posterior, point) = (arbitrary form seed, [| 2.0; 0.77; 1.0 |])
                let forecast = Forecast.ofPosterior posterior
                close tolerance "before" 1.0 (Forecast.imspe forecast / summed posterior)
                let after = Posterior.add point 0.0 posterior
                close tolerance "after" 1.0 (Forecast.imspe (Forecast.add point forecast) / summed after))

        property "the gradient of the gain = finite differences" 6 seeds (fun seed ->
            for form in [ Form.Product; Form.Radial ] do
                let forecast = Forecast.ofPosterior (arbitrary form seed)
                let x = Space.toUnit space [| 1.0; 0.913; 0.0 |]

                let (expected, actual) =
                    (differences 1e-5 (Forecast.explore forecast >> fst) x, snd (Forecast.explore forecast x))

                close 1e-5 "along x" expected[4] actual[4])

        property "the likelihood's gradient in the places = finite differences" 6 seeds (fun seed ->
            for form in [ Form.Product; Form.Radial ] do
                let gp = Posterior.prior (arbitrary form seed)

                let fitting =
                    runsOf 14 2 seed
                    ||> Runs.create space
                    |> FitProblem.create { Model.standard with Form = form } Observation.Normal

                let objective = FitProblem.objective fitting gp.Kernel (Array.create 14 0.05) None
                let setting = { Kernel = gp.Kernel; Variance = gp.Variance; Coefficients = [||] }

                let (evaluate, vector) =
                    (Objective.valueAndGradient objective setting, Objective.pack objective setting)

                Expect.hasLength vector 15 "the parameters"
                allClose 2e-5 "gradient" (differences 1e-5 (evaluate >> fst) vector) (snd (evaluate vector)))

        test "a fit learns which levels are alike, and the noise of each" {
            let gp = Posterior.prior (Emulator.posterior fitted.Value)
            let at (level: int) = [| float level; 1.0; 0.0 |]
            let alike a b = Kernel.value gp.Kernel (Space.toUnit space (at a)) (Space.toUnit space (at b))
            Expect.isGreaterThan (min (alike 0 2) (alike 1 3)) (max (alike 0 1) (alike 2 3) + 0.1) "the correlations"

            for level, deviation in List.indexed [ 0.04; 0.04; 0.04; 0.3 ] do
                let prediction = Emulator.predict (at level) fitted.Value
                within (deviation / 1.6) (deviation * 1.6) $"the noise of level {level}" (sqrt prediction.NoiseVariance)
                close 0.12 "the mean" (truth (at level)) prediction.Mean
        }

        test "renaming and reordering the levels changes nothing" {
            let move (point: float[]) = [| [| 2.0; 3.0; 1.0; 0.0 |].[int point[0]]; point[1]; point[2] |]
            let (points, responses) = runsOf 60 4 1

            let other =
                Runs.create (spaceOf [ "w"; "x"; "y"; "z" ]) (Array.map move points) responses
                |> Emulator.fit Model.standard

            for point in LatinHypercube.maximin space 8 (RandomStream.ofSeed 5L) do
                let (before, after) = (Emulator.predict point fitted.Value, Emulator.predict (move point) other)
                close 1e-3 "the mean" before.Mean after.Mean
                close 0.02 "its variance" 1.0 (after.MeanVariance / before.MeanVariance)
                close 0.02 "the noise" 1.0 (after.NoiseVariance / before.NoiseVariance)
        }

        test "the lookahead goes to a level that has no runs, and the fit says that it has none" {
            let (points, responses) =
                runsOf 40 1 2 ||> Array.zip |> Array.filter (fun (p, _) -> p[0] <> 1.0) |> Array.unzip

            let emulator = Runs.create space points responses |> Emulator.fit Model.standard

            Expect.equal
                (Choice.point (Lookahead.choose Horizon.Adapt (RandomStream.ofSeed 1L) emulator)).[0]
                1.0
                "the level"

            Expect.exists (Emulator.summary emulator).Warnings _.Contains("'policy' at 'b'") "the warning"
        }

        test "designs give each level and each whole value an even share" {
            let mixed = Space.create [ Input.integer "a" 1 5; Input.integer "p" 0 0; Input.continuous "x" 0.0 1.0 ]
            let (inputs, stream) = (Space.withLevels "p" [ "u"; "v"; "w"; "z" ] mixed, RandomStream.ofSeed 1L)

            for levels in [ None; Some 8 ] do
                for design in
                    [ SpaceFilling.maximin inputs 80 levels stream; SpaceFilling.sobol inputs 80 levels stream ] do
                    Expect.equal
                        (shares 0 design, shares 1 design)
                        (List.replicate 5 16, List.replicate 4 20)
                        "the shares"

            let factorial = SpaceFilling.factorial inputs 7
            Expect.equal (Design.count factorial, (Design.sites factorial).Length) (140, 140) "a grid of 7 levels"
            Expect.equal (shares 1 (SpaceFilling.grid inputs 16)) [ 4; 4; 4; 4 ] "a grid of 16 sites"
            refuses [ "4 levels of 'p'" ] (fun () -> SpaceFilling.fractional inputs 8 |> ignore)
        }

        test "an optimal design serves every level, and beats a maximin one" {
            let gp = Posterior.prior (arbitrary Form.Product 3)
            let (criterion, stream) = (Criterion.imspe [ gp ], RandomStream.ofSeed 1L)

            let design =
                OptimalDesign.find { OptimalDesign.defaults with Optimiser = Optimiser.Exchange 1 } 16 stream criterion

            Expect.hasLength (shares 0 design) 4 "the levels"

            Expect.isLessThan
                (Criterion.value criterion design)
                (Criterion.value criterion (SpaceFilling.maximin space 16 None stream))
                "IMSPE"
        }

        test "screening gives a categorical input one index, which matches its share of the variance" {
            let effects = [| 0.0; 3.0; -1.0; 2.0 |]
            let respond _ (point: float[]) = Some(effects[int point[0]] + 2.0 * point[1])
            let share = 2.5 / (2.5 + 16.0 / 12.0)
            let sobol = Sobol.start 1024 (RandomStream.ofSeed 1L) space |> Inquiry.complete respond
            allClose 0.03 "first" [ share; 1.0 - share; 0.0 ] [ for input in sobol.Indices -> input.First.Value ]

            let points = LatinHypercube.maximin space 40 (RandomStream.ofSeed 1L)

            let emulator =
                Runs.create space points (Array.map (respond 0 >> Option.get) points) |> Emulator.fit Model.standard

            let ofModel = Sensitivity.ofMean 512 (RandomStream.ofSeed 1L) (Emulator.posterior emulator)
            allClose 0.03 "of a model" [ share; 1.0 - share; 0.0 ] [ for input in ofModel -> input.Total.Value ]

            // The mean absolute difference between two of the four effects is 14 / 6.
            let morris =
                Morris.batch { Morris.standard with Trajectories = 300 } (RandomStream.ofSeed 1L) space
                |> Inquiry.complete respond

            allClose 0.08 "mu*" [ 14.0 / 6.0; 4.0; 0.0 ] [ for input in morris.Effects -> input.MuStar.Value.Value ]
        }

        test "what cannot take levels says so" {
            refuses [ "0 for 'a'"; "1.5" ] (fun () -> Emulator.predict [| 1.5; 1.0; 0.0 |] fitted.Value |> ignore)
            refuses [ "'a' twice" ] (fun () -> spaceOf [ "a"; "a" ] |> ignore)

            refuses [ "linear mean" ] (fun () ->
                runsOf 30 1 1
                ||> Runs.create space
                |> Emulator.fit { Model.standard with Mean = Mean.Linear }
                |> ignore)

            refuses [ "'policy' is categorical" ] (fun () ->
                Plan.ofFit Plan.standard (RandomStream.ofSeed 1L) (Emulator.posterior fitted.Value) |> ignore)
        }
    ]
