/// What a private Slurm cannot be made to do, against scripts that stand in for its commands.
module Stokrig.Tests.Studies.MockSlurmTests

open System
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

/// Notes the array, and runs its one task after a delay.
let private accept (delay: int) =
    "for word; do case $word in --job-name=*) echo ${word#*=} > name;; --chdir=*) folder=${word#*=};; esac; done\n"
    + $"echo taken >> accepted; (sleep {delay}; cd \"$folder\"; SLURM_ARRAY_TASK_ID=0 sh job.sh) >/dev/null 2>&1 &\n"

let private listed (state: string) = $"[ ! -e name ] || echo \"$(cat name)|0|{state}|None|7\""

let private simulateWith (folder: Folder) (options: string) (sbatch: string) (squeue: string) =
    for name, text in [ "scontrol", "echo MaxArraySize = 100"; "sbatch", sbatch; "squeue", squeue ] do
        ProcessTests.script folder $"bin/{name}" $"cd '{folder.Root}'\n{text}"

    let study = studyFile folder (shell "echo $1") $"[simulator.slurm]\n{options}"
    let path = folder.Path "bin" + ":" + Environment.GetEnvironmentVariable "PATH"
    finish (start [ "PATH", path ] (stokrig @ simulate folder study 1))

let private ranOnce (folder: Folder) (outcome: Command.Outcome) =
    Expect.equal outcome.Code 0 $"the exit code, after: {outcome.Error}"
    Expect.equal (ProgramTests.responses folder, ProgramTests.errors folder) ([ 1.0 ], []) "the run"
    Expect.hasLength (lines (folder.Path "accepted")) 1 "the submissions that were accepted"

let private unreachable =
    "{ echo 'sbatch: error: Unable to contact slurm controller (connect failure)' >&2; exit 1; }"

[<Tests>]
let tests =
    testList "Studies.MockSlurm" [
        test "an outage at submission is waited out" {
            use folder = new Folder()

            let outcome =
                simulateWith folder "" $"! mkdir down 2>/dev/null || {unreachable}\n{accept 0}echo 7" (listed "RUNNING")

            ranOnce folder outcome
            Expect.stringContains outcome.Error "Waiting up to 30 minutes" "the log"
        }

        test "a submission whose answer was lost is found by name, and not repeated" {
            use folder = new Folder()
            let sbatch = accept 8 + "echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1"
            ranOnce folder (simulateWith folder "" sbatch (listed "RUNNING"))
        }

        test "a job is looked for on the cluster that took it" {
            use folder = new Folder()

            let squeue =
                $"""echo "$*" >> asked; case "$*" in *--clusters=far*) echo 'CLUSTER: far'; {listed "RUNNING"};; esac"""

            ranOnce
                folder
                (simulateWith folder "options = [\"--clusters=near,far\"]" (accept 3 + "echo '7;far'") squeue)

            Expect.all (lines (folder.Path "asked")) _.Contains("--clusters=far ") "the cluster"
            Expect.isNonEmpty (lines (folder.Path "asked")) "squeue was asked"

            Expect.equal
                (Stokrig.Studies.SlurmClient.CancelLine [ "7;far"; "8;far"; "9" ])
                "scancel --clusters=far 7 8; scancel 9"
                "to cancel"
        }

        test "a submit limit gives a hint, and leaves no run marked as with Slurm" {
            use folder = new Folder()
            let outcome = simulateWith folder "" "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1" ""
            Expect.stringContains outcome.Error "--jobs" "the hint"

            Expect.isEmpty
                (query (folder.Path "out") "SELECT slurm_name FROM runs WHERE slurm_name IS NOT NULL")
                "marks"
        }

        for state in [ "TIMEOUT"; "PREEMPTED" ] do
            test $"a result that shows only after {state} is used" {
                use folder = new Folder()
                ranOnce folder (simulateWith folder "" (accept 4 + "echo 7") (listed state))
            }

        for name, options, partitions in
            [ "the study", "partition = \"long,short\"", ""; "the cluster", "", "|long,short" ] do
            test $"a task waits on if {name} gives it several partitions, though one refuses it" {
                use folder = new Folder()
                let squeue = $"echo \"$(cat name)|0|PENDING|PartitionTimeLimit|7{partitions}\""
                ranOnce folder (simulateWith folder options (accept 2 + "echo 7") squeue)
            }

        test "an sbatch that prints no id is looked up, and is never repeated" {
            use folder = new Folder()
            ranOnce folder (simulateWith folder "" (accept 2 + "echo Submitted.") (listed "RUNNING"))
            use other = new Folder()
            let outcome = simulateWith other "" "echo taken >> accepted" ""
            Expect.equal (outcome.Code, lines (other.Path "accepted")) (2, [ "taken" ]) outcome.Error
        }

        test "--quiet does not hide the job's id" {
            use folder = new Folder()
            let sbatch = accept 0 + "case \"$*\" in *--quiet*) exit 1;; esac; echo 7"
            ranOnce folder (simulateWith folder "options = [\"--quiet\"]" sbatch "")
        }
    ]
