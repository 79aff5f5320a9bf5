/// Workers, which make many runs each. Every law holds on this machine and on Slurm.
module Stokrig.Tests.Studies.WorkerTests

open System.IO
open Expecto
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

/// A study whose worker answers x plus a fraction that tells the seed, after a line of Python. There, once() is true
/// the first time only.
let study (folder: Folder) (before: string) (rest: string) =
    let script =
        "import json, os, subprocess, sys, time\n"
        + "def note(file, text):\n    with open(file, 'a') as own: own.write(f'{text}\\n')\n"
        + "def once():\n    return not os.path.exists('once') and not note('once', '')\n"
        + "def say(**answer): print(json.dumps(answer))\n"
        + "note('starts', os.getpid())\n"
        + "for line in sys.stdin:\n    ask = json.loads(line); run = ask['run']; note('asked', run)\n"
        + "    y = ask['inputs']['x'] + ask['seed'] / 2 ** 31\n"
        + $"    {before}\n"
        + "    say(run=run, y=y)\n"

    studyFile folder [ python (); "-S"; folder.Write("worker.py", script) ] $"worker = true\n{rest}"

/// Every run is done, with the answer to its own point and seed.
let checkFiled (folder: Folder) (runs: int) =
    let rows = read [ "x"; "seed"; "y" ] (folder.Path "out/runs.csv")
    Expect.hasLength rows runs "the runs"
    Expect.all rows (fun row -> row[2] = row[0] + row[1] / 2.0 ** 31.0) "each answer is its run's"

let private count (folder: Folder) (file: string) = (lines (folder.Path file)).Length

let private failures (folder: Folder) =
    query (folder.Path "out") "SELECT run || ' ' || error FROM failures ORDER BY run"

/// What a worker does at run 2 of 4, or at the last; the failure that is recorded; and how often it is then started.
let private faults =
    [ "dies", "if run == 2 and once(): sys.exit('out of cheese')", [ "(?s)^2 .*code 1.*out of cheese" ], 2
      "hangs",
      "if run == 2 and once(): note('child', subprocess.Popen(['setsid', 'sleep', '600']).pid); time.sleep(600)",
      [ "^2 .*timeout of 8 s" ],
      2
      "answers another run", "if run == 2 and once(): say(run=3, y=-1)", [ "^2 .*answered run 3" ], 2
      "answers twice", "if run == 2 and once(): say(run=2, y=-1); time.sleep(0.2)", [ "^2 .*twice" ], 2
      "answers its last run twice", "if run == 4 and once(): say(run=4, y=-1); time.sleep(0.2)", [ "^4 .*twice" ], 2
      "reports a failure",
      "if run == 2 and once(): say(reason='no {root', run=2, status='failed', y=0); continue",
      [ "(?s)^2 .*'failed'.*no \\{root" ],
      1
      "gives no number", "if run == 2 and once(): say(run=2, y=float('nan')); continue", [ "^2 .*no number" ], 1
      "retires between runs", "if run == 2: say(run=run, y=y); time.sleep(0.2); break", [], 2
      "logs in every way",
      "print(line, ask, 'x' * 99999, '{', sep='\\n'); say(step=1, of={'run': run}); print('...', file=sys.stderr)",
      [],
      1 ]

/// On Slurm a retry is a task of its own, and so a further start.
let laws (runTest: string -> (Folder -> unit) -> Test) (place: string) =
    [ for name, before, errors, starts in faults ->
          runTest $"no result is misfiled by a worker that {name}" (fun folder ->
              let timeout = if name = "hangs" then "timeout = 8\n" else ""
              Command.succeed (simulate folder (study folder before (timeout + place)) 4 @ [ "--jobs"; "1" ]) |> ignore
              checkFiled folder 4
              Expect.hasLength (failures folder) errors.Length $"the failures: {failures folder}"
              List.iter2 (fun error pattern -> Expect.isMatch error pattern "the error") (failures folder) errors
              let retries = if place = "" then 0 else errors.Length
              within (float starts) (float (starts + retries)) "the starts" (float (count folder "starts"))
              Expect.all (lines (folder.Path "starts")) (ProgramTests.isRunning >> not) "no worker is left"

              if name = "hangs" then
                  ProcessTests.awaitEnd folder [ "child" ]) ]

let private inFolder name (body: Folder -> unit) =
    test name {
        use folder = new Folder()
        body folder
    }

