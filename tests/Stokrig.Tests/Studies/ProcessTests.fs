/// Which program is started, with what, and how it is ended.
module Stokrig.Tests.Studies.ProcessTests

open System
open System.IO
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

/// Writes an executable shell script.
let script (folder: Folder) (name: string) (text: string) =
    needsShell ()
    Directory.CreateDirectory(Path.GetDirectoryName(folder.Path name)) |> ignore
    // Another test's fork could hold this process's handle to the file, which then could not be run.
    let source = folder.Write(name + ".txt", $"#!/bin/sh\n{text}\n")
    Expect.equal (execute [ "install"; "-m"; "755"; source; folder.Path name ]).Code 0 "installed"

/// Waits until the processes whose ids are in these files have ended.
let awaitEnd (folder: Folder) (files: string list) =
    for file in files do
        Expect.isNonEmpty (lines (folder.Path file)) "the ids"

        for id in lines (folder.Path file) do
            await $"the end of process {id}" (fun () ->
                let state = (execute [ "ps"; "-o"; "stat="; "-p"; id ]).Output.Trim()
                state = "" || state.StartsWith 'Z')

[<Tests>]
let tests =
    testList "Studies.Process" [
        test "a bare name means the program beside the study, never one in the caller's folder" {
            use folder = new Folder()
            script folder "sim" "echo 222"
            script folder "elsewhere/sim" "echo 111"
            script folder "elsewhere/other" "echo 111"

            let from name =
                execute (
                    [ "env"; "-C"; folder.Path "elsewhere" ]
                    @ stokrig
                    @ simulate folder (studyFile folder [ name; "{x}" ] "") 1
                )

            Expect.stringContains (from "other").Error "Cannot start 'other'" "the refusal"
            Expect.equal ((from "sim").Code, ProgramTests.responses folder) (0, [ 222.0 ]) "the response"
        }

        let filled value =
            Stokrig.Studies
                .Placeholders(Stokrig.InputSpace.UnitBox 1)
                .Fill("{x1}", Stokrig.Studies.StoredRun([ value ], Seed = Nullable 1L), "", Func<_, _> id)

        let decimals = FsCheck.FSharp.ArbMap.defaults.ArbFor<FsCheck.NormalFloat * sbyte>()

        shrinking "values arrive as plain decimals that read back exactly" 200 decimals (fun (digits, power) ->
            let value = digits.Get * 10.0 ** float (power / 4y)
            Expect.isMatch (filled value) "^-?[0-9]+(\\.[0-9]*[1-9])?$" "plain"
            Expect.equal (Double.Parse(filled value, Globalization.CultureInfo.InvariantCulture)) value "exact")

        test "a large whole number arrives with all its digits" {
            Expect.equal (filled (2.0 ** 62.0)) "4611686018427387904" "2^62"
        }

        test "a pipeline ends when its reader does" {
            use folder = new Folder()
            let endless = shell "{ while :; do echo $1; done; } 2>/dev/null | head -n 1"
            Command.succeed (simulate folder (studyFile folder endless "timeout = 60\nretries = 0") 1) |> ignore
        }

        for name, last in [ "times out", "sleep 600"; "ends in time", "echo $1" ] do
            test $"no descendant outlives a program that {name}, even one whose parent has gone" {
                if not (OperatingSystem.IsLinux()) then
                    skiptest "Only Linux can find them."

                use folder = new Folder()
                let words = shell $"(sleep 600 & echo $! > first); (setsid sleep 600 & echo $! > second); {last}"
                Command.attempt (simulate folder (studyFile folder words "timeout = 4\nretries = 0") 1) |> ignore
                awaitEnd folder [ "first"; "second" ]
            }

        for signal, isWorker in [ "INT", false; "TERM", false; "HUP", false; "INT", true ] do
            test $"a result so far is not stored when {signal} reaches the whole group; worker = {isWorker}" {
                use folder = new Folder()

                let script =
                    (if isWorker then "read -r line; run=${line#* }; run=${run%%,*}; " else "run=0; ")
                    + "partial() { printf '{\"run\": %s, \"y\": -999}\\n' $run; exit 0; }; trap partial INT TERM HUP; "
                    + "sleep 600 >/dev/null 2>&1 & echo $! >> started; wait"

                let rest = if isWorker then "worker = true" else ""
                let words = simulate folder (studyFile folder [ "sh"; "-c"; script ] rest) 8 @ [ "-j"; "8" ]
                let child = start [] ([ "setsid"; "env"; "--default-signal" ] @ stokrig @ words)
                await "the runs" (fun () -> child.HasExited || (lines (folder.Path "started")).Length = 8)
                execute [ "sh"; "-c"; $"kill -s {signal} -- -{child.Id}" ] |> ignore
                Expect.stringContains (finish child).Error "0 finished runs" "the message"

                Expect.equal
                    (query (folder.Path "out") "SELECT DISTINCT status || attempts FROM runs")
                    [ "pending0" ]
                    "runs"

                awaitEnd folder [ "started" ]
            }

        test "a result so far is not stored even if the signal never reaches us" {
            use folder = new Folder()
            let script = "[ -e once ] || { touch once; pkill -P $PPID -x cat; echo -999; exit; }; echo $1"
            let outcome = execute (stokrig @ simulate folder (studyFile folder (shell script) "") 1)
            Expect.equal (outcome.Code, ProgramTests.responses folder) (0, [ 1.0 ]) outcome.Error
            Expect.stringContains (ProgramTests.errors folder).Head "interrupted by a signal" "the error"
        }

        test "a hang-up, even a repeated one, writes the table and says how to resume" {
            use folder = new Folder()
            let words = simulate folder (studyFile folder (shell CrashTests.gated) "") 4
            let child = start [] ([ "env"; "--default-signal=HUP" ] @ stokrig @ words)
            await "the third run" (fun () -> (lines (folder.Path "started")).Length = 3)
            execute [ "sh"; "-c"; $"kill -HUP {child.Id}; kill -HUP {child.Id}" ] |> ignore
            Expect.stringContains (finish child).Error "2 finished runs. To resume" "the advice"
            Expect.equal (lines (folder.Path "out/runs.csv") |> List.filter _.Contains("done")).Length 2 "the table"
        }
    ]
