module Stokrig.Tests.Screening.ScreenCommandTests

open System
open System.IO
open System.Text.Json
open System.Threading
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests

let private column (list: string) (key: string) (result: JsonElement) =
    [ for input in result.GetProperty(list).EnumerateArray() -> input.GetProperty key ]

let private numbers list key result = column list key result |> List.map _.GetDouble()

let private command =
    testList "command" [
        test "the example finds the seven nonlinear inputs, keeps its runs and resumes" {
            use folder = new Folder()
            let words = [ "screen"; example "morris.toml"; "-o"; folder.Path "runs"; "--gamma"; "2.6" ]
            let result = Command.json words
            let runs = result.GetProperty("runs").GetInt32()
            Expect.all (column "inputs" "nonlinear" result |> List.take 7) _.GetBoolean() "the first seven"
            Expect.equal (File.ReadAllLines(folder.Path "runs/runs.csv").Length) (runs + 1) "the rows"
            let again = Command.succeed words
            Expect.stringContains again.Error $"holds {runs} finished runs" "the note"
            Expect.stringContains again.Output $"from {runs} runs on 10 trajectories with step 0.526" "the summary"
            Expect.stringContains again.Output "unit range" "the label"
        }

        test "batch Morris takes its options, and its ranking of the piston is that of the Sobol' indices" {
            use folder = new Folder()

            let screen name options =
                Command.json ([ "screen"; example "piston.toml"; "-o"; folder.Path name; "--method"; name ] @ options)

            let morris =
                screen "morris" [
                    "--trajectories"
                    "30"
                    "--levels"
                    "10"
                    "--step"
                    "0.3"
                    "--starts"
                    "sobol"
                    "-j"
                    "2"
                ]

            let sobol = screen "sobol" [ "--samples"; "128" ]
            let strongest values = values |> List.indexed |> List.sortByDescending snd |> List.map fst |> List.take 2
            Expect.equal (morris.GetProperty("runs").GetInt32()) (240 + 12) "the runs"
            close 1e-12 "the step" (1.0 / 3.0) (morris.GetProperty("step").GetDouble())
            Expect.equal (strongest (numbers "inputs" "total" sobol)) [ 1; 2 ] "by total index"
            Expect.equal (strongest (numbers "inputs" "mu_star" morris)) [ 1; 2 ] "by mu*"
        }

        test "a noisy simulator's gamma is estimated, and its runs give a model's indices" {
            use folder = new Folder()
            let outcome = Command.succeed [ "screen"; example "sir.toml"; "-o"; folder.Path "first" ]
            Expect.stringContains outcome.Error "estimated from replicates" "the note"

            Command.succeed [
                "screen"
                example "sir.toml"
                "-o"
                folder.Path "runs"
                "--method"
                "sobol"
                "--samples"
                "32"
            ]
            |> ignore

            Command.succeed [ "fit"; folder.Path "runs/runs.csv"; "-o"; folder.Path "model" ] |> ignore
            let result = Command.json [ "screen"; folder.Path "model" ]
            within 0.6 1.0 "the share of the infected" (numbers "inputs" "first" result |> List.last)
            close 1e-9 "the relevance" 1.0 (List.sum (numbers "relevance" "share" result))
            Expect.hasLength (column "noise" "total_upper" result) 2 "the noise's indices"
            Command.refuses [ "needs a study" ] [ "screen"; folder.Path "model"; "--method"; "morris" ]
        }

        test "bad options are refused before a folder is made" {
            use folder = new Folder()
            let words = [ "screen"; example "morris.toml"; "-o"; folder.Path "runs" ]
            Command.refuses [ "even" ] (words @ [ "--levels"; "5" ])
            Command.refuses [ "--gamma" ] (words @ [ "--method"; "sobol"; "--gamma"; "1" ])
            Command.refuses [ "-o" ] (List.take 2 words)
            Expect.isFalse (Directory.Exists(folder.Path "runs")) "the folder"
        }
    ]

let private library =
    testList "library" [
        test "a stopped screening resumes, with failed runs counted" {
            use folder = new Folder()
            use stop = new CancellationTokenSource()
            let calls = ref 0

            let f (x: Collections.Generic.IReadOnlyList<float>) (_: Random) =
                if Interlocked.Increment &calls.contents = 15 then
                    stop.Cancel()

                if x[0] > 0.9 && x[1] > 0.5 then nan else x[0] + 5.0 * x[1] * x[2]

            let simulator = Simulator(InputSpace.UnitBox 3, f)
            let screening = Screening.Morris(simulator.Inputs, MorrisOptions(Trajectories = 20))

            let screen cancellation =
                use store = RunStore.Open(folder.Root, Study(Simulator = simulator))
                store.Screen(screening, null, cancellation)

            Expect.throwsT<OperationCanceledException> (fun () -> screen stop.Token |> ignore) "the stop"
            let resumed = screen CancellationToken.None
            within 92.0 93.0 "the calls" (float calls.Value)
            let direct = screening.Run simulator

            let figures (result: MorrisResult) =
                result.Failed, [ for input in result.Inputs -> input.Count, input.MuStar ]

            Expect.equal (figures resumed) (figures direct) "the result"
            Expect.isGreaterThan resumed.Failed 0 "the failures"
        }

        test "asking and telling by hand agrees with running" {
            let simulator = Simulator.Builtin "piston"
            let start = Screening.SequentialMorris simulator.Inputs

            let rec finish (screening: Screening<MorrisResult>) =
                match Seq.tryLast screening.Pending with
                | Some run -> finish (screening.With(run.Id, simulator.Run(run.Point, 1L)))
                | None -> screening.Result

            let sigmas (result: MorrisResult) = [ for input in result.Inputs -> input.Sigma ]
            Expect.equal (sigmas (finish start)) (sigmas (start.Run simulator)) "the result"
            failsWith<InvalidOperationException> [ "28 runs" ] (fun () -> start.Result |> ignore)
        }
    ]

[<Tests>]
let tests = testList "Screening.Screen" [ command; library ]
