/// What release 1.1 itself stored: a study that was stopped with two runs pending, and the model of its whole budget.
module Stokrig.Tests.Studies.ReleaseTests

open System.IO
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let private stored (name: string) = sample $"release-1.1/{name}"

[<Tests>]
let tests =
    testList "Studies.Release" [
        test "its study resumes, with no finished run changed or made again" {
            needsShell ()
            use folder = new Folder()

            for name in [ "lib"; "out" ] do
                Directory.CreateDirectory(folder.Path name) |> ignore

            for name in [ "study.toml"; "model.sh"; "settings.in"; "lib/outbreak.awk" ] do
                File.Copy(stored name, folder.Path name)

            File.Copy(stored "study.db", folder.Path "out/study.db")
            let result = Command.json [ "run"; folder.Path "study.toml"; "-o"; folder.Path "out" ]
            let (before, after) = (lines (stored "runs.csv"), lines (folder.Path "out/runs.csv"))
            Expect.equal (RunCommandTests.count "runs" result, after[..26]) (40, before[..26]) "the runs"
            Expect.equal (lines (folder.Path "started")) (List.map string [ 27..41 ]) "the runs made"

            for k in [ 27; 28 ] do
                Expect.stringStarts after[k] (before[k].Replace("pending", "done").TrimEnd ',') "a pending run"
        }

        test "its model gives the predictions that it gave" {
            use folder = new Folder()
            let words = [ stored "model.json"; stored "points.csv"; "--quantiles"; "0.1"; "--exceeds"; "15" ]
            Command.succeed ("predict" :: words @ [ "-o"; folder.Path "now.csv" ]) |> ignore

            let figures =
                read [ "mean"; "mean_variance"; "noise_variance"; "lower"; "upper"; "q0.1"; "exceeds" ] >> List.concat

            allClose 1e-7 "the predictions" (figures (stored "predictions.csv")) (figures (folder.Path "now.csv"))
        }
    ]
