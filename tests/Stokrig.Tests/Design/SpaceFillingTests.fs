module Stokrig.Tests.SpaceFillingTests

open Expecto
open Stokrig.Core
open Stokrig.Tests.DesignCases

let private column (j: int) (design: Design) = Design.runs design |> Array.map (fun run -> run[j])

let private levelCounts design =
    List.init (Space.dimension (Design.space design)) (fun j -> (Array.distinct (column j design)).Length)

/// The fewest columns of a two-level design whose product is constant.
let private resolution (design: Design) =
    let runs = Design.runs design |> Array.map (Array.mapi (fun j value -> int value <<< j) >> Array.sum)
    let ones (bits: int) = System.Numerics.BitOperations.PopCount(uint32 bits)

    [ 1 .. (1 <<< Space.dimension (Design.space design)) - 1 ]
    |> List.filter (fun word -> runs |> Array.forall (fun run -> ones (run &&& word) % 2 = ones (runs[0] &&& word) % 2))
    |> List.map ones
    |> List.min

[<Tests>]
let tests =
    testList "Space-filling designs" [
        test "runs keep their order, and those equal but for rounding share a site" {
            let design = Design.ofRuns square [| [| 0.3; 1.0 |]; [| 0.0; 0.0 |]; [| 0.1 + 0.2; 1.0 |] |]
            Expect.equal (Design.sites design) [ [ 0.3; 1.0 ], 2; [ 0.0; 0.0 ], 1 ] "sites"
            Expect.equal (column 0 (Design.replicate 2 design)) [| 0.3; 0.3; 0.0; 0.0; 0.3; 0.3 |] "replicated runs"
            Expect.equal (List.map snd (Design.sites (Design.replicate 3 design))) [ 6; 3 ] "replicated counts"
        }

        test "a design shares no array with its caller" {
            let points = [| [| 0.5; 0.5 |] |]
            let design = Design.ofRuns square points
            points[0][0] <- 0.0
            (Design.runs design).[0].[1] <- 0.0
            Expect.equal (Design.runs design) [| [| 0.5; 0.5 |] |] "runs"
        }

        test "hypercubes and Sobol' points fill every stratum, and use levels equally" {
            for make in [ SpaceFilling.maximin; SpaceFilling.sobol ] do
                for j in 0..2 do
                    let strata = column j (make (Space.unitBox 3) 16 None stream) |> Array.map (fun u -> int (16.0 * u))
                    Expect.equal (Array.sort strata) [| 0..15 |] "strata"
                    let levels = column j (make (Space.unitBox 3) 16 (Some 2) stream) |> Array.countBy id
                    Expect.equal (Array.sort levels) [| 0.0, 8; 1.0, 8 |] "levels"
        }

        test "a larger Sobol' design begins with a smaller one" {
            let runs sites = Design.runs (SpaceFilling.sobol square sites None stream)
            Expect.equal (runs 20).[..6] (runs 7) "runs"
        }

        test "a grid is as even as it can be, and spare sites fill its gaps" {
            Expect.equal (levelCounts (SpaceFilling.grid square 30)) [ 6; 5 ] "levels"
            let binary = Space.create [ Input.integer "on" 0 1; Input.continuous "x" 0.0 1.0 ]
            Expect.equal (levelCounts (SpaceFilling.grid binary 30)) [ 2; 15 ] "levels beside an integer"
            allClose 0.03 "the fifth site" [ 0.5; 0.5 ] (Design.runs (SpaceFilling.grid square 5)).[4]
        }

        test "a factorial has every combination in the user's units" {
            let space = Space.create [ Input.integer "n" 2 6; { Input.continuous "rate" 1.0 100.0 with IsLog = true } ]

            let expected =
                [ for rate in [ 1.0; 10.0; 100.0 ] do
                      for n in [ 2.0; 4.0; 6.0 ] do
                          yield! [ n; rate ] ]

            allClose 1e-12 "runs" expected (Array.concat (Design.runs (SpaceFilling.factorial space 3)))
        }

        test "fractions have the resolution of the standard tables" {
            for inputs, sites, expected in
                [ 3, 4, 3; 4, 8, 4; 7, 8, 3; 5, 16, 5; 6, 16, 4; 8, 16, 4; 6, 32, 6; 10, 32, 4; 8, 64, 5 ] do
                let design = SpaceFilling.fractional (Space.unitBox inputs) sites
                Expect.equal ((Design.sites design).Length, resolution design) (sites, expected) $"{inputs} inputs"
        }

        test "impossible and absurd sizes are refused" {
            refuses [ "at least 256" ] (fun () -> SpaceFilling.grid (Space.unitBox 8) 100 |> ignore)
            refuses [ "limit is 10000" ] (fun () -> SpaceFilling.factorial (Space.unitBox 50) 3 |> ignore)
            refuses [ "power of two" ] (fun () -> SpaceFilling.fractional (Space.unitBox 5) 12 |> ignore)
            refuses [ "number of sites" ] (fun () -> SpaceFilling.sobol square 2_000_000_000 None stream |> ignore)
            refuses [ "replicates" ] (fun () -> SpaceFilling.grid square 9 |> Design.replicate 2_000_000_000 |> ignore)
            refuses [ "x2"; "NaN" ] (fun () -> Design.ofRuns square [| [| 0.0; nan |] |] |> ignore)
        }
    ]
