/// Stopping sequential work, and telling of its steps.
module Stokrig.Tests.WatchingTests

open System
open Expecto
open Stokrig.Core

let private start goal =
    Sequential.start (Space.unitBox 1) Strategy.standard (RandomStream.ofSeed 1L) |> Sequential.withGoal goal

let private simulate (x: float[]) (random: Random) = x[0] + 0.1 * random.NextDouble()

let private stop () = raise (OperationCanceledException())

[<Tests>]
let tests =
    testList "Sequential.Watching" [
        test "a study that was stopped while it drew its nodes can be asked again" {
            let started () =
                start (StudyGoal.contour 0 0.5) |> Sequential.steps ignore simulate 10 10 |> Seq.last |> snd

            let study = started ()

            Expect.throwsT<OperationCanceledException>
                (fun () -> Sequential.askWith stop 1 [] study |> ignore)
                "stopped"

            Expect.isFalse study.Prospect.Value.IsValueCreated "the search was cut short"
            Expect.equal (Sequential.ask 2 [] study) (Sequential.ask 2 [] (started ())) "the runs"
        }

        test "the checkpoint of the steps watches each as it is read, and neither the reader nor the simulator" {
            let (calls, seen) = (ref 0, ref 0)
            let checkpoint () = Threading.Interlocked.Increment &calls.contents |> ignore

            let isWatched () =
                let before = calls.Value
                Progress.poll ()
                calls.Value > before

            let simulator x random =
                if seen.Value > 0 then
                    Expect.isFalse (isWatched ()) "the simulator"

                simulate x random

            for _ in start StudyGoal.accuracy |> Sequential.steps checkpoint simulator 13 1 do
                Expect.isGreaterThan calls.Value seen.Value "the step"
                Expect.isFalse (isWatched ()) "the reader"
                seen.Value <- calls.Value
        }

        test "work that is one step does not tell of its own, and can still be stopped" {
            let told = Collections.Concurrent.ConcurrentQueue()

            Progress.reporting (fun finished total -> told.Enqueue((finished, total))) (fun () ->
                Progress.inSteps 3 (fun _ -> Progress.steps 50 50) |> ignore)

            Expect.equal (Set told) (Set [ for finished in 0..3 -> finished, 3 ]) "the steps"

            Expect.throwsT<OperationCanceledException>
                (fun () -> Progress.stoppable stop (fun () -> Progress.quietly Progress.poll))
                "stopped"
        }
    ]
