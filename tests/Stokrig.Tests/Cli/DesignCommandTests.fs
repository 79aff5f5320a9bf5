module Stokrig.Tests.DesignCommandTests

open System.IO
open System.Text.Json
open Expecto

let private inputs = "[inputs]\nspeed = { min = 10, max = 20 }\nload = { min = 0, max = 4, integer = true }\n"

let private values = "[model.parameters]\nlengthscales = [0.4]\nvariance = 2\nlog_noise = [-3, 1, -1]\n"

let private words (text: string) = List.ofArray (text.Split ' ')

let private number (key: string) (json: JsonElement) = json.GetProperty(key).GetDouble()

/// Runs a test in a folder that holds a study.
let private inStudy name (body: Folder -> string -> unit) =
    test name {
        use folder = new Folder()
        body folder (folder.Write("study.toml", inputs + values))
    }

let private design (folder: Folder) study name options =
    Command.succeed ([ "design"; study; "-o"; folder.Path name ] @ words options) |> ignore
    folder.Path name

let private designs =
    [ for options, runs, sites in
          [ "--criterion maximin --runs 12 --replicates 2", 12, 6
            "--criterion sobol --runs 8", 8, 8
            "--criterion grid --runs 20", 20, 20
            "--criterion grid --levels 3 --replicates 2", 18, 9
            "--criterion factorial --runs 12", 12, 4
            "--criterion imspe --runs 8 --distinct --method greedy", 8, 8
            "--criterion compound --weight 0.2 --runs 12 --replicates 2 --distinct --levels 5 --restarts 1", 12, 6 ] do
          inStudy options (fun _ study ->
              let lines = (Command.succeed ([ "design"; study ] @ words options)).Output.TrimEnd().Split '\n'

              Expect.equal
                  (lines[0], lines.Length - 1, (Array.distinct lines).Length - 1)
                  ("speed,load", runs, sites)
                  "the table")

      inStudy "a design's value is its score, and beats a hypercube's" (fun folder study ->
          let keys = [ "fisher", "fisher_score"; "fisher --optimality a", "fisher_trace"; "imspe", "imspe" ]

          for criterion, key in keys do
              let options = $"--runs 12 --levels 5 --restarts 1 --criterion {criterion}"
              let score name options = number key (Command.json [ "score"; study; design folder study name options ])
              let found = score "best.csv" options
              close 1e-9 key (number "value" (Command.json ([ "design"; study ] @ words options))) found
              Expect.isLessThan found (score "even.csv" "--runs 12 --criterion maximin") key)

      inStudy "an extended design begins with the earlier runs, and keeps to the candidates" (fun folder study ->
          let earlier = folder.Write("earlier.csv", "load,speed,y\n1,12.5,7\n3,17.25,9\n")
          let candidates = folder.Write("candidates.csv", "speed,load\n10,0\n11,0\n20,1\n19,4\n10,4\n")

          let options =
              [ "--extend"; earlier; "--candidates"; candidates ] @ words "--runs 6 --criterion fisher --distinct"

          let lines = (Command.succeed ([ "design"; study ] @ options)).Output.TrimEnd().Split '\n'
          Expect.equal (lines.Length, lines[1..2]) (7, [| "12.5,1"; "17.25,3" |]) "earlier runs"
          Expect.all lines[3..] (fun line -> Array.contains line (File.ReadAllLines candidates)) "new runs")

      inStudy "bad requests are refused" (fun folder study ->
          let refused fragment options = Command.refuses [ fragment ] ([ "design"; study ] @ words options)
          refused "greedy-pair" "--runs 9 --criterion fisher --method best"
          refused "factorial" "--runs 9 --criterion latin"
          refused "--runs" "--criterion sobol"
          refused "groups of 2" "--runs 9 --criterion maximin --replicates 2"
          refused "--replicates" "--criterion factorial --replicates 0"
          refused "9 sites" "--runs 10 --criterion factorial --levels 3"
          refused "--method applies only" "--runs 9 --criterion sobol --method greedy"
          refused "--weight applies only" "--runs 9 --criterion fisher --weight 0.3"
          refused "cannot identify" "--runs 2 --criterion fisher"

          Command.refuses
              [ "lengthscales" ]
              ([ "design"; folder.Write("bare.toml", inputs) ] @ words "--runs 9 --criterion fisher")) ]

