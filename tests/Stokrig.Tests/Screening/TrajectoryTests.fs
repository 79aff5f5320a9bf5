module Stokrig.Tests.Screening.TrajectoryTests

open Expecto
open FsCheck.FSharp
open MathNet.Numerics
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Screening.Functions

let private mixed =
    Space.create [
        Input.continuous "a" -5.0 5.0
        Input.continuous "fixed" 2.0 2.0
        Input.integer "n" 1 3
        { Input.continuous "rate" 0.01 100.0 with IsLog = true }
    ]

let private settings =
    gen {
        let! half = Gen.choose (1, 12)
        let! step = Gen.elements [ None; Some 0.01; Some 0.3; Some 0.8; Some 1.0 ]
        let! starts = Gen.elements [ Starts.FarthestFirst; Starts.Sobol ]
        return Trajectory.grid (2 * half) step, starts
    }

[<Tests>]
let tests =
    testList "Screening.Trajectory" [
        test "the thesis's example 1 is ordered 5, 6, 1, 2, 3, 4" {
            let points =
                [| [| 4; 5; 3 |]; [| 1; 0; 2 |]; [| 2; 3; 0 |]; [| 3; 2; 5 |]; [| 0; 4; 4 |]; [| 5; 1; 1 |] |]
                |> Array.map (Array.map (fun i -> float i / 5.0))

            Expect.equal (Trajectory.farthestFirst points |> Array.map ((+) 1)) [| 5; 6; 1; 2; 3; 4 |] "the order"
        }

        property
            "each move changes one input by its stated step and stays in the box"
            60
            settings
            (fun (grid, starts) ->
                for path in Trajectory.create mixed grid starts 4 (seed grid.Levels) do
                    Expect.equal (path.Moves |> Array.map _.Column |> Array.sort) [| 0; 2; 3 |] "the inputs moved"

                    for i, move in Array.indexed path.Moves do
                        let (before, after) = (Trajectory.point path i, Trajectory.point path (i + 1))
                        let change = Array.map2 (-) (Space.toUnit mixed after) (Space.toUnit mixed before)

                        allClose
                            1e-12
                            "the change"
                            (Array.init 3 (fun j -> if j = move.Axis then move.Step else 0.0))
                            change

                        Expect.isTrue (Space.contains mixed after && System.Double.IsInteger after[2]) "a valid point"

                        if move.Column = 2 then
                            within 0.5 1.0 "an integer's step" (abs move.Step)
                        else
                            close 1e-12 "the step" grid.Step (abs move.Step))

        test "the step is p / 2(p - 1) unless given, and is rounded to the grid" {
            close 1e-15 "ten levels" (5.0 / 9.0) (Trajectory.grid 10 None).Step
            close 1e-15 "a given step" (2.0 / 9.0) (Trajectory.grid 10 (Some 0.25)).Step
            refuses [ "even"; "pairs" ] (fun () -> Trajectory.grid 5 None |> ignore)
            refuses [ "step" ] (fun () -> Trajectory.grid 4 (Some nan) |> ignore)
        }

        test "spreading moves the closest trajectories apart" {
            let space = Space.unitBox 4

            let closest (paths: Trajectory[]) =
                let points = paths |> Array.map (fun path -> Array.init 5 (Trajectory.point path))

                let apart (i, j) =
                    Array.allPairs points[i] points[j] |> Array.sumBy (fun (x, y) -> Distance.Euclidean(x, y))

                List.allPairs [ 0..7 ] [ 0..7 ] |> List.filter (fun (i, j) -> i < j) |> List.map apart |> List.min

            let gains =
                [ for s in 1..20 do
                      let paths = Trajectory.create space (Trajectory.grid 20 None) Starts.FarthestFirst 8 (seed s)
                      closest (Trajectory.spread space (seed s) paths) / closest paths ]

            within 1.05 2.0 "the gain in Campolongo's distance" (List.average gains)
        }
    ]
