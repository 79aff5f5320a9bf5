/// Studies that choose a run whenever a job is free.
module Stokrig.Tests.Studies.RollingTests

open System
open System.Threading
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let private rolling (budget: int) (f: float -> Random -> float) =
    let model = ModelOptions(Noise = NoiseModel.Constant, Warp = Warping.None)
    Study(Simulator = (studyOf f).Simulator, Model = model, Run = RunSettings(Budget = budget, IsRolling = true))

let private run (folder: Folder) (jobs: int) (study: Study) =
    use store = RunStore.Open(folder.Root, study, StoreOptions(Jobs = jobs))
    SequentialStudy.Run store, List.ofSeq store.Runs

/// The first run after the starting ones ends only when the last has begun.
let outlastsTheRest (folder: Folder) (place: string) =
    let script = "[ $3 != 14 ] || touch last; until [ $3 != 7 -o -e last ]; do sleep 0.05; done; echo $1"
    let rest = $"timeout = 170\n{place}{quickModel}[run]\nbudget = 14\ninitial = 6\nbatch = \"rolling\""
    Command.succeed [ "run"; studyFile folder (shell script) rest; "-o"; folder.Path "out"; "-j"; "3" ] |> ignore
    Expect.equal ((ProgramTests.responses folder).Length, ProgramTests.errors folder) (14, []) "the runs"

[<Tests>]
let tests =
    testList "Studies.Rolling" [
        test "a slow run holds up no other" {
            use folder = new Folder()
            outlastsTheRest folder ""
        }

        test "every job stays at work, no more are used, and failures are made up to the budget exactly" {
            use folder = new Folder()
            let (calls, atOnce, most) = (ref 0, ref 0, Collections.Concurrent.ConcurrentBag())
            use meeting = new CountdownEvent(4)

            let f x (random: Random) =
                most.Add(Interlocked.Increment &atOnce.contents)
                let call = Interlocked.Increment &calls.contents

                if call > 20 && call <= 24 then
                    meeting.Signal() |> ignore
                    await "four runs at once" (fun () -> meeting.IsSet)

                Interlocked.Decrement &atOnce.contents |> ignore
                if call % 7 = 0 then nan else sin (x / 15.0) + 0.1 * random.NextDouble()

            let (result, runs) = run folder 4 (rolling 40 f)
            Expect.equal (result.Emulator.Runs.Count, Seq.max most, meeting.IsSet) (40L, 4, true) "runs and jobs"
            Expect.equal (runs |> List.countBy _.Status |> List.sort) [ RunStatus.Done, 40; RunStatus.Failed, 6 ] "runs"
        }

        test "a run under way is not chosen again" {
            use folder = new Folder()
            let calls = ref 0

            // The emulator knows an exact response at its sites, so only forgetting a pending run would repeat one.
            let f x _ =
                if Interlocked.Increment &calls.contents > 10 then
                    await "the last run" (fun () -> calls.Value = 16)

                sin (x / 5.0)

            let (_, runs) = run folder 6 (rolling 16 f)
            let xs = [ for run in runs[10..] -> run.Point[0] ] |> List.sort
            within 1.0 infinity "the least gap" (List.pairwise xs |> List.map (fun (a, b) -> b - a) |> List.min)
        }

        test "a broken simulator stops it early" {
            use folder = new Folder()
            let calls = ref 0
            let f x _ = if Interlocked.Increment &calls.contents > 15 then nan else x
            failsWith<InvalidOperationException> [ "in a row" ] (fun () -> run folder 3 (rolling 1000 f) |> ignore)
            within 25.0 100.0 "the runs tried" (float calls.Value)
        }

        test "any other word for the batch is refused" {
            use folder = new Folder()
            let study = studyFile folder [ "model" ] "[run]\nbudget = 20\nbatch = \"roling\""
            Command.refuses [ "run.batch"; "\"rolling\"" ] [ "run"; study; "-o"; folder.Path "out" ]
        }
    ]
