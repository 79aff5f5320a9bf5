/// Screenings whose runs fail.
module Stokrig.Tests.Studies.ResumeTests

open System.Collections.Generic
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests

let private screen (folder: Folder) retry (screening: Screening<MorrisResult>) (f: IReadOnlyList<float> -> float) =
    let study = Study(Simulator = Simulator(screening.Inputs, fun x _ -> f x))
    use store = RunStore.Open(folder.Root, study, StoreOptions(RetryFailed = retry))
    store.Screen screening, store.Runs

[<Tests>]
let tests =
    testList "Studies.Resume" [
        test "a retried run may change a sequential screening's course, and the folder goes on serving it" {
            use folder = new Folder()
            let screening = Screening.SequentialMorris(InputSpace.UnitBox 3, MorrisOptions(Gamma = 0.001))
            let f (x: IReadOnlyList<float>) = 10.0 * x[0] * x[1] + x[2]

            let (broken, first) =
                screen folder false screening (fun x ->
                    if Seq.forall2 (=) x screening.Pending[1].Point then nan else f x)

            let (mended, second) = screen folder true screening f
            let (again, third) = screen folder false screening (fun _ -> failtest "No run is needed.")
            let unbroken = screening.Run(Simulator(screening.Inputs, fun x _ -> f x))
            Expect.isGreaterThan second.Count unbroken.Runs "runs of the course that was left"
            Expect.equal broken.Failed 1 "the failure"
            Expect.equal (string mended, string again) (string unbroken, string unbroken) "as if nothing had failed"
            Expect.isLessThan second.Count (first.Count + unbroken.Runs - 8) "runs are reused"
            Expect.equal third.Count second.Count "no more runs"
        }

        test "trajectories through a region of failures do not stop a screening, and an outage does" {
            let screening = Screening.Morris(InputSpace.UnitBox 20, MorrisOptions(Gamma = 0.01))
            use folder = new Folder()
            let (result, _) = screen folder false screening (fun x -> if x[0] > 0.9 then nan else x[0] + x[1] * x[2])
            Expect.isGreaterThan result.Failed 20 "failures"
            use other = new Folder()
            let calls = ref 0

            failsWith<System.InvalidOperationException> [ "in a row" ] (fun () ->
                screen other false screening (fun _ ->
                    calls.Value <- calls.Value + 1
                    if calls.Value > 5 then nan else 1.0)
                |> ignore)

            within 15.0 70.0 "the runs tried, of 210" (float calls.Value)
        }
    ]
