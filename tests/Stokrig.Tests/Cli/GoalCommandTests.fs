/// Goals through the study file, the commands, the model file and the reports.
module Stokrig.Tests.GoalCommandTests

open System.IO
open System.Text.Json
open Expecto
open Stokrig
open Stokrig.Tests.Studies.Fixtures

/// Cost falls and peak rises with x. Policy "ring" halves the peak at a price.
let private study (folder: Folder) (rest: string) =
    let script =
        "BEGIN { srand(seed % 2147483647); k = (policy == \"ring\") ? 0.5 : 1; "
        + "print \"cost=\" (10 - x + 2 * (1 - k) + 0.2 * (rand() - 0.5)), \"peak=\" (10 * k * x + 4 * (rand() - 0.5)) }"

    needsShell ()

    let command =
        JsonSerializer.Serialize [|
            "awk"
            "-v"
            "x={x}"
            "-v"
            "policy={policy}"
            "-v"
            "seed={seed}"
            "-f"
            folder.Write("m.awk", script)
        |]

    folder.Write(
        "study.toml",
        "[inputs]\nx = { min = 0, max = 10 }\npolicy = { values = [\"none\", \"ring\"] }\n"
        + $"[simulator]\ncommand = {command}\nresponse = [\"cost\", \"peak\"]\n[run]\nbudget = 40\nbatch = 3\n{rest}"
    )

let private minimise =
    "[goal]\nkind = \"minimize\"\nresponse = \"cost\"\nsubject_to = { peak = { max = 30, probability = 0.9 } }\n"

let private number (json: JsonElement) (path: string) =
    (path.Split '.' |> Array.fold (fun (node: JsonElement) key -> node.GetProperty key) json).GetDouble()

let private text (json: JsonElement) (key: string) = json.GetProperty(key).GetRawText()

let private opening (path: string) =
    let (finding, captions, _) = ReportTests.inspect path
    finding, captions

