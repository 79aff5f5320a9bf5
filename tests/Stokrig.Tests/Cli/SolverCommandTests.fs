module Stokrig.Tests.SolverCommandTests

open System
open System.IO
open System.Text.Json
open Expecto
open Stokrig

let private truth policy (x: float) = (if policy = "ring" then 3.0 else 0.0) + sin (4.0 * x)

let private table (folder: Folder) sites =
    let random = Random 3

    [ "policy,x,y,cases"
      for i in 1..sites do
          let (policy, x) = ([ "none"; "ring"; "mass" ][i % 3], random.NextDouble())
          $"{policy},{x},{truth policy x + 0.2 * Cases.normal random},{if random.NextDouble() < x then random.Next(20, 30) else 0}" ]
    |> String.concat "\n"
    |> fun text -> folder.Write("runs.csv", text)

let private text (json: JsonElement) (key: string) = json.GetProperty(key).GetString()

[<Tests>]
let tests =
    testList "Cli.Solver" [
        test "a large table with a named choice and two responses is fitted, saved, checked and reported" {
            use folder = new Folder()
            let (model, report) = (folder.Path "model.json", folder.Path "report.html")
            let columns = [ "--inputs"; "policy,x"; "--response"; "y"; "--response"; "cases" ]

            let fitted =
                Command.json (
                    [ "fit"; table folder 6000; "-o"; model; "--solver"; "neighbours"; "--report"; report ] @ columns
                )

            Expect.stringStarts (text fitted "solver") "neighbours" "the solver"
            Expect.stringContains (File.ReadAllText report) "The solver is neighbours" "the report"

            Expect.equal
                (text (Command.json [ "validate"; model; "--response"; "y" ]) "verdict")
                (text fitted "verdict")
                "the same check once loaded"

            let loaded = EmulatorSet.Load model
            Expect.equal loaded["cases"].Summary.Family Family.TwoPart "the second family"
            Expect.equal loaded["y"].Options.Solver Solver.Neighbours "what was asked"
            let ring = loaded.Inputs[0].ValueOf "ring"
            close 0.02 "a mean" (truth "ring" 0.3) (loaded["y"].Predict [| ring; 0.3 |]).Mean
            close 0.06 "the other" (0.3 * 24.5) (loaded["cases"].Predict [| ring; 0.3 |]).Mean
            loaded.Save(folder.Path "again.json")
            Expect.equal (File.ReadAllBytes(folder.Path "again.json")) (File.ReadAllBytes model) "saved again"
            Expect.isGreaterThan (FileInfo model).Length (1L <<< 20) "long enough to be streamed"
            let cut = folder.Write("cut.json", File.ReadAllText(model).Substring(0, 1_100_000))
            failsWith<InvalidDataException> [ "cut.json" ] (fun () -> EmulatorSet.Load cut |> ignore)
        }

        test "a study file names the solver, and a small fit says that it is exact" {
            use folder = new Folder()

            let study =
                folder.Write(
                    "s.toml",
                    "[simulator]\nbuiltin = 'forrester'\n[model]\nsolver = 'neighbours(8)'\n[run]\nbudget = 24\n"
                )

            Expect.equal
                (text (Command.json [ "run"; study; "-o"; folder.Path "out" ]) "solver")
                "neighbours(8)"
                "named"

            Expect.equal
                (text (Command.json [ "fit"; folder.Path "out/runs.csv"; "-o"; folder.Path "m.json" ]) "solver")
                "exact"
                "by default"
        }

        test "a stored neighbourhood keeps its predictions" {
            let emulator = Emulator.Load(sample "model-2-neighbours.json")
            Expect.equal emulator.Summary.Solver (Solver.Nearest 8) "the solver"
            close 1e-7 "the mean" 0.02918758464931903 (emulator.Predict [| 0.42 |]).Mean
        }

        test "predictions stream across batches, and a late fault leaves no output" {
            use folder = new Folder()
            let model = sample "model-2-neighbours.json"
            let (emulator, xs) = (Emulator.Load model, Array.init 20_003 (fun i -> float i / 20_003.0))
            let header = emulator.Inputs[0].Name
            let points = folder.Write("at.csv", String.Join('\n', Array.append [| header |] (Array.map string xs)))
            let rows = (Command.json [ "predict"; model; points ]).GetProperty "predictions"
            Expect.equal (rows.GetArrayLength()) xs.Length "the rows"

            let endless =
                Seq.initInfinite (fun i -> [| xs[i % xs.Length] |] :> Collections.Generic.IReadOnlyList<float>)

            for i in [ 0; 19_999; 20_002 ] do
                close
                    1e-12
                    "a mean"
                    (Seq.item i (emulator.PredictEach endless)).Mean
                    (rows[i].GetProperty("mean").GetDouble())

            let core = CoreBridge.ToCore emulator |> Core.Emulator.posterior
            let first = Core.Posterior.distributionsSeq (Seq.map Array.ofSeq endless) core |> Seq.head
            close 1e-12 "in the core" (rows[0].GetProperty("mean").GetDouble()) (Core.Predictive.moments first).Mean
            File.AppendAllText(points, "\noops")
            let failed = Command.attempt [ "predict"; model; points ]
            Expect.equal (failed.Code, failed.Output) (2, "") "the refusal"
        }
    ]
