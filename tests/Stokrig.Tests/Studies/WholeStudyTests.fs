/// Simulators with named choices, input files and several responses, and no wrapper.
module Stokrig.Tests.Studies.WholeStudyTests

open System.IO
open System.Text.Json
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let private awkward = "=say \"{seed}\", $(touch made)"

let private model =
    "import json, random, sys\n"
    + "s = json.load(open(sys.argv[1] + '/in/s.json')); random.seed(s['seed'])\n"
    + "k = {'none': 1, 'ring': 0.5}.get(s['policy'], 0.2) * (2 if s['masks'] else 1)\n"
    + "assert s['policy'] == sys.argv[2]\n"
    + "cost = float('nan') if s['seed'] % 7 == 0 else random.gauss(9 / k, 1)\n"
    + "json.dump({'peak': random.gauss(100 * k * s['rate'], 2), 'cost': cost}, open(sys.argv[1] + '/r.json', 'w'), indent=1)\n"

let private epidemic (folder: Folder) (levels: string list) (rest: string) =
    let json (words: string list) = JsonSerializer.Serialize(Array.ofList words)
    folder.Write("s.in", """{"policy": "{policy}", "masks": {masks}, "rate": {rate}, "seed": {seed}}""") |> ignore

    folder.Write(
        "study.toml",
        $"[inputs]\npolicy = {{ values = {json levels} }}\nmasks = {{ values = [true, false] }}\nrate = {{ min = 1, max = 2 }}\n"
        + $"""[simulator]{"\n"}command = {json [ python (); "-S"; folder.Write("m.py", model); "{dir}"; "{policy}" ]}{"\n"}"""
        + "templates = { \"in/s.json\" = \"s.in\" }\noutput = \"r.json\"\nresponse = [\"peak\", \"cost\"]\n"
        + rest
    )

/// Simulates the epidemic at two points, and checks that the level arrived and was written as text.
let simulateEpidemic (folder: Folder) (rest: string) =
    let study = epidemic folder [ "none"; awkward ] rest

    let design =
        folder.Write("d.csv", $"""policy,masks,rate{"\n"}none,TRUE,1{"\n"}"{awkward.Replace("\"", "\"\"")}",0,2""")

    Command.succeed [ "simulate"; study; design; "-o"; folder.Path "out" ] |> ignore
    let runs = folder.Path "out/runs.csv"
    allClose 0.25 "the peaks" [ 200.0; 40.0 ] (List.concat (read [ "peak" ] runs))
    Expect.stringContains (File.ReadAllText runs) "done,none,true,1," "a plain level"
    Expect.stringContains (File.ReadAllText runs) "done,\"'=say" "a level that looks like a formula"
    let points = Table.Open(runs).ReadPoints(Study.Load(study).Inputs)
    Expect.equal [ for point in points -> List.ofSeq point ] [ [ 0.0; 0.0; 1.0 ]; [ 1.0; 1.0; 2.0 ] ] "read back"

/// The responses that one run gives when its program prints a text.
let private printed (responses: string list) (text: string) =
    use folder = new Folder()
    folder.Write("text", text) |> ignore
    let rest = $"retries = 0\nresponse = {JsonSerializer.Serialize(Array.ofList responses)}"
    use store = RunStore.Open(folder.Path "out", Study.Load(studyFile folder (shell "cat text") rest))

    try
        [ for y in (store.Simulate(points [ 1.0 ]) |> Seq.exactlyOne).Responses -> Option.ofNullable y ]
    with :? System.InvalidOperationException ->
        []

let private rows (csv: string) = csv.Trim().Split '\n' |> Array.map (fun line -> line.TrimEnd().Split ',')