[<Tests>]
let tests =
    testList "Cli.Goals" [
        test "a study finds the best policy within a limit, and goes on under other goals" {
            use folder = new Folder()
            let (out, model, report) = (folder.Path "out", folder.Path "out/model.json", folder.Path "out/report.html")

            let run rest budget =
                Command.json [ "run"; study folder rest; "-o"; out; "--budget"; string budget; "--seed"; "4" ]

            let first = run minimise 40
            let point = first.GetProperty("best").GetProperty "point"
            Expect.equal (point[1].GetString()) "ring" "the policy"
            within 5.3 5.75 "x, whose limit is 5.68" (point[0].GetDouble())

            within
                (number first "best.mean_lower")
                (number first "best.mean_upper")
                "the cost"
                (11.0 - point[0].GetDouble())

            Expect.equal (text first "imspe") "null" "no IMSPE"
            Expect.equal (fst (opening report)) (first.GetProperty("answer").GetString()) "the report's first words"
            Expect.stringContains (snd (opening report)) "run by run" "the progress of the best"

            for options in
                [ []
                  [ "--study"; folder.Path "study.toml" ]
                  [ "--minimise"; "--response"; "cost"; "--max"; "peak=30"; "--probability"; "0.9" ] ] do
                let again = Command.json ("best" :: model :: options)
                close 1e-3 "the same answer" (number first "best.mean") (number again "best.mean")

            let next =
                (Command.json [ "next"; model; "--study"; folder.Path "study.toml"; "--count"; "2" ])
                    .GetProperty("runs")

            Expect.isGreaterThan (number next[0] "gain") 0.0 "a gain"

            let second = run "[goal]\nkind = \"contour\"\nresponse = \"peak\"\nlevel = 30\n" 49
            close 0.02 "the share above" 0.55 (number second "contour.above")

            close
                1e-3
                "from the model"
                (number second "contour.above")
                (number (Command.json [ "contour"; model ]) "contour.above")

            Expect.stringContains (snd (opening report)) "with policy ring" "a map for each level"

            let third = run "[goal]\nkind = \"calibrate\"\nobserved = { peak = { value = 20, sd = 1 }, cost = 7 }\n" 58
            let draws = File.ReadAllLines(folder.Path "out/posterior.csv")
            Expect.equal (draws[0], draws.Length) ("x,policy", 2001) "the draws"

            Expect.all
                draws[1..]
                (fun row -> row.EndsWith ",ring" && abs (float (row.Split(',')[0]) - 4.0) < 0.5)
                "near the truth"

            Expect.equal (number third "runs") 58.0 "all the runs are kept"
            Expect.stringContains (snd (opening report)) "peak" "simulated against observed"
            let piped = (Command.succeed [ "calibrate"; model; "-o"; "-"; "--seed"; "4" ]).Output.Split('\n')
            let average (rows: string[]) = rows[1..2000] |> Array.averageBy (fun row -> float (row.Split(',')[0]))
            close 0.003 "the same posterior" (average draws) (average piped)

            let fourth = run "[goal]\nkind = \"calibrate\"\nobserved = { peak = 500, cost = 7 }\n" 58

            Expect.equal
                ((fourth.GetProperty "calibration").GetProperty("unmatched")[0] |> string)
                "peak"
                "the output at fault"

            Expect.isFalse (File.Exists(folder.Path "out/posterior.csv")) "stale draws"
            Expect.stringContains (fst (opening report)) "peak, 500, cannot be matched" "the report"
            let refused = Command.attempt [ "calibrate"; model; "-o"; folder.Path "draws.csv" ]
            Expect.equal (refused.Code, File.Exists(folder.Path "draws.csv")) (1, false) "no least bad draws"
            Expect.stringContains refused.Error "peak cannot be matched" "the message"
        }

        for goal, fragments in
            [ "kind = \"best\"", [ "goal.kind"; "minimise, maximise" ]
              "level = 3", [ "goal.level"; "needs a 'kind'" ]
              "kind = \"minimise\"\nlevel = 3", [ "goal.level"; "does not go with" ]
              "kind = \"minimise\"", [ "name its response"; "'cost', 'peak'" ]
              "kind = \"minimise\"\nresponse = \"price\"", [ "'price'"; "'cost', 'peak'" ]
              "kind = \"contour\"\nresponse = \"peak\"", [ "goal.level"; "missing" ]
              "kind = \"maximise\"\nquantile = 95", [ "goal.quantile"; "between 0 and 1" ]
              "kind = \"maximise\"\nsubject_to = { peak = { probability = 0.9 } }",
              [ "subject_to.peak"; "a min, a max" ]
              "kind = \"maximise\"\nsubject_to = { peak = { maximum = 3 } }", [ "maximum"; "'max'" ]
              "kind = \"calibrate\"", [ "goal.observed"; "missing" ]
              "kind = \"calibrate\"\nobserved = { peak = { value = 1, sd = -1 } }", [ "'peak'"; "negative" ]
              "kind = \"calibrate\"\nobserved = { peak = 1 }\npriors = { z = { normal = [0, 1] } }", [ "no input 'z'" ]
              "kind = \"calibrate\"\nobserved = { peak = 1 }\npriors = { policy = { normal = [0, 1] } }",
              [ "categorical" ] ] do
            test $"""a bad goal is refused before any run: {goal.Replace("\n", ", ")}""" {
                use folder = new Folder()
                Command.refuses fragments [ "run"; study folder $"[goal]\n{goal}"; "-o"; folder.Path "out" ]
                Expect.isFalse (Directory.Exists(folder.Path "out")) "a folder"
            }

        test "the chance of keeping one bound comes with its limits" {
            let emulators = EmulatorSet.Load(sample "model-1-latent.json")
            let point = emulators[0].Runs.Sites[0].Point
            let there = emulators[0].Predict point
            let level = there.Quantile 0.7
            let struct (lower, upper) = there.ExceedsInterval level

            let says (limit: ResponseLimit) (least: float) (most: float) =
                Expect.stringContains
                    (emulators.Best(Goal.Minimise().SubjectTo(limit).Among [ point ]).Summary)
                    $"of runs (95%% limits {AnswerWords.Chance least} to {AnswerWords.Chance most});"
                    "the answer"

            says (ResponseLimit(emulators.Responses[0], Min = level, Probability = 0.1)) lower upper
            says (ResponseLimit(emulators.Responses[0], Max = level, Probability = 0.1)) (1.0 - upper) (1.0 - lower)
        }

        test "the map of a contour shows the sites" {
            use folder = new Folder()
            let (runs, model, report) = (folder.Path "runs.csv", folder.Path "model.json", folder.Path "map.html")

            File.WriteAllLines(
                runs,
                "a,b,y"
                :: [ for a in 0..4 do
                         for b in 0..3 -> $"{a},{b},{a * a + b}.{a * b % 3}" ]
            )

            Command.succeed [ "fit"; runs; "-o"; model ] |> ignore
            Command.succeed [ "contour"; model; "--level"; "6"; "--report"; report ] |> ignore
            let map = (File.ReadAllText report).Split("</svg>")[0]
            Expect.equal (map.Split("<ellipse").Length - 1) 20 "a dot for each"
        }

        test "the commands ask for a goal where the model has none" {
            let model = sample "model-1-latent.json"
            Command.refuses [ "--minimise or --maximise" ] [ "best"; model ]
            Command.refuses [ "--minimise or --maximise" ] [ "best"; model; "--minimise"; "--maximise" ]
            Command.refuses [ "peak=500" ] [ "best"; model; "--minimise"; "--max"; "500" ]
            Command.refuses [ "needs a limit" ] [ "best"; model; "--minimise"; "--probability"; "0.9" ]
            Command.refuses [ "--level" ] [ "contour"; model ]
            Command.refuses [ "--observed" ] [ "calibrate"; model ]
            Command.refuses [ "'z'" ] [ "calibrate"; model; "--observed"; "y=1"; "--sd"; "z=1" ]
        }

        test "a model file keeps its goal whole" {
            let emulators = EmulatorSet.Load(sample "model-1-latent.json")
            let (name, input) = (emulators.Responses[0], emulators.Inputs[0])
            let sites = emulators[0].Runs.Sites |> Seq.map _.Point |> Seq.take 5

            for goal in
                [ Goal.Maximise(name, 0.2).SubjectTo(ResponseLimit(name, Max = 1e6, Probability = 0.5)).Among(sites)
                  Goal.Contour(0.5, probability = 0.1)
                  Goal
                      .Calibrate([ Observation(name, emulators[0].Runs.Sites[3].Mean, 0.1, 0.2) ])
                      .WithPrior(input.Name, Prior.Normal(input.Min, input.Max - input.Min)) ] do
                use stream = new MemoryStream()
                emulators.WithGoal(goal).Save stream
                stream.Position <- 0L
                let answer (own: EmulatorSet) = own.Answer(1L, System.Threading.CancellationToken.None).Summary
                Expect.equal (answer (EmulatorSet.Load stream)) (answer (emulators.WithGoal goal)) "the answer"
        }

        test "the sample of a model with a goal gives its recorded answer" {
            let best = Command.json [ "best"; sample "model-2-goal.json" ]

            allClose 1e-3 "the mean and the quantile" [ -6.0734; -5.9431 ] [
                number best "best.mean"
                number best "best.quantile"
            ]
        }

        test "an answer from an emulator that failed its check says so" {
            let random = System.Random 1
            let noise = Simulator(InputSpace.UnitBox 3, fun _ _ -> random.NextDouble())
            let design = Design.Sobol(noise.Inputs, 60).Runs
            let emulators = EmulatorSet [ Emulator.Fit(design, [ for point in design -> noise.Run(point, 1L) ]) ]
            Expect.exists (emulators.Best(Goal.Maximise()).Warnings) _.Contains("did not pass its check") "a warning"
        }
    ]
