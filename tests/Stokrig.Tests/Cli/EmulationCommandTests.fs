module Stokrig.Tests.EmulationCommandTests

open System.IO
open System.Text.Json
open Expecto

let private csv (header: string) (rows: float seq seq) =
    String.concat "\n" (header :: [ for row in rows -> row |> Seq.map string |> String.concat "," ]) + "\n"

let private numbers (text: string) =
    text.Split('\n', System.StringSplitOptions.RemoveEmptyEntries)
    |> Array.tail
    |> Array.map (_.Split(',') >> Array.map float)

let private truth (x: float[]) = sin (5.0 * x[0]) + x[1]

let private table seed header (row: float[] -> float -> float list) =
    Cases.simulate seed 2 40 (fun _ -> 3) truth (fun x -> 0.05 * exp (2.0 * x[0]))
    ||> Array.map2 (fun x y -> Seq.ofList (row x y))
    |> csv header

let private standard seed = table seed "a,b,y" (fun x y -> [ x[0]; x[1]; y ])

let private fitted (folder: Folder) =
    Command.succeed [ "fit"; folder.Write("runs.csv", standard 1); "-o"; folder.Path "m.json" ] |> ignore
    folder.Path "m.json"

let private number (name: string) (json: JsonElement) = json.GetProperty(name).GetDouble()

let private floats (json: JsonElement) = [ for item in json.EnumerateArray() -> item.GetDouble() ]

let private reference =
    test "fit and predict match the reference at fixed parameters, and so does IMSPE" {
        use folder = new Folder()
        let given = JsonDocument.Parse(File.ReadAllText(sample "reference.json")).RootElement
        let points (name: string) = [ for row in given.GetProperty(name).EnumerateArray() -> floats row ]

        let runs =
            folder.Write(
                "runs.csv",
                csv "x1,x2,y" (Seq.map2 (fun x y -> Seq.append x [ y ]) (points "x") (floats (given.GetProperty "y")))
            )

        let at = folder.Write("at.csv", csv "x1,x2" (Seq.cast (points "at")))

        for case in given.GetProperty("cases").EnumerateArray() do
            let model = case.GetProperty "model"

            let keys names =
                String.concat "\n" [ for name: string in names -> $"{name} = {model.GetProperty(name).GetRawText()}" ]

            let study =
                String.concat "\n" [
                    "[inputs]\nx1 = { min = 0, max = 1 }\nx2 = { min = 0, max = 1 }\n[model]\nmean = 'zero'"
                    keys [ "kernel"; "form" ]
                    "[model.parameters]"
                    keys [ "lengthscales"; "variance"; "log_noise" ]
                ]

            let fit = Command.json [ "fit"; runs; "--study"; folder.Write("s.toml", study); "-o"; folder.Path "m.json" ]
            close 1e-7 "likelihood" (number "log_likelihood" case) (number "log_likelihood" fit)
            let predicted = numbers (Command.succeed [ "predict"; folder.Path "m.json"; at ]).Output |> Array.transpose

            for column, name in List.indexed [ "mean"; "mean_variance"; "noise_variance" ] do
                allClose 1e-7 name (floats (case.GetProperty name)) predicted[2 + column]

            match case.TryGetProperty "imspe_after_one_more_run_at" with
            | true, after ->
                let forecast = Stokrig.Emulator.Load(folder.Path "m.json").Forecast()

                allClose
                    1e-7
                    "imspe"
                    (number "imspe" case :: floats after)
                    (forecast.Imspe :: [ for x in points "at" -> forecast.With(x).Imspe ])
            | _ -> ()
    }

let private fitting =
    testList "fit" [
        test "tells what it chose, and passes over bookkeeping columns and unfinished runs" {
            use folder = new Folder()

            let lines =
                (standard 1).Split('\n', System.StringSplitOptions.RemoveEmptyEntries)
                |> Array.mapi (fun i line -> if i = 0 then $"Run,seed,{line},status" else $"{i},{7 * i},{line},done")

            let json =
                Command.json [
                    "fit"
                    folder.Write("r.csv", String.concat "\n" lines + "\n999,5,0.5,0.5,,failed\n")
                    "-o"
                    folder.Path "m.json"
                ]

            Expect.equal
                (number "runs" json, number "sites" json, json.GetProperty("noise").GetString())
                (120.0, 40.0, "log-linear")
                "summary"

            Expect.equal
                [ for name in json.GetProperty("inputs").EnumerateArray() -> name.GetString() ]
                [ "a"; "b" ]
                "inputs"

            Expect.stringContains (json.GetProperty("warnings").GetRawText()) "not 'done'" "warnings"
            Expect.stringContains (json.GetProperty("reason").GetString()) "score on left-out runs" "reason"
        }

        test "takes the response, the kernel and the noise by name" {
            use folder = new Folder()
            let runs = folder.Write("r.csv", table 1 "out,a,b" (fun x y -> [ y; x[0]; x[1] ]))

            Command.succeed [
                "fit"
                runs
                "--response"
                "OUT"
                "--kernel"
                "matern(2)"
                "--noise"
                "coupled"
                "-o"
                folder.Path "m.json"
            ]
            |> ignore

            let emulator = Stokrig.Emulator.Load(folder.Path "m.json")

            Expect.equal
                (emulator.Response, emulator.Options.Kernel.Name, emulator.Summary.Noise.Name)
                ("out", "matern(2)", "coupled")
                "model"
        }

        test "reads site summaries and known variances" {
            use folder = new Folder()

            let runs =
                folder.Write(
                    "r.csv",
                    csv "x,mean,var,n" [
                        for i in 0..9 -> seq [ float i; sin (float i / 2.0); 0.01 * float (i + 1); 5.0 ]
                    ]
                )

            let json =
                Command.json [
                    "fit"
                    runs
                    "--variance"
                    "var"
                    "--count"
                    "n"
                    "--noise"
                    "known"
                    "-o"
                    folder.Path "m.json"
                ]

            Expect.equal (number "runs" json) 50.0 "runs"
            close 1e-12 "noise" 0.04 (Stokrig.Emulator.Load(folder.Path "m.json").Predict [| 3.0 |]).NoiseVariance

            Command.refuses [ "0.01 is not a count" ] [
                "fit"
                runs
                "--variance"
                "n"
                "--count"
                "var"
                "-o"
                folder.Path "m.json"
            ]
        }

        test "refuses bad input with exit code 2, and keeps the user's files" {
            use folder = new Folder()
            let runs = folder.Write("r.csv", standard 1)
            Command.refuses [ "uses that file" ] [ "fit"; runs; "-o"; runs ]
            Command.refuses [ "does not exist" ] [ "fit"; runs; "-o"; folder.Path "none/m.json" ]
            Command.refuses [ "'z'" ] [ "fit"; runs; "--response"; "z"; "-o"; folder.Path "m.json" ]
            Command.refuses [ "'loud'" ] [ "fit"; runs; "--noise"; "loud"; "-o"; folder.Path "m.json" ]

            Command.refuses [ "at 2"; "3" ] [
                "fit"
                folder.Write("few.csv", "x,y\n1,2\n2,3\n")
                "-o"
                folder.Path "m.json"
            ]

            Command.refuses [ "--output" ] [ "fit"; runs ]
            Command.refuses [ "not a Stokrig model" ] [ "predict"; runs; runs ]
            Expect.equal (File.ReadAllText runs) (standard 1) "runs"
        }
    ]

