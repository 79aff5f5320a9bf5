module Stokrig.Tests.FamilyCommandTests

open System
open System.IO
open System.Text.Json.Nodes
open Expecto
open Stokrig
open Stokrig.Tests.Command

let private table (folder: Folder) name sites =
    let (points, responses) = Responses.runsOf 11 sites 4 (Responses.all |> List.find (fun own -> own.Name = name))
    let rows = Array.mapi2 (fun k (x: float[]) y -> $"{x[0]},{x[1]},{k + 100},{y}") points responses
    folder.Write("runs.csv", String.concat "\n" [ "a,b,seed,y"; yield! rows ])

let private cells (text: string) = text.Trim().Split '\n' |> Array.map _.Split(',')

let private figures (emulator: Emulator) =
    [ for p in emulator.PredictMany [ [| 0.2; 0.3 |]; [| 0.7; 0.9 |] ] do
          yield! [ p.Mean; p.MeanVariance; p.NoiseVariance; p.Lower; p.Upper; p.Quantile 0.6; p.Exceeds 0.5 ] ]

let private reloaded (family: Family) (emulator: Emulator) =
    use stream = new MemoryStream()
    emulator.Save stream
    stream.Position <- 0L
    Emulator.Load(stream, null, null, family), stream.Length

[<Tests>]
let tests =
    testList "Cli.Families" [
        for own in Responses.all |> List.filter (fun own -> own.Kind <> Responses.exponential) do
            test $"{own.Name}: every command serves it" {
                use folder = new Folder()
                let (runs, model) = (table folder own.Name 40, folder.Path "m.json")
                let fitted = json [ "fit"; runs; "-o"; model; "--family"; own.Kind.Name ]
                Expect.equal (fitted.GetProperty("family").GetString()) own.Kind.Name "family"

                let rows =
                    cells
                        (succeed [
                            "predict"
                            model
                            runs
                            "--quantiles"
                            "0.025, .50"
                            "--exceeds"
                            "-1e9"
                            "--simulate"
                            "2"
                        ])
                            .Output

                Expect.equal
                    rows.[0].[6..]
                    [| "upper"; "q0.025"; "q.50"; "exceeds"; "draw1"; "draw2"; "exceeds_lower"; "exceeds_upper" |]
                    "columns"

                close 1e-9 "lower" (float rows.[1].[5]) (float rows.[1].[7])
                close 1e-9 "exceeds" 1.0 (float rows.[1].[9])
                within 0.9 1.0 "coverage" ((json [ "validate"; model ]).GetProperty("coverage95").GetDouble())
                Expect.equal (cells (succeed [ "next"; model; "--count"; "3" ]).Output).Length 4 "next"

                Expect.stringContains
                    (succeed [ "screen"; model; "--samples"; "64" ]).Output
                    "Shares of the variance"
                    "screen"

                Expect.stringContains (succeed [ "parameters"; model ]).Output "lengthscale[a]" "parameters"
                let sampled = cells (succeed [ "predict"; model; runs; "--draws"; "20"; "--chains"; "1" ]).Output
                close 1.0 "sampled mean" 0.0 ((float sampled.[1].[2] - float rows.[1].[2]) / sqrt (float rows.[1].[3]))

                Expect.equal
                    ((succeed [ "plan"; model; "--runs"; "50" ]).Error.Contains "not normal")
                    (own.Name <> "normal")
                    "plan"

                succeed [ "report"; model; "-o"; folder.Path "r.html" ] |> ignore

                Expect.stringContains
                    (File.ReadAllText(folder.Path "r.html"))
                    $"The family of the response is {own.Kind}"
                    "report"

                Expect.all
                    (Emulator.Load model).Runs.Sites
                    (fun site -> site.Responses.Count = 4 && site.Seeds[0].HasValue)
                    "runs and seeds"
            }

        Responses.forEach "a model file gives the same predictions, updates and refits" (fun own fitted ->
            let emulator = Emulator(fitted, "y")
            let (loaded, _) = reloaded (Family own.Kind) emulator
            let grown (start: Emulator) = start.With([| 0.4; 0.4 |], own.Draw (Random 1) [| 0.4; 0.4 |])
            Expect.equal (figures loaded) (figures emulator) "predictions"
            Expect.equal loaded.Options.Family emulator.Options.Family "what was asked"

            allClose
                1e-7
                "after an update"
                (figures (grown emulator))
                (figures (fst (reloaded (Family own.Kind) (grown loaded))))

            allClose 1e-6 "after a refit" (figures ((grown emulator).Refit())) (figures ((grown loaded).Refit())))

        test "a model with the user's own family needs it to load" {
            failsWith<InvalidDataException> [ "family 'exponential'"; "Emulator.Load" ] (fun () ->
                reloaded null (Emulator(Responses.emulatorOf "own", "y")) |> ignore)
        }

        test "a site of many runs is stored small, with its exact summary" {
            let (points, responses) =
                Responses.runsOf 3 12 5000 (Responses.all |> List.find (fun own -> own.Name = "zeros"))

            let emulator = Emulator.Fit(Seq.cast points, responses)
            let (loaded, bytes) = reloaded null emulator
            Expect.equal emulator.Runs.Sites[0].Responses.Count 5000 "in memory"
            Expect.isLessThan bytes 50_000L "bytes"
            Expect.equal (figures loaded) (figures emulator) "predictions"

            Expect.equal
                (loaded.Runs.Sites[0].Mean, loaded.Runs.Sites[0].Responses.Count)
                (emulator.Runs.Sites[0].Mean, 0)
                "summary"

            allClose 0.01 "after a refit" (figures emulator) (figures (loaded.Refit()))
        }

        test "the stored samples of version 2 give the predictions that they gave" {
            for name in [ "model-2-two-part"; "model-2-student"; "model-2-shrunk" ] do
                let expected = cells (File.ReadAllText(sample $"{name}.csv"))

                let actual =
                    cells
                        (succeed [ "predict"; sample $"{name}.json"; sample $"{name}.csv"; "--quantiles"; "0.7" ])
                            .Output

                allClose
                    1e-7
                    name
                    (Array.concat expected[1..] |> Array.map float)
                    (Array.concat actual[1..] |> Array.map float)
        }

        test "damage to a family's part of the file is refused" {
            let damages: (JsonNode -> unit) list =
                [ fun root -> root["family"].["threshold"] <- null
                  fun root -> root["family"].["parts"].[1] <- null
                  fun root -> root["family"].["parts"].[2].["process"] <- null
                  fun root -> root["family"].["parts"].[2].["name"] <- "weibull"
                  fun root -> root["family"].["parts"].[0].["sites"].[0].["site"] <- 999
                  fun root -> root["family"].["parts"].[0].["sites"].[0].["noise"] <- -1.0
                  fun root -> root["family"].["max"] <- -5.0
                  fun root -> root["family"].["widening"].["noise"] <- 0.0
                  fun root -> root["sites"].[0].["responses"] <- JsonArray()
                  fun root -> root["sites"].[0].["weights"] <- JsonArray(1, 2)
                  fun root -> root["sites"].[0].["seeds"] <- JsonArray(JsonValue.Create 1) ]

            for damage in damages do
                use folder = new Folder()
                let root = JsonNode.Parse(File.ReadAllText(sample "model-2-two-part.json"))
                damage root
                Command.refuses [ "damaged model file" ] [ "validate"; folder.Write("m.json", root.ToJsonString()) ]
        }

        test "a prediction carries its distribution until one of its moments is changed" {
            let p = Emulator(Responses.emulatorOf "count", "y").Predict [| 0.0; 0.0 |]
            let plain = Prediction(p.Mean, p.MeanVariance, p.NoiseVariance)
            Expect.equal plain p "equal by their moments"
            Expect.equal p.Lower 0.0 "a count"
            Expect.isLessThan plain.Lower 0.0 "a normal"
        }

        test "bad options are refused" {
            use folder = new Folder()
            let (runs, model) = (table folder "count" 20, folder.Path "m.json")
            Command.refuses [ "Unknown family 'gauss'" ] [ "fit"; runs; "-o"; model; "--family"; "gauss" ]
            Command.refuses [ "'binary'"; "gave" ] [ "fit"; runs; "-o"; model; "--family"; "binary" ]
            succeed [ "fit"; runs; "-o"; model ] |> ignore
            Command.refuses [ "--quantiles"; "'95'" ] [ "predict"; model; runs; "--quantiles"; "0.5,95" ]
            Command.refuses [ "--exceeds"; "'NaN'" ] [ "predict"; model; runs; "--exceeds"; "NaN" ]

            let study =
                folder.Write(
                    "s.toml",
                    "[inputs]\na = { min = 0, max = 1 }\n[model]\nfamily = 'count'\n[model.parameters]\nlengthscales = [0.3]\n"
                )

            Command.refuses [ "cannot serve family 'count'" ] [ "plan"; study; "--runs"; "20" ]
            Command.refuses [ "--simulate" ] [ "predict"; model; runs; "--simulate"; "0" ]
            Command.refuses [ "--sample" ] [ "predict"; model; runs; "--simulate"; "1"; "--sample" ]
        }

        test "a study file names the family, and the model keeps the seeds of its runs" {
            use folder = new Folder()

            let study =
                folder.Write("s.toml", "[simulator]\nbuiltin = 'sir'\n[model]\nfamily = 'count'\n[run]\nbudget = 30\n")

            Expect.equal
                ((json [ "run"; study; "-o"; folder.Path "s" ]).GetProperty("family").GetString())
                "count"
                "family"

            let seeds = (Emulator.Load(folder.Path "s/model.json")).Runs.Sites |> Seq.collect _.Seeds |> Seq.map _.Value

            Expect.equal
                (Set seeds)
                (Set [ for row in (cells (File.ReadAllText(folder.Path "s/runs.csv")))[1..] -> int64 row[1] ])
                "seeds"
        }
    ]
