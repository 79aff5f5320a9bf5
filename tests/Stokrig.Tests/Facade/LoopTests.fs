/// The loop in this process, when runs fail, wait or are cancelled.
module Stokrig.Tests.LoopTests

open System
open System.Threading
open System.Threading.Tasks
open Expecto
open Stokrig

let private line = InputSpace.UnitBox 1

[<Tests>]
let tests =
    testList "Facade.Loop" [
        test "runs that give NaN or throw are set aside, and the budget is met" {
            let simulator =
                Simulator(
                    line,
                    fun x random ->
                        if x[0] < 0.1 then nan
                        elif x[0] > 0.9 then raise (IO.IOException "no licence")
                        else x[0] + 0.1 * random.NextDouble()
                )

            let result = SequentialDesign.Run(simulator, 25, batch = 2)
            Expect.equal result.Emulator.Runs.Count 25L "the runs"
            Expect.exists result.Failures _.Reason.Contains("NaN") "the NaN"
            Expect.exists result.Failures (fun run -> run.Exception :? IO.IOException) "the exception"
        }

        test "a simulator that breaks stops the loop, which hands over its runs" {
            let calls = ref 0

            let simulator =
                Simulator(
                    line,
                    fun x _ ->
                        if Interlocked.Increment &calls.contents > 14 then raise (IO.IOException "gone") else x[0]
                )

            try
                SequentialDesign.Run(simulator, 100) |> ignore
                failtest "It went on."
            with :? StudyStoppedException as stopped ->
                Expect.equal
                    (stopped.Design.Finish().Runs.Count, calls.Value, stopped.InnerException.Message)
                    (14L, 24, "gone")
                    "kept"
        }

        test "the core's steps survive NaN, and stop at ten in a row" {
            let steps simulate =
                Core.Sequential.start (Core.Space.unitBox 1) Core.Strategy.standard (Core.RandomStream.ofSeed 1L)
                |> Core.Sequential.steps ignore simulate 15 1

            let (_, last) = Seq.last (steps (fun x _ -> if x[0] < 0.1 then nan else x[0]))
            Expect.equal (Core.Runs.count (Core.Sequential.runs last)) 15L "the runs"

            failsWith<InvalidOperationException> [ "in a row" ] (fun () ->
                steps (fun _ _ -> nan) |> Seq.length |> ignore)
        }

        test "cancelling stops the starting runs" {
            use source = new CancellationTokenSource()
            let calls = ref 0

            let simulator =
                Simulator(
                    line,
                    fun _ _ ->
                        Interlocked.Increment &calls.contents |> ignore
                        source.Cancel()
                        0.0
                )

            Expect.throwsT<OperationCanceledException>
                (fun () ->
                    SequentialDesign.Run(simulator, 900, SequentialOptions(Initial = 900), cancellation = source.Token)
                    |> ignore)
                "stopped"

            Expect.isLessThanOrEqual calls.Value Environment.ProcessorCount "the runs made"
        }

        test "estimates, validation, a contour and an ensemble's predictions can be cancelled" {
            let (emulator, token) = (Emulator.Load(sample "model-1-latent.json"), CancellationToken true)

            let (ensemble, points) =
                (emulator.SampleParameters(SamplingOptions(Chains = 1, Draws = 10)), [ emulator.Runs.Sites[0].Point ])

            for work in
                [ fun () -> box (emulator.EstimateParameters token)
                  fun () -> emulator.Validate token
                  fun () -> emulator.Validate(points, [ 0.0 ], token)
                  fun () -> ensemble.PredictMany(points, token)
                  fun () -> EmulatorSet([ emulator ]).Contour(Goal.Contour 0.0, token) ] do
                failsWith<OperationCanceledException> [] (work >> ignore)
        }

        test "an asynchronous simulator has a whole batch under way at once, and gives the same study" {
            let (waiting, all) = (ref 0, TaskCompletionSource())
            let draw (x: Collections.Generic.IReadOnlyList<float>) (random: Random) = x[0] + random.NextDouble()

            let service =
                Simulator.FromAsync(
                    line,
                    fun x random token ->
                        task {
                            if Interlocked.Increment &waiting.contents = 40 then
                                all.SetResult()

                            do! all.Task.WaitAsync(TimeSpan.FromMinutes 3.0, token)
                            return draw x random
                        }
                )

            let sites simulator =
                string (SequentialDesign.Run(simulator, 44, SequentialOptions(Initial = 40), 4).Emulator.Runs.Sites)

            Expect.equal (sites service) (sites (Simulator(line, Func<_, _, _> draw))) "the runs"
        }
    ]