let private using =
    testList "with a model" [
        test "predict matches columns by name and warns once of points outside" {
            use folder = new Folder()

            let outcome =
                Command.succeed [
                    "predict"
                    fitted folder
                    folder.Write("p.csv", "note,B,a\nfirst,0.5,0.25\nfar,7,0.5\nfar,0.5,-3\n")
                ]

            Expect.stringStarts outcome.Output "a,b,mean,mean_variance,noise_variance,lower,upper\n0.25,0.5," "header"
            let row = (numbers outcome.Output)[0]
            close 0.1 "mean" (truth row) row[2]
            close 1e-6 "interval" (2.0 * 1.959964 * sqrt (row[3] + row[4])) (row[6] - row[5])

            Expect.equal
                (outcome.Error.Trim().Split '\n' |> Array.map _.StartsWith("warning: 2 of the 3"))
                [| true |]
                "one warning"
        }

        test "validate works with and without test runs" {
            use folder = new Folder()
            let model = fitted folder

            for words in [ []; [ folder.Write("t.csv", standard 2) ] ] do
                let json = Command.json ([ "validate"; model ] @ words)
                within 0.12 0.28 "rmse" (number "rmse" json)
                within 0.88 1.0 "coverage" (number "coverage95" json)

                Expect.stringContains
                    (Command.succeed ([ "validate"; model ] @ words)).Output
                    "The emulator is"
                    "verdict"
        }

        test "next gives runs, follows pending runs and candidates, and shows its paths" {
            use folder = new Folder()
            let next words = Command.succeed ([ "next"; folder.Path "m.json" ] @ words) |> _.Output
            fitted folder |> ignore
            let two = next [ "--count"; "2"; "--horizon"; "-1" ] |> numbers

            allClose
                1e-9
                "pending"
                two[1]
                (next [ "--horizon"; "-1"; "--pending"; folder.Write("p.csv", csv "a,b" [ two[0] ]) ] |> numbers).[0]

            Expect.equal
                (next [ "--horizon"; "-1"; "--candidates"; folder.Write("c.csv", "a,b\n0.125,0.25\n") ])
                "a,b\n0.125,0.25\n"
                "candidate"

            let json = Command.json [ "next"; folder.Path "m.json"; "--horizon"; "3" ]

            Expect.equal
                [ for path in json.GetProperty("runs").[0].GetProperty("paths").EnumerateArray() ->
                      path.GetArrayLength() ]
                [ 4; 4; 4; 4 ]
                "paths"

            Command.refuses [ "from 1" ] [ "next"; folder.Path "m.json"; "--count"; "0" ]
        }

        test "parameters gives errors, profiles and draws, and predict can mix over the draws" {
            use folder = new Folder()
            let model = fitted folder

            let rows words =
                [ for row in (Command.json ([ "parameters"; model ] @ words)).GetProperty("parameters").EnumerateArray() ->
                      row ]

            let slope words = rows words |> List.find (fun row -> row.GetProperty("name").GetString() = "log_noise[1]")

            for row in [ slope []; slope [ "--draws"; "150"; "--chains"; "2" ] ] do
                within (number "lower" row) (number "upper" row) "true slope" 4.0

            within
                -0.01
                0.0
                "top of the profile"
                (rows [ "--profile"; "log_noise[1]" ] |> List.map (number "log_ratio") |> List.max)

            let predict words =
                (numbers
                    (Command.succeed ([ "predict"; model; folder.Write("p.csv", "a,b\n0.5,0.5\n") ] @ words)).Output)[0]

            Expect.notEqual (predict [ "--draws"; "40" ]) (predict []) "mixture"
            allClose 0.03 "near the plug-in" (predict []) (predict [ "--draws"; "40" ])
        }
    ]

[<Tests>]
let tests = testList "Cli.Emulation" [ reference; fitting; using ]
