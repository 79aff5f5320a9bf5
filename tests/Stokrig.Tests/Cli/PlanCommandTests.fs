module Stokrig.Tests.Planning.PlanCommandTests

open System
open System.IO
open System.Text.Json
open System.Threading
open Expecto
open Stokrig
open Stokrig.Tests

let private number (path: string) (result: JsonElement) =
    (path.Split '.' |> Array.fold (fun (node: JsonElement) key -> node.GetProperty key) result).GetDouble()

[<Tests>]
let tests =
    testList "Planning.Command" [
        test "the piston example needs at least 210 runs, and says that this is a bound" {
            use folder = new Folder()
            let outcome = Command.succeed [ "plan"; example "piston.toml"; "--draws"; folder.Path "draws.csv" ]

            Expect.stringContains
                outcome.Output
                "Lower bound: no design reaches RAUV 0.05 in fewer than 210 runs"
                "the text"

            let rows = File.ReadAllLines(folder.Path "draws.csv")
            Expect.equal rows.Length (1 + 7 * 201) "the rows of draws"
            Expect.stringStarts rows[1] "weight,30," "the first"
        }

        test "a target and a budget give a lengthscale, at which the budget meets the target" {
            let both = Command.json [ "plan"; example "piston.toml"; "--target"; "0.05"; "--runs"; "70" ]
            let parameters = ModelParameters(Lengthscales = [| number "lengthscale" both |])
            let model = ModelOptions(Kernel = Kernel.Gaussian, Parameters = parameters)
            Expect.equal (Plan.For(InputSpace.UnitBox 7, model).Runs) 70 "the runs"
            Expect.isTrue (both.GetProperty("is_bound").GetBoolean()) "a bound"
        }

        test "the noisy example gives sites and replicates over its prior" {
            let result = Command.json [ "plan"; example "noisy-plan.toml"; "--target"; "0.1"; "--samples"; "200" ]

            close
                0.0
                "the runs"
                (number "design.sites" result * number "design.replicates" result)
                (number "runs" result)

            within 0.09 0.1 "the RAUV" (number "rauv" result)
            close 1e-12 "the error in response units" (2.0 * number "rauv" result) (number "rmse" result)
            within (number "robust.median" result) (number "robust.greatest" result) "the runs" (number "runs" result)
            Expect.isFalse (result.GetProperty("is_bound").GetBoolean()) "not a bound"
        }

        test "a model is planned from with a warning, and judged on a design and on held-out runs" {
            use folder = new Folder()
            let xs = [| for i in 0..11 -> [| float i / 11.0 |] |]
            let emulator = Emulator.Fit(Seq.cast xs, xs |> Array.map (fun x -> sin (9.0 * x[0])))
            emulator.Save(folder.Path "model.json")
            let table = folder.Write("held.csv", "x1,y\n0.25,3\n0.75,3\n")
            let result = Command.json [ "plan"; folder.Path "model.json"; "--test"; table; "--design"; table ]
            let error = [ 0.25; 0.75 ] |> List.averageBy (fun x -> pown (3.0 - sin (9.0 * x)) 2)

            close
                0.01
                "the empirical RAUV"
                (sqrt (error / emulator.Summary.Parameters.Variance.Value))
                (number "empirical_rauv" result)

            Expect.equal (number "bound.runs" result) 2.0 "the design's size"
            within (number "bound.rauv" result) 1.0 "the design's RAUV" (number "design_rauv" result)
            Expect.stringContains (string (result.GetProperty "warnings")) "small pilot" "the warning"
            Command.refuses [ "needs a model" ] [ "plan"; example "piston.toml"; "--test"; table ]
        }

        test "a study without lengthscales is refused" {
            Command.refuses [ "lengthscales" ] [ "plan"; example "morris.toml" ]
        }

        test "planning can be stopped" {
            let model = ModelOptions(Priors = Priors(Lengthscales = [| Prior.Uniform(0.5, 1.0) |]))

            Expect.throwsT<OperationCanceledException>
                (fun () -> Plan.For(InputSpace.UnitBox 3, model, cancellation = CancellationToken true) |> ignore)
                "the stop"
        }
    ]
