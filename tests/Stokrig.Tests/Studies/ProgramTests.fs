/// Simulators that are programs on this machine, through `simulate`.
module Stokrig.Tests.Studies.ProgramTests

open System.IO
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let responses (folder: Folder) = read [ "y" ] (folder.Path "out/runs.csv") |> List.concat

let errors (folder: Folder) = query (folder.Path "out") "SELECT error FROM failures ORDER BY run"

let isRunning (id: string) =
    let state = (execute [ "ps"; "-o"; "stat="; "-p"; id ]).Output.Trim()
    state <> "" && not (state.StartsWith 'Z')

[<Tests>]
let tests =
    testList "Studies.Program" [
        test "fills places in words and leaves other braces alone" {
            let words = [| "-n={n}"; "{a b}/{seed}/{run}"; "{{n}} ${HOME} {print $1} {\"n\":{n}}" |]
            let inputs = InputSpace [ Input("n", 0.0, 1e17); Input("a b", 0.0, 1.0); Input("idle", 0.0, 1.0) ]
            let template = Attempts(Study(Inputs = inputs, Command = SimulatorCommand words), ".")
            let filled = template.Prepare(StoredRun([ 1e16; 0.1; 0.0 ], Id = 3, Seed = 77L))
            let n = "10000000000000000"
            Expect.equal filled [| $"-n={n}"; "0.1/77/3"; "{n} ${HOME} {print $1} {\"n\":" + n + "}" |] "the words"
            Expect.sequenceEqual template.Unused [ "idle" ] "the unused inputs"
        }

        test "the response is the last line of any amount of output" {
            use folder = new Folder()
            let study = studyFile folder (shell "seq 500000; seq 500000 >&2; cat; printf ' %s.5\\r\\n\\n' $1") ""
            let result = Command.json (simulate folder study 2)
            Expect.equal (result.GetProperty("runs").GetInt32()) 2 "the runs"
            Expect.equal (responses folder) [ 1.5; 2.5 ] "the responses"
        }

        test "jobs run at the same time" {
            use folder = new Folder()
            let meet = "touch at$3; until [ -e at1 -a -e at2 -a -e at3 ]; do sleep 0.02; done; echo $1"
            let study = studyFile folder (shell meet) "timeout = 60\nretries = 0"
            Command.succeed (simulate folder study 3 @ [ "--jobs"; "3" ]) |> ignore
            Expect.equal (responses folder) [ 1.0; 2.0; 3.0 ] "the responses"
        }

        test "a failure is recorded with its output and retried with a new seed" {
            use folder = new Folder()

            let script =
                "echo $2 >> seeds; case $1 in 1) [ -e once ] || { touch once; exit 3; }; echo 1;; "
                + "2) echo 2; seq 99999 >&2; echo singular >&2; exit 1;; 3) echo 3,5;; 4) echo nan;; esac"

            let outcome = Command.succeed (simulate folder (studyFile folder (shell script) "retries = 1") 5)
            Expect.stringContains outcome.Error "4 of 5 runs failed" "the warning"
            Expect.hasLength (List.distinct (lines (folder.Path "seeds"))) 10 "the seeds"
            let causes = [ "code 3"; "singular"; "singular"; "'3,5'"; "'3,5'"; "'nan'"; "'nan'"; "nothing"; "nothing" ]
            List.iter2 (fun error cause -> Expect.stringContains error cause "the error") (errors folder) causes
            Expect.all (errors folder) (fun error -> error.Length < 5000) "their length"
            Expect.stringContains (File.ReadAllText(folder.Path "out/failures.csv")) "singular" "failures.csv"
            Expect.stringEnds (lines (folder.Path "out/runs.csv")).[2] ",failed,2," "a failed row"
        }

        test "a timeout ends the whole process tree" {
            use folder = new Folder()
            let script = "sh -c 'sleep 600 & echo $! > child; wait' & wait"

            let outcome =
                Command.attempt (simulate folder (studyFile folder (shell script) "timeout = 2\nretries = 0") 1)

            Expect.equal outcome.Code 1 "the exit code"
            Expect.stringContains outcome.Error "timeout of 2 s" "the message"
            await "the grandchild to end" (fun () -> not (isRunning (lines (folder.Path "child")).Head))
        }

        test "when everything fails it stops early and says why, and a mended simulator starts afresh" {
            use folder = new Folder()
            let broken = studyFile folder (shell "echo $3 >> tried; echo no module named scipy >&2; exit 1") ""
            let outcome = Command.attempt (simulate folder broken 50)
            Expect.equal outcome.Code 1 "the exit code"
            Expect.stringContains outcome.Error "no module named scipy" "the message"
            Expect.hasLength (lines (folder.Path "tried")) 30 "three attempts at ten runs"
            Command.succeed (simulate folder (studyFile folder (shell "echo $1") "") 3) |> ignore
            Expect.equal (responses folder) [ 1.0; 2.0; 3.0 ] "the responses"
        }

        test "a program that does not exist is bad input" {
            use folder = new Folder()
            Command.refuses [ "Cannot start"; "absent" ] (simulate folder (studyFile folder [ "./absent"; "{x}" ] "") 2)
        }

        test "an edited script, a changed command and a shorter design are noticed" {
            use folder = new Folder()
            needsShell ()
            folder.Write("model.sh", "echo $1") |> ignore
            let study = studyFile folder [ "sh"; "model.sh"; "{x}" ] ""
            Command.succeed (simulate folder study 2) |> ignore
            Command.refuses [ "different design"; "2 runs" ] (simulate folder study 1)
            folder.Write("model.sh", "echo -$1") |> ignore
            Command.refuses [ "file 'model.sh' has changed"; "--accept-changes" ] (simulate folder study 3)
            Command.succeed (simulate folder study 3 @ [ "--accept-changes" ]) |> ignore
            Expect.equal (responses folder) [ 1.0; 2.0; -3.0 ] "the responses"
            let changed = studyFile folder [ "sh"; "model.sh"; "{x}0" ] ""
            Command.refuses [ "simulator was"; "'{x}0'" ] (simulate folder changed 3)
        }

        test "hostile names stay text in CSV, SQL and arguments" {
            use folder = new Folder()
            simulateHostile folder ""
        }
    ]
