/// The command in a process of its own, stopped in every way.
module Stokrig.Tests.Studies.CrashTests

open System
open System.Globalization
open System.IO
open System.Threading
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

/// Each finished run as "id response".
let finished (folder: Folder) =
    query (folder.Path "out") "SELECT id || ' ' || response FROM runs WHERE status = 'done'" |> Set.ofList

let ids (runs: string Set) = runs |> Set.map (fun run -> run.Split(' ')[0])

/// Runs at x above 2 wait until the file "go" exists.
let gated = "echo $3 >> started; while [ $1 -gt 2 -a ! -e go -a -e study.toml ]; do sleep 0.05; done; echo $1"

let private worker =
    "while read -r _ run _ seed _; do echo ${run%,} >> started; sleep 0.03; "
    + "echo \"{\\\"run\\\": $run \\\"y\\\": 0.${seed%,}}\"; done"

[<Tests>]
let tests =
    testList "Studies.Crash" [
        for name, isRolling in [ "in batches", false; "of rolling workers", true ] do
            test $"twenty kills of a study {name} lose and repeat no finished run" {
                use folder = new Folder()
                let jobs, random = 2, Random 20

                let study =
                    if isRolling then
                        studyFile folder [ "sh"; "-c"; worker ] $"worker = true{quickModel}[run]\nbatch = \"rolling\""
                    else
                        let script = shell "echo $3 >> started; sleep 0.03; echo 0.$2"
                        studyFile folder script $"{quickModel}[run]\ninitial = 30\nbatch = 12"

                let words budget =
                    [ "run"; study; "-o"; folder.Path "out"; "-j"; string jobs; "--budget"; string budget ]

                let started () = lines (folder.Path "started")

                let killOnce (kept: string Set) (round: int) =
                    let before = (started ()).Length
                    let child = start [] (stokrig @ words 100_000)

                    // Every fourth kill falls while the store is being opened and recovered, or soon after.
                    if round % 4 = 0 then
                        Thread.Sleep(random.Next 600)
                    else
                        let target = before + random.Next(1, 9)
                        await "some runs" (fun () -> child.HasExited || (started ()).Length >= target)
                        Thread.Sleep(random.Next 40)

                    child.Kill()
                    let outcome = finish child
                    Expect.equal outcome.Code 137 $"killed, after: {outcome.Error}"
                    let now, begun = finished folder, Set.ofList (started ()).[before..]
                    Expect.isEmpty (kept - now) "finished runs that were lost or changed"
                    Expect.isEmpty (Set.intersect begun (ids kept)) "finished runs that were made again"
                    Expect.isLessThanOrEqual (begun - ids now).Count jobs "runs that began and were not stored"
                    now

                let kept = List.fold killOnce Set.empty [ 1..20 ]
                Expect.isGreaterThan kept.Count 30 "the runs that outlived the kills"
                let budget = kept.Count + 15
                Command.succeed (words budget) |> ignore
                Expect.isEmpty (kept - finished folder) "finished runs that were lost or changed"
                let rows = read [ "run"; "seed"; "y" ] (folder.Path "out/runs.csv")
                Expect.equal (List.map List.head rows) [ 1.0 .. float budget ] "the runs"

                Expect.all
                    rows
                    (fun row -> row[2] = Double.Parse($"0.{row[1]}", CultureInfo.InvariantCulture))
                    "responses"
            }

        test "a second process is refused, and a signal stops the first cleanly" {
            use folder = new Folder()
            let words = simulate folder (studyFile folder (shell gated) "") 4
            let child = start [] (stokrig @ words)

            try
                await "the third run" (fun () -> (lines (folder.Path "started")).Length = 3)
                let second = Command.attempt words
                Expect.equal second.Code 1 "the second's exit code"
                Expect.stringContains second.Error "in use by another process" "the second's message"
            finally
                execute [ "sh"; "-c"; $"kill -TERM {child.Id}" ] |> ignore

            Expect.stringContains (finish child).Error "Stopped." "the first's message"
            Expect.stringEnds (lines (folder.Path "out/runs.csv")).[3] ",pending,3," "the run that was under way"
            folder.Write("go", "") |> ignore
            Command.succeed words |> ignore
            Expect.equal (lines (folder.Path "started")) [ "1"; "2"; "3"; "3"; "4" ] "the runs made"
            Expect.isFalse (File.Exists(folder.Path "out/failures.csv")) "failures"
        }

        test "a full disk stops the study with a message, and it resumes" {
            use folder = new Folder()
            let words = simulate folder (studyFile folder (shell "echo $3 >> started; echo $1") "") 40

            // Past a limit on the size of files, writes fail as they do on a full disk.
            let limited = [ "sh"; "-c"; "trap '' XFSZ; ulimit -f 200; exec \"$@\""; "sh" ]
            let outcome = start [ "DOTNET_EnableWriteXorExecute", "0" ] (limited @ stokrig @ words) |> finish
            Expect.equal outcome.Code 1 $"the exit code, after: {outcome.Error}"
            Expect.stringContains outcome.Error "disk full" "the message"
            within 1.0 39.0 "the runs kept" (float (finished folder).Count)
            Command.succeed words |> ignore
            Expect.equal (read [ "y" ] (folder.Path "out/runs.csv") |> List.concat) [ 1.0 .. 40.0 ] "the responses"
            Expect.hasLength (lines (folder.Path "started")) 41 "only the run that could not be stored is repeated"
        }
    ]
