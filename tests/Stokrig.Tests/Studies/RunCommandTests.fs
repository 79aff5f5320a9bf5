module Stokrig.Tests.Studies.RunCommandTests

open System
open System.IO
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let forrester (folder: Folder) =
    folder.Write("study.toml", $"[simulator]\nbuiltin = \"forrester\"\n{quickModel}[run]\nbudget = 20\ninitial = 6\n")

let run (folder: Folder) study more = [ "run"; study; "-o"; folder.Path "out" ] @ more

let count (name: string) (result: Text.Json.JsonElement) = result.GetProperty(name).GetInt32()

/// Runs a study whose Python simulator fails a tenth of the time, under further [simulator] lines.
let reachesBudgetDespiteFailures (rest: string) =
    use folder = new Folder()
    let study = studyFile folder (flaky folder) $"retries = 0\n{rest}{quickModel}[run]\nbudget = 40\nbatch = 10"
    let result = Command.json (run folder study [ "--jobs"; "10" ])
    Expect.equal (count "runs" result) 40 "the runs"
    let errors = query (folder.Path "out") "SELECT error FROM runs WHERE status = 'failed'"
    Expect.equal errors.Length (count "failed" result) "the failed runs"
    Expect.isNonEmpty errors "the failed runs"
    Expect.all errors _.Contains("the solver diverged") "their error output"
    let refit = Command.json [ "fit"; folder.Path "out/runs.csv"; "-o"; folder.Path "m.json"; "--noise"; "constant" ]
    Expect.equal (count "runs" refit) 40 "the runs that fit reads"
    close 0.2 "the mean" (sin 2.0) (Emulator.Load(folder.Path "out/model.json").Predict([| 30.0 |]).Mean)

[<Tests>]
let tests =
    testList "Studies.Run" [
        test "a larger budget extends a study, and its history survives" {
            use folder = new Folder()

            let history budget =
                let loaded = Study.Load(forrester folder)
                let settings = RunSettings(Budget = Nullable budget, Initial = Nullable 6)
                let study = Study(Simulator = loaded.Simulator, Model = loaded.Model, Run = settings)
                use store = RunStore.Open(folder.Path "out", study)
                let result = SequentialStudy.Run store
                Expect.equal (Seq.last result.History).Sites result.Emulator.Runs.Sites.Count "the sites"
                List.ofSeq result.History

            let first, second = history 15, history 25
            Expect.equal (List.map (fun (step: StudyStep) -> step.Runs) second) [ 7..25 ] "the steps"
            Expect.equal second[..8] first "the earlier steps"
            Expect.all second (fun step -> step.Imspe > 0.0) "the IMSPE"
        }

        test "the same seed gives the same study, and a finished one is left as it is" {
            use folder = new Folder()
            use other = new Folder()

            let runs (place: Folder) =
                Command.succeed (run place (forrester place) []) |> ignore
                lines (place.Path "out/runs.csv")

            let first = runs folder
            Expect.equal (first.Head, first.Length) ("run,seed,status,x,y", 21) "the table"
            Expect.equal (runs other) first "in another folder"
            Expect.equal (runs folder) first "again"
        }

        test "imported runs count toward the budget, once" {
            use folder = new Folder()
            let rows = [ for i in 0..11 -> $"0,{i + 10};{i % 5}" ]
            let words = [ "--import"; folder.Write("old.csv", String.Join("\n", "X;Y" :: rows)) ]

            for _ in 1..2 do
                Expect.equal (count "runs" (Command.json (run folder (forrester folder) words))) 20 "the runs"

            Expect.hasLength (query (folder.Path "out") "SELECT point FROM runs WHERE seed IS NULL") 12 "imported"
        }

        test "a store of version 1 resumes" {
            use folder = new Folder()
            Directory.CreateDirectory(folder.Path "out") |> ignore
            File.Copy(sample "store-v1.db", folder.Path "out/study.db")
            Expect.equal (count "runs" (Command.json (run folder (forrester folder) []))) 20 "the runs"
            Expect.equal (lines (folder.Path "out/runs.csv")).[..12] (lines (sample "store-v1.csv")) "the stored runs"
        }

        test "a site where the simulator fails is not proposed again" {
            use folder = new Folder()
            let simulator = studyOf (fun x random -> if x > 80.0 then nan else sin (x / 15.0) + random.NextDouble())
            let model = ModelOptions(Noise = NoiseModel.Constant)
            let study = Study(Simulator = simulator.Simulator, Model = model, Run = RunSettings(Budget = Nullable 60))
            use store = RunStore.Open(folder.Root, study)
            Expect.equal (SequentialStudy.Run store).Emulator.Runs.Count 60L "the runs"

            let failed =
                [ for run in store.Runs do
                      if run.Status = RunStatus.Failed then
                          run.Point[0] ]

            within 2.0 20.0 "the failed runs" (float failed.Length)
            Expect.equal (List.distinct failed) failed "the failed sites"
        }

        test "a missing or small budget is refused before a folder is made" {
            use folder = new Folder()
            Command.refuses [ "budget of 3"; "6 starting runs" ] (run folder (forrester folder) [ "--budget"; "3" ])
            Command.refuses [ "no budget" ] (run folder (folder.Write("s.toml", "[simulator]\nbuiltin = \"sir\"")) [])
            Expect.isFalse (Directory.Exists(folder.Path "out")) "the folder"
        }

        test "a Python simulator that fails a tenth of the time reaches its budget" { reachesBudgetDespiteFailures "" }

        test "the SIR example says what it learned" {
            use folder = new Folder()
            let outcome = Command.succeed (run folder (example "sir.toml") [])
            let emulator = Emulator.Load(folder.Path "out/model.json")
            Expect.stringContains outcome.Output $"500 runs at {emulator.Runs.Sites.Count} sites" "the summary"
            Expect.stringContains outcome.Output (emulator.CrossValidate().Verdict) "the verdict"
            Expect.notEqual emulator.Summary.Noise.Name "constant" "the noise model"
        }

        test "the queue example runs" {
            use folder = new Folder()
            python () |> ignore
            let result = Command.json (run folder (example "queue.toml") [ "--budget"; "16"; "--jobs"; "2" ])
            Expect.equal (count "runs" result, count "failed" result) (16, 0) "the runs"
        }
    ]
