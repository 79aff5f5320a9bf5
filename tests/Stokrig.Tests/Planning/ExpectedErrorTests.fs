module Stokrig.Tests.ExpectedErrorTests

open System
open Expecto
open Stokrig

let private fit (simulator: Simulator) sites each (seed: int) =
    let points = Design.Sobol(simulator.Inputs, sites, seed = int64 seed).Replicate(each).Runs

    Emulator.Fit(
        Runs.Create(
            points,
            points |> Seq.mapi (fun k x -> simulator.Run(x, 100_000L * int64 seed + int64 k)),
            simulator.Inputs
        )
    )

[<Tests>]
let tests =
    testList "Planning.ExpectedError" [
        // The pilot, the share that is asked for, and the runs behind each true mean.
        for name, sites, each, share, repeats in
            [ "forrester", 20, 3, 0.15, 2000
              "yuan-wahba", 20, 6, 0.4, 2000
              "sir", 25, 3, 0.2, 200
              "piston", 70, 1, 0.03, 1 ] do
            test $"{name}: the planned runs reach the promised error" {
                let simulator = Simulator.Builtin name
                let points = Design.Sobol(simulator.Inputs, 64, seed = 999L).Runs
                let truth = [ for x in points -> Seq.init repeats (fun k -> simulator.Run(x, int64 k)) |> Seq.average ]

                let ratios =
                    [ for seed in 21..24 ->
                          let plan = Plan.For(fit simulator sites each seed, PlanOptions(Share = Nullable share))
                          within 0.0 (1.001 * share) "the promise" plan.Share.Value
                          let made = fit simulator plan.Design.Sites plan.Design.Replicates (seed + 50)

                          let squares =
                              Seq.map2 (fun (p: Prediction) y -> pown (p.Mean - y) 2) (made.PredictMany points) truth

                          sqrt (Seq.average squares) / plan.ExpectedError.Value ]

                within 0.3 1.15 $"the error over the promise, of {ratios}" (exp (List.averageBy log ratios))
            }

        test "a RAUV that flatters is led by the error in response units, with a warning" {
            use folder = new Folder()
            (fit (Simulator.Builtin "piston") 70 1 1).Save(folder.Path "m.json")
            let plan words = Command.succeed ([ "plan"; folder.Path "m.json" ] @ words)
            let outcome = plan [ "--target"; "0.05" ]
            Expect.stringStarts outcome.Output "With " "headline"
            Expect.stringContains outcome.Output "of the response's own standard deviation" "share"
            Expect.stringContains outcome.Error "but the response's own is" "warning"
            let number (key: string) (json: Text.Json.JsonElement) = json.GetProperty(key).GetDouble()
            let json = Command.json [ "plan"; folder.Path "m.json"; "--error"; "0.002" ]
            within 0.0015 0.002 "error" (number "expected_error" json)
            close 1e-9 "share" (number "expected_error" json / number "response_deviation" json) (number "share" json)
            // The piston's cycle time has a standard deviation of 0.14 over its box.
            close 0.01 "deviation" 0.14 (number "response_deviation" json)
            Command.refuses [ "not both" ] [ "plan"; folder.Path "m.json"; "--error"; "1"; "--share"; "0.1" ]
            Command.refuses [ "cannot be given with" ] [ "plan"; folder.Path "m.json"; "--error"; "1"; "--runs"; "10" ]
            Command.refuses [ "between 0 and 1" ] [ "plan"; folder.Path "m.json"; "--share"; "10" ]
            Command.refuses [ "needs a fitted model" ] [ "plan"; example "piston.toml"; "--share"; "0.1" ]
        }
    ]
