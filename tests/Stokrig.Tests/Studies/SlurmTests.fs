/// Against the private Slurm that .ci/slurm starts, whose arrays hold six tasks. Never against a real cluster.
module Stokrig.Tests.Studies.SlurmTests

open System
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let slurm = "[simulator.slurm]\npartition = \"main\"\n"

let slurmTest (name: string) (body: Folder -> unit) =
    test name {
        if
            not (lines (Environment.GetEnvironmentVariable "SLURM_CONF") |> List.contains "ClusterName=stokrig-tests")
        then
            skiptest "There is no Slurm from .ci/slurm."

        use folder = new Folder()
        body folder
    }

let noteTask = "echo ${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID >> tasks; "

/// The first task of a study waits for ever, and gives its result so far if it is ended. Later ones answer.
let firstHangs =
    "trap 'echo -999; exit 0' TERM; echo diverging >&2; "
    + noteTask
    + "if mkdir first; then while [ -e study.toml ]; do sleep 1; done; fi; echo $1"

/// Acts on that task, and returns the error that is recorded before the retry succeeds.
let interfere (folder: Folder) (words: string -> string list) =
    let study = studyFile folder (shell firstHangs) slurm
    let child = start [] (stokrig @ simulate folder study 1)
    await "the task" (fun () -> child.HasExited || not (lines (folder.Path "tasks")).IsEmpty)
    Expect.equal (execute (words (lines (folder.Path "tasks")).Head)).Error "" "the interference"
    Expect.equal (finish child).Code 0 "the exit code"
    Expect.equal (ProgramTests.responses folder) [ 1.0 ] "the response"
    let error = List.exactlyOne (ProgramTests.errors folder)
    Expect.stringContains error "diverging" "the error output"
    error