[<Tests>]
let tests =
    testList "Studies.WholeStudy" [
        test "a study runs, resumes, and serves every command with each response" {
            use folder = new Folder()
            let study = epidemic folder [ "none"; "ring"; "NA" ] "[model]\nfamily = { cost = \"normal\" }\n"
            let (out, file) = (folder.Path "out", folder.Path "out/model.json")
            let run budget = Command.succeed [ "run"; study; "-o"; out; "--budget"; budget; "--jobs"; "2" ]
            run "30" |> ignore
            Expect.stringContains (run "70").Error "gave no 'cost'" "the warning"
            let emulators = EmulatorSet.Load file
            Expect.equal emulators["peak"].Runs.Count 70L "the runs of peak"
            within 50.0 69.0 "the runs of cost" (float emulators["cost"].Runs.Count)

            Expect.equal
                (Directory.GetDirectories(Path.Combine(out, "attempts")).Length)
                (70 - int emulators["cost"].Runs.Count)
                "the folders kept"

            Expect.equal
                (emulators["peak"].Options.Family, emulators["cost"].Options.Family)
                (Family.Auto, Family.Normal)
                "the families"

            let predicted =
                rows (Command.succeed [ "predict"; file; "--at"; "rate=1.5,policy=ring,masks=false" ]).Output

            Expect.equal
                [ for row in predicted -> String.concat "," row[..3] ]
                [ "policy,masks,rate,response"; "ring,false,1.5,peak"; "ring,false,1.5,cost" ]
                "the rows"

            allClose 0.1 "the means" [ 75.0; 18.0 ] [ for row in predicted[1..] -> float row[4] ]

            close
                0.0
                "the library"
                (float predicted.[1].[4])
                (emulators["peak"].Predict(emulators.Inputs.Point("ring", false, 1.5)).Mean)

            Expect.contains
                [ "none"; "ring"; "NA" ]
                (rows (Command.succeed [ "next"; file ]).Output).[1].[0]
                "the next level"

            Expect.equal
                ((Command.json [ "validate"; file; Path.Combine(out, "runs.csv") ])
                    .GetProperty("responses")
                    .GetArrayLength())
                2
                "the verdicts"

            Command.refuses [ "'peak', 'cost'"; "--response" ] [ "screen"; file ]

            Command.refuses [ "'mass'"; "'none', 'ring', 'NA'" ] [
                "predict"
                file
                "--at"
                "rate=1,policy=mass,masks=true"
            ]

            Command.refuses [ "row 2"; "'none', 'ring', 'NA'" ] [
                "predict"
                file
                folder.Write("p.csv", "policy,masks,rate\nmass,true,1")
            ]

            Command.refuses [ "no value for 'masks'" ] [ "predict"; file; "--at"; "rate=1,policy=ring" ]
            failsWith<InvalidDataException> [ "EmulatorSet" ] (fun () -> Emulator.Load file |> ignore)

            for fragment in [ "Emulator of peak"; "Emulator of cost"; "By policy"; "By masks" ] do
                Expect.stringContains (File.ReadAllText(Path.Combine(out, "report.html"))) fragment "the report"

            Command.succeed [ "fit"; Path.Combine(out, "runs.csv"); "--study"; study; "-o"; folder.Path "again.json" ]
            |> ignore

            let means (all: EmulatorSet) = [ for each in all -> each.Predict([| 1.0; 1.0; 1.3 |]).Mean ]
            allClose 1e-5 "a fit of its table" (means emulators) (means (EmulatorSet.Load(folder.Path "again.json")))
        }

        test "levels stay text in templates, commands and tables" {
            use folder = new Folder()
            simulateEpidemic folder ""

            Expect.isEmpty
                (Directory.GetFiles(folder.Root, "made", SearchOption.AllDirectories))
                "files made by a level"
        }

        test "one response among several = the same fitted alone" {
            use folder = new Folder()

            let fit name responses =
                [ "fit"; sample "tables/mesa.csv"; "--inputs"; "density,radius"; "-o"; folder.Path name ]
                @ List.collect (fun response -> [ "--response"; response ]) responses
                |> Command.succeed
                |> ignore

                (Command.succeed [ "predict"; folder.Path name; sample "tables/mesa.csv"; "--response"; "Gini" ]).Output

            Expect.equal (fit "both.json" [ "Happy"; "Gini" ]) (fit "one.json" [ "Gini" ]) "the predictions"
        }

        test "results as programs print them" {
            for text, expected in
                [ "[1] 3.2", 3.2
                  "y=1 mean y=2", 1.0
                  "log\n  1.0D+02\n", 100.0
                  "0.25-101", 0.25e-101
                  "t=1 y = -4, z=2", -4.0
                  "{\"y\": [7], \"note\": \"NaN\"}", 7.0
                  "x\n{\n \"y\": true\n}", 1.0
                  "[1] \"y=5\"", 5.0 ] do
                Expect.equal (printed [ "y" ] text) [ Some expected ] text

            for text in
                [ "1,5"
                  "y=1,5"
                  "1 2"
                  "2020-123"
                  "y=3\nlater=4"
                  "xy=3"
                  "Y=3"
                  "{\"y\": 1"
                  "{\"y\": [1, 2]}"
                  "y=1e99" ] do
                Expect.isEmpty (printed [ "y" ] text) text

            for text, expected in
                [ "[1] 1.5 NA", [ Some 1.5; None ]
                  "b c=2;a=1", [ Some 1.0; Some 2.0 ]
                  "{\"b c\": 2, \"a\": -Infinity}", [ None; Some 2.0 ]
                  "1 2 3", [] ] do
                Expect.equal (printed [ "a"; "b c" ] text) expected text
        }

        test "a failed attempt's folder is kept and named, and the others go" {
            use folder = new Folder()
            let words = shell "echo $1 > $4/seen; [ $1 != 2 ] && echo 1" @ [ "{dir}" ]

            Expect.stringContains
                (Command.succeed (simulate folder (studyFile folder words "retries = 0") 3)).Error
                (folder.Path "out/attempts/2-1")
                "the warning"

            Expect.equal
                (Directory.GetFiles(folder.Path "out/attempts", "*", SearchOption.AllDirectories))
                [| folder.Path "out/attempts/2-1/seen" |]
                "the files"
        }

        test "a change to a config file, a template or a watched file stops a resume" {
            for changed, named in
                [ "c.ini", "c.ini"; "t.in", "t.in"; "lib/deep/a.py", "lib/**/*.py"; "lib/new.py", "lib/**/*.py" ] do
                use folder = new Folder()
                Directory.CreateDirectory(folder.Path "lib/deep") |> ignore

                [ "c.ini"; "t.in"; "lib/deep/a.py"; "lib/notes.txt" ]
                |> List.iter (fun name -> folder.Write(name, "1") |> ignore)

                let rest = "templates = { t = \"t.in\" }\nwatch = [\"lib/**/*.py\"]"
                let words = simulate folder (studyFile folder (shell "echo 1" @ [ "--config=c.ini"; "{dir}" ]) rest) 1
                Command.succeed words |> ignore
                folder.Write("lib/notes.txt", "2") |> ignore
                Command.succeed words |> ignore
                folder.Write(changed, "2") |> ignore
                Command.refuses [ named; "--accept-changes" ] words
        }

        test "levels may be added at the end, and neither they nor the responses reordered" {
            use folder = new Folder()
            let design = folder.Write("d.csv", "policy,masks,rate\nnone,true,1")

            let words levels =
                [ "simulate"; epidemic folder levels ""; design; "-o"; folder.Path "out"; "--accept-changes" ]

            Command.succeed (words [ "none"; "ring" ]) |> ignore
            Command.refuses [ "another study"; "levels of 'policy'" ] (words [ "ring"; "none" ])
            let longer = words [ "none"; "ring"; "mass" ]
            Command.succeed longer |> ignore

            File.WriteAllText(
                longer[1],
                File.ReadAllText(longer[1]).Replace("\"peak\", \"cost\"", "\"cost\", \"peak\"")
            )

            Command.refuses [ "another study"; "response" ] longer
        }

        test "a misspelt response stops a study after its starting runs" {
            use folder = new Folder()
            let study = studyFile folder (shell "echo a=$1 b=1") "response = [\"a\", \"bb\"]\n[run]\nbudget = 50"
            Command.refuses [ "'bb'" ] [ "run"; study; "-o"; folder.Path "out" ]
            Expect.hasLength (lines (folder.Path "out/runs.csv")) 11 "the runs"
        }

        test "mistakes in the new keys are named" {
            use folder = new Folder()
            folder.Write("t.in", "{xx}") |> ignore

            for words, rest, fragment in
                [ [], "output = \"r\"", "{dir}"
                  [ "{dir}" ], "output = \"../r\"", "inside"
                  [ "{dir}" ], "templates = { t = \"gone\" }", "no template"
                  [ "{dir}" ], "templates = { t = \"t.in\" }", "Did you mean {x}"
                  [ "{dir}" ], "templates = { t.json = \"t.in\" }", "quotes"
                  [], "watch = [\"*.c\"]", "No file matches"
                  [], "[model]\nfamily = { z = \"count\" }", "'z'" ] do
                Command.refuses [ fragment ] (simulate folder (studyFile folder (shell "echo 1" @ words) rest) 1)
        }

        test "a table and a model pass through pipes, with inputs that are all categorical" {
            needsShell ()
            use folder = new Folder()
            let table = [ for k in 0..35 -> $"""{"abc"[k % 3]},{k % 2 = 0},{float (k % 3) + 0.01 * sin (float k)}""" ]

            let (runs, command) =
                (folder.Write("r.csv", String.concat "\n" ("p,q,y" :: table)),
                 String.concat " " [ for word in stokrig -> $"'{word}'" ])

            let file = folder.Path "m.json"

            let script =
                $"cat '{runs}' | {command} fit - --inputs p,q -o - | tee '{file}' | {command} predict - --at p=b,q=true -o -"

            let outcome =
                execute [ "sh"; "-c"; $"{script}; printf 'q,p\\nfalse,c\\n' | {command} predict '{file}' - | tail -1" ]

            allClose 0.02 $"the means, after {outcome.Error}" [ 1.0; 2.0 ] [
                for row in (rows outcome.Output)[1..] -> float row[2]
            ]
        }

        test "a store of version 2 and a model of several responses open whole" {
            use folder = new Folder()
            Directory.CreateDirectory(folder.Path "out") |> ignore
            File.Copy(sample "store-v2.db", folder.Path "out/study.db")

            Command.succeed [ "simulate"; sample "study-several.toml"; sample "store-v2.csv"; "-o"; folder.Path "out" ]
            |> ignore

            Expect.equal (lines (folder.Path "out/runs.csv")) (lines (sample "store-v2.csv")) "the runs"
            let predicted = (Command.succeed [ "predict"; sample "model-2-several.json"; sample "store-v2.csv" ]).Output
            let figures (csv: string) = (rows csv)[1..] |> Array.collect (fun row -> Array.map float row[3..])

            allClose
                1e-7
                "the predictions"
                (figures (File.ReadAllText(sample "model-2-several.csv")))
                (figures predicted)
        }
    ]