let private scores =
    [ inStudy "an unidentified parameter is named, and IMSPE is still to be had" (fun folder study ->
          let runs = folder.Write("line.csv", "speed,load\n10,0\n10,0\n12,0\n20,0\n20,0\n21,0\n")
          Command.refuses [ "log_noise[2]" ] [ "score"; study; runs ]
          let outcome = Command.succeed [ "score"; study; runs; "--criterion"; "imspe" ]
          Expect.stringContains outcome.Output "6 runs at 4 sites" "the result"
          Expect.stringContains outcome.Error "1 of its 4 sites outside" "the warning"
          Command.refuses [ "no rows" ] [ "score"; study; folder.Write("empty.csv", "speed,load\n") ])

      inStudy "priors make it Bayesian, unless it is local" (fun folder study ->
          let runs = design folder study "grid.csv" "--criterion grid --levels 5"
          let score path flags = number "fisher_score" (Command.json ([ "score"; path; runs ] @ flags))
          let longer = folder.Write("longer.toml", inputs + values.Replace("0.4", "0.8"))

          let both =
              folder.Write("both.toml", inputs + values + "[model.priors]\nlengthscales = { discrete = [0.4, 0.8] }\n")

          close 1e-12 "average" ((score study [] + score longer []) / 2.0) (score both [])
          close 1e-12 "local" (score study []) (score both [ "--local" ])) ]

let private comparisons =
    let quick = words "--repetitions 16 --test-points 20"

    [ inStudy "designs are compared under the study's process, or another's" (fun folder study ->
          let tables =
              [ design folder study "a.csv" "--criterion grid --levels 5 --replicates 3"
                design folder study "b.csv" "--criterion sobol --runs 9" ]

          let outcomes more =
              List.ofSeq (
                  (Command.json ([ "compare"; study ] @ tables @ quick @ more)).GetProperty("designs").EnumerateArray()
              )

          let figure (measure: string) key (outcome: JsonElement) = number key (outcome.GetProperty measure)
          let own = outcomes []
          let louder = outcomes [ "--truth"; folder.Write("loud.toml", inputs + values.Replace("-3", "3")) ]
          Expect.isAscending (List.map (figure "ldm" "value") own) "LDM"
          Expect.isAscending (List.map (figure "pmae_log_noise" "median") own) "pMAE"
          Expect.isGreaterThan (figure "rmse" "mean" louder.Head) (4.0 * figure "rmse" "mean" own.Head) "RMSE"
          Expect.stringContains (Command.succeed ([ "compare"; study ] @ tables @ quick)).Output "75 / 25" "the table")

      inStudy "the example studies design, score and compare" (fun folder _ ->
          for name, truth in [ "fisher.toml", "process"; "dimerisation.toml", "dimerisation" ] do
              let runs =
                  design
                      folder
                      (example name)
                      "design.csv"
                      "--criterion fisher --runs 20 --method greedy --replicates 2 --levels 9"

              let result = Command.json ([ "compare"; example name; runs; "--reference-sites"; "30" ] @ quick)
              let score = number "fisher_score" (Command.json [ "score"; example name; runs ])
              Expect.equal (string (result.GetProperty "truth")) truth "the truth"
              close 1e-12 "score" score (number "fisher_score" (result.GetProperty("designs").[0]))) ]

[<Tests>]
let tests =
    testList "Design commands" [ testList "design" designs; testList "score" scores; testList "compare" comparisons ]
