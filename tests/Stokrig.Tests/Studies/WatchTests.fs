/// Which files count as the simulator.
module Stokrig.Tests.Studies.WatchTests

open System.IO
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let private write (folder: Folder) (name: string) (text: string) =
    Directory.CreateDirectory(Path.GetDirectoryName(folder.Path name)) |> ignore
    folder.Write(name, text)

/// Simulates the study in "st" at so many points.
let private words (folder: Folder) (output: string) (runs: int) =
    simulate folder (folder.Path "st/study.toml") runs |> List.updateAt 4 (folder.Path output)

let private study (folder: Folder) (command: string list) (rest: string) =
    needsShell ()
    write folder "st/study.toml" (File.ReadAllText(studyFile folder command rest)) |> ignore

[<Tests>]
let tests =
    testList "Studies.Watch" [
        for output, watch in [ "st/results", "."; "st", "."; "st/results", "**/*.*"; "link/results", "." ] do
            test $"with its output in {output}, a study that watches {watch} keeps its lock and resumes" {
                use folder = new Folder()
                study folder [ "sh"; "model.sh"; "{x}"; "{dir}" ] $"watch = [\"{watch}\"]"
                Directory.CreateSymbolicLink(folder.Path "link", "st") |> ignore
                let script = "echo $1 >> ../started; until [ -e ../go -o ! -e model.sh ]; do sleep 0.05; done; echo $1"
                write folder "st/model.sh" script |> ignore
                let first = start [] (stokrig @ words folder output 2)
                await "the first run" (fun () -> first.HasExited || File.Exists(folder.Path "started"))
                let second = start [] (stokrig @ words folder output 2 @ [ "--accept-changes" ])
                await "the second" (fun () -> second.HasExited || (lines (folder.Path "started")).Length > 1)
                folder.Write("go", "") |> ignore
                Expect.stringContains (finish second).Error "in use by another process" "the second's message"
                Expect.equal (finish first).Code 0 "the first's exit code"
                Command.succeed (words folder "st/another" 1) |> ignore
                Command.succeed (words folder output 3) |> ignore
                Expect.equal (lines (folder.Path "started")) [ "1"; "2"; "1"; "3" ] "the runs made"
                write folder "st/data.txt" "new" |> ignore
                Command.refuses [ "watched as" ] (words folder output 3)
            }

        test "a file in the output folder is watched if it is named, unless the store writes it" {
            use folder = new Folder()
            study folder [ "sh"; "results/model.sh"; "{x}"; "results/study.db" ] ""
            write folder "st/results/model.sh" "echo $1" |> ignore
            Command.succeed (words folder "st/results" 1) |> ignore
            Command.succeed (words folder "st/results" 2) |> ignore
            write folder "st/results/model.sh" "echo -$1" |> ignore
            Command.refuses [ "'results/model.sh' has changed" ] (words folder "st/results" 3)
        }

        test "a store that release 1.1 made with its output among the watched files resumes" {
            use folder = new Folder()
            study folder (shell "echo $1") "watch = [\".\"]"
            Command.succeed (words folder "st/results" 1) |> ignore

            StoreTests.alter
                (folder.Path "st/results")
                "UPDATE study SET value = 'ab12 ./results/study.db' || char(10) || value WHERE name LIKE 'file watched%'"

            Command.succeed (words folder "st/results" 2) |> ignore
        }

        for name, command, rest in
            [ "a word", [ "sh"; "../model.sh"; "{x}" ], ""
              "the program", [ "../model.sh"; "{x}" ], ""
              "a pattern", [ "sh"; "-c"; ". ../model.sh"; "{x}" ], "watch = [\"../*.sh\"]"
              "a template", [ "sh"; "{dir}/run.sh"; "{x}" ], "templates = { \"run.sh\" = \"../model.sh\" }" ] do
            test $"in {name}, .. leads out of the folder that a link points to" {
                use folder = new Folder()
                Directory.CreateDirectory(folder.Path "real/study") |> ignore
                Directory.CreateSymbolicLink(folder.Path "st", "real/study") |> ignore
                study folder command rest
                ProcessTests.script folder "model.sh" "echo 111"
                ProcessTests.script folder "real/model.sh" "echo 1"
                Command.succeed (words folder "out" 1) |> ignore
                Expect.equal (ProgramTests.responses folder) [ 1.0 ] "the response"
                ProcessTests.script folder "real/model.sh" "echo 2"
                Command.refuses [ "has changed" ] (words folder "out" 2)
            }
    ]
