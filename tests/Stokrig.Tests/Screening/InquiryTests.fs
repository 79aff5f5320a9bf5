module Stokrig.Tests.Screening.InquiryTests

open System
open Expecto
open FsCheck.FSharp
open Stokrig.Core
open Stokrig.Tests
open Stokrig.Tests.Screening.Functions

let private start () = Morris.sequential { Morris.standard with Gamma = Some 0.01 } (seed 1) (Space.unitBox 3)

let private f (x: float[]) = x[0] + 9.0 * x[1] * x[2]

[<Tests>]
let tests =
    testList "Screening.Inquiry" [
        property "the result does not depend on the order of telling" 10 (Gen.choose (1, 1000)) (fun order ->
            let random = RandomStream.generator (seed order)

            let rec finish inquiry =
                match Inquiry.tryResult inquiry with
                | Some result -> result
                | None ->
                    let (run, point) = Inquiry.ask inquiry |> Array.randomChoiceWith random
                    finish (Inquiry.tell run (Some(f point)) inquiry)

            Expect.equal (finish (start ())) (screen f (start ())) "the result")

        test "telling leaves the earlier state as it was, and asking gives copies" {
            let before = start ()
            let asked = Inquiry.ask before
            let after = Inquiry.tell 3 (Some 1.0) before
            let (_, point) = Array.head (Inquiry.ask before)
            point[0] <- 99.0
            Expect.equal (Inquiry.ask before) asked "the earlier state"
            Expect.equal (Inquiry.ask after |> Array.map fst) [| 1; 2; 4; 5; 6; 7; 8 |] "what is still awaited"
        }

        test "a run that is not awaited is refused" {
            refuses [ "Run 9" ] (fun () -> start () |> Inquiry.tell 9 (Some 1.0) |> ignore)
            refuses [ "Run 2" ] (fun () -> start () |> Inquiry.tell 2 None |> Inquiry.tell 2 None |> ignore)
        }

        test "a screening whose runs all fail says so" {
            failsWith<InvalidOperationException> [ "All 40 runs failed" ] (fun () ->
                screen (fun _ -> nan) (start ()) |> ignore)
        }

        test "absurd sizes are refused" {
            refuses [ "limit" ] (fun () -> Sobol.start Int32.MaxValue (seed 1) (Space.unitBox 3) |> ignore)

            refuses [ "limit" ] (fun () ->
                Morris.batch { Morris.standard with Trajectories = 1000 } (seed 1) (Space.unitBox 1000) |> ignore)
        }
    ]
