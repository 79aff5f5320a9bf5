/// Results do not depend on threads.
module Stokrig.Tests.ThreadTests

open System.IO
open Expecto
open Stokrig
open Stokrig.Tests.Studies.Fixtures

[<Tests>]
let tests =
    testList "Cli.Threads" [
        test "whole fits and studies are the same, byte for byte, on 1, 2 and 7 threads" {
            use folder = new Folder()

            let (points, responses) =
                Cases.simulate 1 3 450 (fun i -> 1 + i % 2) (fun x -> exp (sin (5.0 * x[0]) + x[1])) (fun x ->
                    0.05 + 0.3 * x[2])

            let rows =
                Array.map2 (fun x y -> String.concat "," (Array.map string (Array.append x [| y |]))) points responses

            let table = folder.Write("runs.csv", String.concat "\n" (Array.append [| "a,b,c,y" |] rows))

            let study goal =
                folder.Write(
                    $"{goal}.toml",
                    $"[simulator]\nbuiltin = 'sir'\n[run]\nbudget = 40\nbatch = 3\n[goal]\nkind = '{goal}'"
                )

            let models (threads: int) =
                let own name = folder.Path $"{threads}-{name}"

                [ for words, model in
                      [ [ "fit"; table; "-o"; own "fit" ], own "fit"
                        for goal in [ "accuracy"; "maximise" ] do
                            [ "run"; study goal; "-o"; own goal ], own goal + "/model.json" ] do
                      Expect.equal
                          (finish (start [ "DOTNET_PROCESSOR_COUNT", string threads ] (stokrig @ words))).Code
                          0
                          "the exit code"

                      File.ReadAllText model ]

            let alone = models 1

            for threads in [ 2; 7 ] do
                Expect.isTrue (models threads = alone) $"the model files on {threads} threads"
        }

        test "one emulator serves many threads at once" {
            let load () = EmulatorSet.Load(sample "model-2-two-part.json")

            let work (emulators: EmulatorSet) (k: int) =
                let own = emulators[0]
                let points = Design.Sobol(own.Inputs, 40, seed = int64 k).Runs

                match k % 6 with
                | 0 -> string (own.PredictMany points |> Seq.sumBy _.Upper)
                | 1 -> string (own.Suggest(2, SuggestionOptions(Seed = int64 k)))
                | 2 -> string (own.With(points[0], own.Runs.Sites[0].Responses[0]).Predict points[1])
                | 3 -> string (own.DrawRuns(points, 2))
                | 4 -> $"{own.Summary} {own.Validate()}"
                | _ -> string (own.Forecast().Gain points[0])

            let (shared, results) = (load (), Array.zeroCreate 18)
            let threads = [ for k in 0..17 -> System.Threading.Thread(fun () -> results[k] <- work shared k) ]
            threads |> List.iter _.Start()
            threads |> List.iter _.Join()
            Expect.equal results (Array.init 18 (work (load ()))) "the same as one at a time"
        }
    ]
