/// Simulators of named inputs and several named responses, in the core and the facade.
module Stokrig.Tests.NamedSimulatorTests

open System
open System.Collections.Generic
open System.Threading.Tasks
open Expecto
open Stokrig
open Stokrig.Studies

let private inputs =
    InputSpace [
        Input("rate", 0.0, 1.0)
        Input("staff", 1.0, 5.0, IsInteger = true)
        Input.Categorical("policy", [ "none"; "ring" ])
        Input.Categorical("beds", [ "16"; "4" ])
        Input.Categorical("masks", [ "true"; "false" ])
    ]

let private point =
    NamedPoint.Of(inputs, struct ("masks", box true), ("Beds", 4), ("policy", "ring"), ("staff", 3), ("rate", 0.5))

let private names = [ "wait"; "cost" ]

let private given (simulator: Simulator) =
    [ for KeyValue(name, y) in simulator.RunAll(point, 1L) -> name, y ] |> List.sort

let private returning (result: 'T) = Simulator.Of<'T>(inputs, names, (fun _ _ -> result))

let private line = InputSpace [ Input("x", 0.0, 1.0); Input.Categorical("policy", [ "none"; "ring" ]) ]

let private clinic =
    Simulator.Of(
        line,
        names,
        fun x (random: Random) ->
            {| Wait =
                (x["x"] - 0.3) ** 2.0 + (if x.Level "policy" = "ring" then 0.0 else 1.0) + 0.01 * random.NextDouble()
               Cost = 10.0 * x["x"] + 0.01 * random.NextDouble() |}
    )

let private checkLearned (emulators: EmulatorSet) =
    let at = NamedPoint.Of(line, struct ("policy", box "none"), ("x", 0.8))
    allClose 0.05 "the means" [ 1.25; 8.0 ] [ for name in names -> emulators[name].Predict(at).Mean ]

[<Tests>]
let tests =
    testList "Simulators.Named" [
        test "values are read by name, and a level is never its index" {
            Expect.sequenceEqual point [ 0.5; 3.0; 1.0; 1.0; 0.0 ] "the coded point"
            Expect.equal (point["RATE"], point.Integer "staff", point["beds"]) (0.5, 3, 4.0) "numbers"
            Expect.equal (point.Level "policy", point.Flag "masks") ("ring", true) "levels"
            Expect.equal (string point) "rate = 0.5, staff = 3, policy = ring, beds = 4, masks = true" "its text"
            refuses [ "'policy'"; "Level" ] (fun () -> point["policy"] |> ignore)
            refuses [ "no input 'rte'" ] (fun () -> point["rte"] |> ignore)
            refuses [ "'rate'"; "0.5" ] (fun () -> point.Integer "rate" |> ignore)
            refuses [ "'rate'"; "no level" ] (fun () -> point.Level "rate" |> ignore)
            refuses [ "'ring'"; "true" ] (fun () -> point.Flag "policy" |> ignore)
            refuses [ "'policy' needs one value" ] (fun () -> NamedPoint.Of(line, struct ("x", box 0.5)) |> ignore)
        }

        test "responses come by name or in order, in any usual shape" {
            for simulator in
                [ returning {| Cost = 2; Other = "text"; Wait = true |}
                  returning (1.0, 2)
                  returning (struct (1.0f, 2m))
                  returning [| 1.0; 2.0 |]
                  returning [ "cost", 2.0; "wait", 1.0 ]
                  returning (Map [ "cost", 2.0; "wait", 1.0 ])
                  returning (Dictionary(dict [ "Cost", 2; "Wait", 1 ]))
                  Simulator.OfAsync(inputs, names, (fun x _ _ -> Task.FromResult((2.0 * x["rate"], 2.0)))) ] do
                Expect.equal (given simulator) [ "cost", 2.0; "wait", 1.0 ] "the responses"
                Expect.equal (simulator.Only("COST").Run(point, 1L)) 2.0 "one of them"

            for simulator in [ returning (nan, 2.0); returning (None, Some 2.0); returning [ "cost", 2.0 ] ] do
                Expect.equal (given simulator) [ "cost", 2.0 ] "one missing"
        }

        test "a result that does not fit its responses is refused" {
            refuses [ "no property"; "'cost'" ] (fun () -> returning {| Wait = 1.0 |} |> ignore)
            refuses [ "3 values"; "wait, cost" ] (fun () -> given (returning [ 1.0; 2.0; 3.0 ]) |> ignore)
            refuses [ "'cots'" ] (fun () -> given (returning [ "wait", 1.0; "cots", 2.0 ]) |> ignore)
            refuses [ "Two responses" ] (fun () -> Simulator.Of<float>(line, [ "a"; "A" ], (fun _ _ -> 1.0)) |> ignore)

            refuses [ "1000" ] (fun () ->
                Simulator.Of<float>(line, List.map string [ 0..1000 ], (fun _ _ -> 1.0)) |> ignore)

            refuses [ "Simulator.Only" ] (fun () -> Screening.Morris(line).Run clinic |> ignore)
        }

        test "a study learns each response, and its answer is read by name" {
            let study = SequentialDesign.Run(clinic, 40, SequentialOptions(Goal = Goal.Minimise "wait"), batch = 5)
            checkLearned study.Emulators
            let best = NamedPoint(line, (study.Answer :?> BestSettings).Best.Point)
            Expect.equal (best.Level "policy") "ring" "the policy"
            close 0.1 "the best x" 0.3 best["x"]
        }

        test "a store keeps each response" {
            use folder = new Folder()

            use store =
                RunStore.Open(folder.Root, Study(Simulator = clinic, Run = RunSettings(Budget = 30, Batch = 10)))

            checkLearned (SequentialStudy.Run store).Emulators

            refuses [ "cannot name other" ] (fun () ->
                RunStore.Open(folder.Path "other", Study(Simulator = clinic, Responses = List.rev names)) |> ignore)
        }

        test "the core runs one too" {
            let simulator =
                Core.NamedSimulator.create line.Value names (fun x _ ->
                    [ "cost", 10.0 * x["x"]
                      if x.Level "policy" = "none" then
                          "wait", x["x"] ** 2.0 ])

            let stream = Core.RandomStream.ofSeed 1L
            Expect.equal (Core.NamedSimulator.run simulator stream [| 0.5; 1.0 |]) (Map [ "cost", 5.0 ]) "a run"

            let emulators =
                Core.NamedSimulator.start simulator Core.Strategy.standard stream
                |> Core.NamedSimulator.steps ignore simulator 30 10
                |> Seq.last
                |> snd
                |> Core.Sequential.finishAll ignore

            allClose 0.02 "the means" [ 0.25; 5.0 ] [
                for emulator in emulators -> CoreBridge.FromCore(emulator.Value).Predict([| 0.5; 0.0 |]).Mean
            ]
        }
    ]