[<Tests>]
let tests =
    testList "Studies.Slurm" [
        slurmTest "a batch is split into arrays that carry the study's options" (fun folder ->
            let script = noteTask + "squeue -h -j $SLURM_JOB_ID -o '%P %l %m %a %C %k' > asked; echo $1"
            let options = "time = 7\nmemory = \"50M\"\naccount = \"queues\"\ncpus = 2\noptions = [\"--comment=hello\"]"
            Command.succeed (simulate folder (studyFile folder (shell script) (slurm + options)) 8) |> ignore
            Expect.equal (ProgramTests.responses folder) [ 1.0 .. 8.0 ] "the responses"
            let arrays = lines (folder.Path "tasks") |> List.countBy (fun task -> task.Split('_')[0])
            Expect.equal (List.map snd arrays |> List.sort) [ 2; 6 ] "the arrays"
            Expect.contains (lines (folder.Path "asked")) "main 7:00 50M queues 2 hello" "the request")

        slurmTest "a study with a goal runs in batches" (fun folder ->
            let rest = slurm + quickModel + "[run]\nbudget = 12\ninitial = 6\nbatch = 6\n[goal]\nkind = \"maximise\""
            let study = studyFile folder (shell "awk \"BEGIN { print -($1 - 30) ^ 2 }\"") rest
            let best = (Command.json [ "run"; study; "-o"; folder.Path "out" ]).GetProperty "best"
            close 0.02 "the best setting" 30.0 (best.GetProperty("point").[0].GetDouble()))

        slurmTest "templates and an output file serve several responses" (fun folder ->
            WholeStudyTests.simulateEpidemic folder slurm)

        slurmTest "after a kill it attaches to the jobs that it had submitted" (fun folder ->
            let words = simulate folder (studyFile folder (shell CrashTests.gated) slurm) 4
            let child = start [] (stokrig @ words)
            await "the tasks" (fun () -> child.HasExited || (lines (folder.Path "started")).Length = 4)
            child.Kill()
            finish child |> ignore

            // As if the kill had come before sbatch answered.
            StoreTests.alter (folder.Path "out") "UPDATE runs SET slurm_job = NULL WHERE id = 4"
            let second = start [] (stokrig @ words)
            Expect.isFalse (second.WaitForExit 3000) "finished while its tasks were still running"
            folder.Write("go", "") |> ignore
            Expect.equal (finish second).Code 0 "the exit code"
            Expect.equal (ProgramTests.responses folder) [ 1.0 .. 4.0 ] "the responses"
            Expect.hasLength (lines (folder.Path "started")) 4 "the tasks started")

        slurmTest "a run that never reached sbatch is submitted, and is no failure" (fun folder ->
            let words = simulate folder (studyFile folder (shell "echo $1") slurm) 1
            Command.succeed words |> ignore

            StoreTests.alter
                (folder.Path "out")
                "UPDATE runs SET status = 'pending', response = NULL, slurm_name = 'stokrig-lost', slurm_task = 0"

            Command.succeed words |> ignore
            Expect.equal (ProgramTests.responses folder, ProgramTests.errors folder) ([ 1.0 ], []) "the run")

        slurmTest "a cancelled task is recorded and retried" (fun folder ->
            Expect.isMatch (interfere folder (fun task -> [ "scancel"; task ])) "CANCELLED|code 143" "the error")

        slurmTest "a task that reaches Slurm's time limit is recorded and retried" (fun folder ->
            let error = interfere folder (fun task -> [ "scontrol"; "update"; $"JobId={task}"; "EndTime=now+2" ])
            Expect.isMatch error "TIMEOUT|TIME LIMIT" "the error")

        slurmTest "the study's own timeout holds on a node" (fun folder ->
            Command.succeed (simulate folder (studyFile folder (shell firstHangs) $"timeout = 3\n{slurm}") 1) |> ignore
            Expect.stringContains (ProgramTests.errors folder).Head "timeout of 3 s" "the error")

        slurmTest "a request that Slurm rejects is bad input, and can be mended" (fun folder ->
            let words table = simulate folder (studyFile folder (shell "echo $1") table) 1
            Command.refuses [ "partition"; "[simulator.slurm]" ] (words (slurm.Replace("main", "absent")))
            Command.succeed (words slurm) |> ignore)

        slurmTest
            "a job that can never start is withdrawn with its reason, and the correction is acted on"
            (fun folder ->
                let words table = simulate folder (studyFile folder (shell "echo $1") table) 2

                Command.refuses
                    [ "PartitionTimeLimit"; "[simulator.slurm]" ]
                    (words "[simulator.slurm]\npartition = \"brief\"\ntime = 60")

                Command.succeed (words slurm) |> ignore
                Expect.equal (ProgramTests.responses folder, ProgramTests.errors folder) ([ 1.0; 2.0 ], []) "the runs")

        slurmTest "a job that breaks a partition's configuration is withdrawn too" (fun folder ->
            let study = studyFile folder (shell "echo $1") "[simulator.slurm]\npartition = \"narrow\"\ncpus = 2"
            Command.refuses [ "PartitionConfig" ] (simulate folder study 1))

        slurmTest "a job runs in whichever of its partitions suits it" (fun folder ->
            let table = "[simulator.slurm]\npartition = \"main,brief\"\ntime = 60\ncpus = 5"
            Command.succeed (simulate folder (studyFile folder (shell "sleep 2; echo $1") table) 2) |> ignore
            Expect.equal (ProgramTests.responses folder, ProgramTests.errors folder) ([ 1.0; 2.0 ], []) "the runs")

        slurmTest "--test-only is refused" (fun folder ->
            let study = studyFile folder (shell "echo $1") (slurm + "options = [\"--test-only\"]")
            Command.refuses [ "no job id"; "--test-only" ] (simulate folder study 2))

        slurmTest "a long result comes back whole" (fun folder ->
            let script = "seq 99999; printf 'y=%s series=' $1; seq -s: 200000"
            Command.succeed (simulate folder (studyFile folder (shell script) slurm) 1) |> ignore
            Expect.equal (ProgramTests.responses folder) [ 1.0 ] "the response")

        slurmTest "a rolling study submits a run whenever a task ends" (fun folder ->
            RollingTests.outlastsTheRest folder slurm)

        yield! WorkerTests.laws slurmTest slurm

        slurmTest "each task's worker serves a share of the runs, which a restart collects" (fun folder ->
            let words =
                simulate folder (WorkerTests.study folder "while not os.path.exists('go'): time.sleep(0.05)" slurm) 9

            let child = start [] (stokrig @ words)
            await "a worker" (fun () -> child.HasExited || not (lines (folder.Path "asked")).IsEmpty)
            child.Kill()
            finish child |> ignore
            folder.Write("go", "") |> ignore
            Command.succeed words |> ignore
            WorkerTests.checkFiled folder 9
            Expect.equal ((lines (folder.Path "starts")).Length, (lines (folder.Path "asked")).Length) (3, 9) "starts")

        slurmTest "a worker's cancelled task keeps the answers it had, and fails only the run under way" (fun folder ->
            let before =
                "if run == 3 and once(): import signal; signal.signal(15, lambda *_: say(run=3, y=-999)); "
                + "subprocess.run(['scancel', os.environ['SLURM_JOB_ID']]); time.sleep(600)"

            Command.succeed (simulate folder (WorkerTests.study folder before slurm) 5 @ [ "--jobs"; "1" ]) |> ignore
            WorkerTests.checkFiled folder 5
            Expect.equal (query (folder.Path "out") "SELECT run || '' FROM failures") [ "3" ] "the failures"
            ProcessTests.awaitEnd folder [ "starts" ]
            Expect.equal (List.sort (lines (folder.Path "asked"))) [ "1"; "2"; "3"; "3"; "4"; "5" ] "the runs asked")

        slurmTest "runs that a worker's task had no time for are sent again, and have not failed" (fun folder ->
            let before =
                "if run == 2 and once(): "
                + "subprocess.run(['scontrol', 'update', 'JobId=' + os.environ['SLURM_JOB_ID'], 'EndTime=now+2']); "
                + "time.sleep(600)"

            Command.succeed (simulate folder (WorkerTests.study folder before slurm) 3 @ [ "--jobs"; "1" ]) |> ignore
            WorkerTests.checkFiled folder 3
            Expect.equal (ProgramTests.errors folder, lines (folder.Path "asked")) ([], [ "1"; "2"; "2"; "3" ]) "runs")

        slurmTest "waiting tasks are sent again once the study asks for something else" (fun folder ->
            let words table = simulate folder (studyFile folder (shell "echo $3 >> started; echo $1") table) 2
            let child = start [] (stokrig @ words (slurm + "options = [\"--hold\"]"))
            Expect.stringContains (child.StandardError.ReadLine()) "JobHeld" "the reason"
            child.Kill()
            finish child |> ignore
            Command.succeed (words slurm) |> ignore

            Expect.equal
                (ProgramTests.errors folder, (lines (folder.Path "started")).Length)
                ([], 2)
                "no failure, and no run twice")

        slurmTest "a child left in the background neither hangs its task nor outlives it" (fun folder ->
            let script = "(sleep 600 & echo $! > first); setsid sleep 600 & echo $! > second; echo $1"

            Command.succeed (simulate folder (studyFile folder (shell script) (slurm + "options = [\"--quiet\"]")) 1)
            |> ignore

            Expect.equal (ProgramTests.responses folder) [ 1.0 ] "the response"
            ProcessTests.awaitEnd folder [ "first"; "second" ])

        slurmTest "the variables of a job that we run in do not reach the tasks" (fun folder ->
            let study = studyFile folder (shell "srun echo $1$SLURM_MEM_PER_CPU") slurm
            let outer = [ "SLURM_JOB_ID", "999999"; "SLURM_MEM_PER_CPU", "77"; "SLURM_NTASKS", "64" ]
            Expect.equal (finish (start outer (stokrig @ simulate folder study 1))).Code 0 "the exit code"
            Expect.equal (ProgramTests.responses folder) [ 1.0 ] "the response")

        slurmTest "hostile names stay text in job scripts" (fun folder -> simulateHostile folder slurm)

        slurmTest "a Python simulator that fails a tenth of the time reaches its budget" (fun _ ->
            RunCommandTests.reachesBudgetDespiteFailures slurm)

        slurmTest "the queue example runs" (fun folder ->
            python () |> ignore
            let result = Command.json (RunCommandTests.run folder (example "queue-slurm.toml") [ "--budget"; "14" ])
            Expect.equal (RunCommandTests.count "runs" result) 14 "the runs")
    ]