[<Tests>]
let tests =
    testList "Studies.Worker" [
        yield! laws inFolder ""

        inFolder "as many workers as jobs serve a whole study, with the seeds of a plain command" (fun folder ->
            let file = study folder "pass" $"{quickModel}[run]\nbudget = 30"
            let outcome = Command.succeed [ "run"; file; "-o"; folder.Path "out"; "--jobs"; "2" ]
            checkFiled folder 30
            Expect.equal (count folder "starts", count folder "asked") (2, 30) "the starts and the requests"
            Expect.isFalse (outcome.Error.Contains "never receives") "a warning of unused inputs"
            use plain = new Folder()
            Command.succeed (simulate plain (studyFile plain (shell "echo $1") "") 30) |> ignore
            let seeds (own: Folder) = read [ "seed" ] (own.Path "out/runs.csv")
            Expect.equal (seeds folder) (seeds plain) "the seeds")

        inFolder "one worker serves every round of a screening" (fun folder ->
            let words = [ "screen"; study folder "pass" ""; "-o"; folder.Path "out"; "--method"; "sobol" ]
            Command.succeed words |> ignore
            Expect.equal (count folder "starts") 1 "the starts")

        inFolder "an answer that is taken back does not reach the emulator" (fun folder ->
            let before = "if run == 12 and once(): say(run=12, y=-999); time.sleep(0.2)"
            let study = Study.Load(study folder before $"{quickModel}[run]\nbudget = 15")
            use store = RunStore.Open(folder.Path "out", study)
            let sites = (SequentialStudy.Run store).Emulator.Runs.Sites
            Expect.all sites (fun site -> abs (site.Mean - site.Point[0]) <= 1.0) "the means"
            Expect.equal (sites |> Seq.sumBy _.Count) 15 "the runs")

        inFolder "a worker that always answers twice gives no result at all" (fun folder ->
            let outcome = Command.attempt (simulate folder (study folder "say(run=run, y=-1)" "retries = 0") 3)
            Expect.equal (outcome.Code, outcome.Error.Contains "twice") (1, true) outcome.Error
            Expect.isEmpty (CrashTests.finished folder) "the runs that are done")

        inFolder "after a kill, only the run under way is asked again, and the worker has ended" (fun folder ->
            let before = "while run == 3 and not os.path.exists('go'): time.sleep(0.02)"
            let words = simulate folder (study folder before "") 5
            let child = start [] (stokrig @ words)
            await "the third run" (fun () -> child.HasExited || count folder "asked" = 3)
            child.Kill()
            folder.Write("go", "") |> ignore
            finish child |> ignore
            ProcessTests.awaitEnd folder [ "starts" ]
            Command.succeed words |> ignore
            checkFiled folder 5

            Expect.equal
                (lines (folder.Path "asked"), failures folder)
                ([ "1"; "2"; "3"; "3"; "4"; "5" ], [])
                "the runs")

        test "a request gives numbers, flags and levels as their own JSON types" {
            let inputs =
                Stokrig.InputSpace [
                    Stokrig.Input("n", 0.0, 1e17)
                    Stokrig.Input.Categorical("masks", [ "true"; "false" ])
                    Stokrig.Input.Categorical("beds", [ "4"; "16.5" ])
                    Stokrig.Input.Categorical("version", [ "1.1"; "1.10" ])
                    Stokrig.Input.Categorical("é\"", [ "ring"; "say \"é\"" ])
                ]

            Expect.equal
                (WorkerLines(inputs, [ "y" ]).Request(StoredRun([ 1e16; 1.0; 1.0; 0.0; 1.0 ], Id = 7, Seed = 123L)))
                ("""{"run": 7, "seed": 123, "inputs": {"n": 10000000000000000, "masks": false, "beds": 16.5, """
                 + """"version": "1.1", "\u00E9\u0022": "say \u0022\u00E9\u0022"}}""")
                "the line"
        }

        test "answers are read as R and Python write them" {
            let worker = WorkerLines(Stokrig.InputSpace.UnitBox 1, [ "a"; "b" ])

            let heard (line: string) =
                let answer = worker.Read line
                Option.ofNullable answer.Run, List.map Option.ofNullable (List.ofSeq answer.Outcome.Responses)

            Expect.equal (heard """{"run":[7],"a":[1.5],"b":["NA"]}""") (Some 7, [ Some 1.5; None ]) "R"
            Expect.equal (heard """{"b": true, "run": 7.0, "status": "ok"}""") (Some 7, [ None; Some 1.0 ]) "Python"
            Expect.equal (heard """{"run": 7, "status": "error", "a": 0}""") (Some 7, []) "an unknown status"
            Expect.equal (heard """{"run": 7, "a": .5}""") (None, []) "not JSON"
        }

        inFolder "a worker's command has no places, and a change to or from workers is a change" (fun folder ->
            let words (command: string list) rest = simulate folder (studyFile folder command rest) 1
            Command.refuses [ "worker"; "{x}" ] (words [ "model"; "{x}" ] "worker = true")
            Command.refuses [ "worker"; "output file" ] (words [ "model" ] "worker = true\noutput = \"r.txt\"")
            needsShell ()
            Command.succeed (words [ "sh"; "-c"; "echo 1" ] "") |> ignore
            Command.refuses [ "as a worker" ] (words [ "sh"; "-c"; "echo 1" ] "worker = true"))

        for name, program in [ "queue-worker.toml", "python3"; "queue-worker-r.toml", "Rscript" ] do
            inFolder $"the recipe {name} gives the waits of its queue" (fun folder ->
                if ProgramPath.TryOnPath(program, ".") |> isNull then
                    skiptest $"There is no {program}."

                let shown = (lines (example (Study.Load(example name).Command.Words.[1]))).Tail |> String.concat "\n"
                Expect.stringContains (File.ReadAllText(example "../recipes.md")) shown "the manual shows it"

                // By Erlang's formula, 2 servers at a rate of 1 leave a mean wait of 1/3.
                let design = folder.Write("d.csv", "servers,rate\n" + String.replicate 100 "2,1\n")
                Command.succeed [ "simulate"; example name; design; "-o"; folder.Path "out" ] |> ignore
                let waits = List.concat (read [ "wait" ] (folder.Path "out/runs.csv"))
                close 0.06 "the mean wait" (1.0 / 3.0) (List.average waits)
                Expect.hasLength (List.distinct waits) 100 "distinct runs"
                Expect.isFalse (File.Exists(folder.Path "out/failures.csv")) "failures")
    ]
