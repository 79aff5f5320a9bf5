module Stokrig.Tests.VerdictCommandTests

open System
open Expecto
open Stokrig
open Stokrig.Tests.Command

let private case name = sample $"misleading/{name}.csv"

let private text (key: string) (json: Text.Json.JsonElement) = json.GetProperty(key).GetString()

/// The warnings of a fit, and its emulator.
let private fit (table: string) (options: string list) =
    use folder = new Folder()
    (succeed ([ "fit"; table; "-o"; folder.Path "m.json" ] @ options)).Error, Emulator.Load(folder.Path "m.json")

let private fitRows (header: string) (rows: string list) options =
    use folder = new Folder()
    fit (folder.Write("r.csv", String.concat "\n" (header :: rows))) options

let private noisy count =
    let random = Random 3
    [ for k in 1..count -> float k / float count, sin (4.0 * float k / float count) + 0.2 * Cases.normal random ]

let private mean (x: float list) (emulator: Emulator) = emulator.Predict(Array.ofList x).Mean

[<Tests>]
let tests =
    testList "Cli.Verdicts" [
        for name, finding, calibration in
            [ "pure-noise-explained", "uninformative", "uninformative"
              "exact-fit-overconfident", "cautious", "underconfident"
              "clusters-sound", "too-few-sites", "uninformative"
              "ten-points-sound", "too-few-sites", "uninformative" ] do
            test $"{name}: fit and validate both find it {finding}" {
                use folder = new Folder()
                let fitted = json [ "fit"; case name; "-o"; folder.Path "m.json" ]
                let found = json [ "validate"; folder.Path "m.json" ]

                Expect.equal
                    [ text "finding" fitted; text "finding" found; text "calibration" found; text "method" found ]
                    [ finding; finding; calibration; "folds" ]
                    "finding"

                Expect.equal (text "verdict" found) (text "verdict" fitted) "the same evidence"

                if finding <> "cautious" then
                    within 0.9 infinity "sMSE" (found.GetProperty("smse").GetDouble())
            }

        test "fit leads with the inputs, the finding and the next step, and validate gives limits" {
            use folder = new Folder()
            let model = folder.Path "m.json"
            let lines = (succeed [ "fit"; case "outlier-misnamed"; "-o"; model ]).Output.Split '\n'

            List.iteri (fun k start -> Expect.stringStarts lines[k] start "line") [
                "Fitted y"
                "Inputs: x1 (0.01 to 0.983)"
                "The emulator is sound"
                "Next, "
                ""
                "Details: "
            ]

            let found = json [ "validate"; model ]

            for key in [ "rmse"; "smse"; "crps"; "coverage95"; "mean_coverage95" ] do
                let limits = found.GetProperty("limits").GetProperty key
                within (limits[0].GetDouble()) (limits[1].GetDouble()) key (found.GetProperty(key).GetDouble())

            let closed = json [ "validate"; model; "--method"; "leave-one-out" ]
            Expect.equal (text "method" closed) "leave-one-site-out" "method"
            Expect.stringContains (text "verdict" closed) "may flatter" "a caveat"
            Command.refuses [ "Unknown method" ] [ "validate"; model; "--method"; "bootstrap" ]
            Command.refuses [ "--method" ] [ "validate"; model; case "outlier-misnamed"; "--method"; "folds" ]
        }

        test "rows that repeat a seed are named and left out" {
            let (warnings, emulator) = fit (case "duplicate-rows-erase-noise") []
            Expect.stringContains warnings "Rows 42, 43, 44: " "rows"
            within 0.04 0.2 "noise" (emulator.Predict [| 0.5; 0.5 |]).NoiseVariance
            let (kept, all) = fit (case "duplicate-rows-erase-noise") [ "--keep-all" ]
            Expect.equal (emulator.Runs.Count, all.Runs.Count) (40L, 43L) "runs"
            Expect.stringContains kept "repeat the inputs and the seed" "still warned of"
        }

        test "copied rows without seeds are left out, but ties and seeded repeats stay" {
            let rows = [ for x, y in noisy 30 -> $"{x},{y}" ]
            let (warnings, twice) = fitRows "x,y" (rows @ rows) []
            Expect.stringContains warnings "Rows 32, 33, " "rows"
            Expect.equal twice.Runs.Count 30L "a table pasted twice"
            let replicated = rows @ [ for x, y in noisy 30 -> $"{x},{y + 0.1 * sin (90.0 * x)}" ]
            Expect.equal (snd (fitRows "x,y" (replicated @ rows[..1]) [])).Runs.Count 60L "copies among replicates"

            let counts =
                [ for x, y in noisy 30 do
                      for _ in 1..2 -> $"{x},{round (2.0 + y)}" ]

            Expect.equal (snd (fitRows "x,y" counts [])).Runs.Count 60L "whole numbers"

            let seeded =
                [ for k, (x, y) in List.indexed (noisy 30) do
                      for r in 1..2 -> $"{x},{2 * k + r},{y}" ]

            Expect.equal
                (fitRows "x,seed,y" seeded [] |> fun (said, own) -> said.Contains "left out", own.Runs.Count)
                (false, 60L)
                "a deterministic simulator"
        }

        test "one seed for every run is warned of" {
            Expect.stringContains
                (fst (fitRows "x,seed,y" [ for x, y in noisy 30 -> $"{x},42,{y}" ] []))
                "Every run has the same seed"
                "warning"
        }

        test "a placeholder is named and left out, and does not cast doubt on the inputs" {
            let (warnings, emulator) = fit (case "outlier-misnamed") []
            Expect.stringStarts warnings "warning: Row 19, column 'y': -9999" "row"
            Expect.isFalse (warnings.Contains "these inputs") warnings
            allClose 0.1 "mean" [ 0.717; 0.909; -0.058 ] [ for x in [ 0.2; 0.5; 0.8 ] -> mean [ x ] emulator ]
            let rows = [ for x, y in noisy 30 -> $"{x},{y}" ]
            let (several, cleaned) = fitRows "x,y" (rows @ [ "-999,0.3"; "0.51,9999"; "0.52,-1e30" ]) []

            [ "Row 32, column 'x'"; "Row 33, column 'y'"; "Row 34, column 'y'" ]
            |> List.iter (fun row -> Expect.stringContains several row "rows")

            Expect.equal cleaned.Runs.Count 30L "runs"
        }

        test "a real 999 stays, and a wild run is named but kept" {
            let (warnings, emulator) =
                fitRows "x,y" ([ for x, y in noisy 30 -> $"{x},{round (400.0 + 300.0 * y)}" ] @ [ "0.41,999" ]) []

            Expect.equal (warnings.Contains "placeholder", emulator.Runs.Count) (false, 31L) "a count"
            let (wild, kept) = fitRows "x,y" ([ for x, y in noisy 30 -> $"{x},{y}" ] @ [ "0.41,5123.4" ]) []
            Expect.stringContains wild "Row 32, column 'y': 5123.4 is very far" "row"
            Expect.equal kept.Runs.Count 31L "runs"
        }

        test "an input over many decades is put on a log scale, or warned of where it cannot be" {
            let (warnings, emulator) = fit (case "small-inputs-merged") []
            Expect.stringContains warnings "Column 'x1' spans many decades" "column"
            Expect.equal emulator.Runs.Sites.Count 28 "sites"
            allClose 0.02 "mean" [ -9.0; -7.0; -6.0 ] [ for x in [ 1e-9; 1e-7; 1e-6 ] -> mean [ x ] emulator ]
            let withZero = "0,-10" :: [ for k in 0..36 -> $"{10.0 ** (float k / 4.0 - 9.0)},{float k / 4.0 - 9.0}" ]
            Expect.stringContains (fst (fitRows "x,y" withZero [])) "Input 'x' spans many decades" "with a zero"
        }

        test "a negative variance is refused by row and column" {
            use folder = new Folder()

            Command.refuses [ "row 4, column 'var'"; "-0.1" ] [
                "fit"
                case "negative-variance-no-row"
                "-o"
                folder.Path "m.json"
                "--variance"
                "var"
                "--noise"
                "known"
            ]
        }
    ]
