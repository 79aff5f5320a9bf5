module Stokrig.Tests.Studies.StudyFileTests

open System
open System.IO
open System.Text
open Expecto
open FsCheck.FSharp
open Stokrig
open Stokrig.Studies
open Stokrig.Tests

let load text =
    use folder = new Folder()
    Study.Load(folder.Write("study.toml", text))

let x = "[inputs]\nx = { min = 0, max = 1 }\n"

let faults =
    [ "a misspelt key", "[run]\nbudgit = 5", [ "'run.budgit'"; "Did you mean 'budget'" ]
      "a misspelt table", "[modle]", [ "Did you mean 'model'" ]
      "a repeated key", "[run]\nbudget = 5\nbudget = 6", [ "budget"; "already defined" ]
      "a repeated table", "[run]\nbudget = 5\n[run]\nbatch = 6", [ "'run' is already defined"; "(3," ]
      "a key repeated inline", "[inputs]\nx = { min = 0, max = 1, 'min' = 2 }", [ "'min' is already defined" ]
      "a table in place of a value", "[run]\nbudget = 5\n[run.budget]", [ "'run.budget' is already defined" ]
      "a value in place of a table", "[inputs.x]\nmin = 0\n[inputs]\nx = 2", [ "'x' is already defined" ]
      "so many keys that some share a hash",
      "[inputs]\n" + String.Concat(Seq.init 120_000 (fun j -> $"x{j}={{min=0,max=1}}\n")),
      [ "number of inputs"; "1000" ]
      "over 1,000 responses",
      $"""[inputs]{"\n"}x = {{ min = 0, max = 1 }}{"\n"}[simulator]{"\n"}command = ["m"]{"\n"}response = [{String.Join(", ", [ for k in 0..1000 -> $"'y{k}'" ])}]""",
      [ "number of responses"; "1000" ]
      "bad syntax", "[run]\nbudget = five", [ "not valid TOML"; "(2," ]
      "a newer version", "version = 2\n[future]", [ "'version' is 2" ]
      "a fractional budget", "[run]\nbudget = 2.5", [ "'run.budget'"; "whole number" ]
      "a missing bound", "[inputs]\nx = { min = 0 }", [ "'inputs.x.max' is missing" ]
      "a reversed range", "[inputs]\nx = { min = 2, max = 1 }", [ "Input 'x'"; "min must not exceed max" ]
      "an unknown kernel", "[model]\nkernel = \"cubic\"", [ "'model.kernel'"; "cubic" ]
      "an unknown mean", "[model]\nmean = \"1\"", [ "constant, zero, linear" ]
      "a NaN", "[model.parameters]\nvariance = nan", [ "'model.parameters.variance'"; "finite" ]
      "a short prior", "[model.priors]\nvariance = { gamma = [1] }", [ "'model.priors.variance'"; "gamma" ]
      "a ratio without its horizon", "[run]\nratio = 0.3", [ "'run.ratio'"; "target" ]
      "a command in one string", x + "[simulator]\ncommand = \"sim {x}\"", [ "list of words" ]
      "a misspelt place", x + "[simulator]\ncommand = [\"sim\", \"{sead}\"]", [ "{sead}"; "{seed}" ]
      "a timeout of zero", "[simulator]\ncommand = [\"sim\"]\ntimeout = 0", [ "'simulator.timeout'" ]
      "a nameless response", "[simulator]\nresponse = \"\"", [ "'simulator.response' is empty" ]
      "two simulators", "[simulator]\nbuiltin = \"sir\"\ncommand = [\"sim\"]", [ "does not go with 'builtin'" ]
      "inputs that a builtin lacks", x + "[simulator]\nbuiltin = \"sir\"", [ "only narrow those of 'sir'" ] ]

let edits =
    let text = File.ReadAllLines(sample "study-v1.toml") |> Array.filter (fun line -> not (line.StartsWith "cand"))
    let values = [ "-1"; "0"; "1e300"; "inf"; "\"\""; "true"; "[]"; "[[1]]"; "{}"; "{ a = 1 }"; "2020-01-01"; "\"" ]

    Gen.zip (Gen.choose (0, text.Length - 1)) (Gen.elements values)
    |> Gen.map (fun (at, value) ->
        text |> Array.updateAt at $"{text[at].Split('=')[0]} = {value}" |> String.concat "\n")

[<Tests>]
let tests =
    testList "Studies.StudyFile" [
        test "reads every key of version 1" {
            let study = Study.Load(sample "study-v1.toml")
            let command, model, run = study.Command, study.Model, study.Run

            Expect.sequenceEqual
                study.Inputs
                [ Input("servers", 1.0, 20.0, IsInteger = true); Input("arrival rate", 0.01, 10.0, IsLog = true) ]
                "the inputs"

            Expect.equal (study.Response, command.Words[5], command.Retries) ("wait", "200", 1) "the simulator"
            Expect.equal command.Timeout.Value (TimeSpan.FromMinutes 10.0) "the timeout"
            Expect.equal command.WorkingDirectory (Path.GetDirectoryName(sample "study-v1.toml")) "the folder"
            let slurm = command.Slurm

            Expect.equal
                [ slurm.Partition; slurm.Time; slurm.Memory; slurm.Account; string slurm.Cpus; slurm.Options[0] ]
                [ "short"; "30"; "4G"; "queues"; "2"; "--qos=low" ]
                "Slurm"

            Expect.equal
                (model.Kernel.Name, model.Form, model.SharedLengthscale, model.Mean, model.Noise.Name, model.Warp)
                ("matern32", KernelForm.Radial, true, MeanForm.Linear, "log-linear", Warping.None)
                "the model"

            let given, priors = model.Parameters, model.Priors
            let numbers = [ yield! given.Lengthscales; given.Variance.Value; yield! given.LogNoise ]
            Expect.equal numbers [ 0.3; 2.5; -3.0; 2.0; -1.0 ] "the parameters"

            Expect.equal
                [ for prior in [ yield! priors.Lengthscales; priors.Variance; yield! priors.LogNoise ] do
                      prior.Describe().ToTuple() ]
                [ "log-normal", [| 0.3; 1.0 |]
                  "flat", [||]
                  "normal", [| -3.0; 1.0 |]
                  "flat", [||]
                  "uniform", [| -2.0; 0.0 |] ]
                "the priors"

            Expect.equal
                (run.Budget.Value, run.Initial.Value, run.Replicates, string run.Horizon, run.Batch.Value)
                (500, 10, 2, "target(0.25)", 4)
                "the run"

            Expect.equal (Seq.map List.ofSeq run.Candidates |> List.ofSeq) [ [ 2.0; 0.5 ]; [ 7.0; 4.0 ] ] "candidates"
        }

        test "a builtin brings its inputs, which the file may narrow" {
            let builtin = "[simulator]\nbuiltin = \"forrester\"\n"
            Expect.sequenceEqual (load builtin).Inputs (Simulator.Builtin "forrester").Inputs "its own"
            Expect.equal ((load (builtin + "[inputs]\nx = { min = 0, max = 0.5 }")).Inputs[0].Max) 0.5 "narrowed"
        }

        test "every table is optional until it is needed" {
            Expect.equal (string (load "[run]\nhorizon = -1").Run.Horizon) "-1" "the horizon"
            refuses [ "[inputs]" ] (fun () -> (load "").RequireInputs() |> ignore)
        }

        test "reads a file saved as UTF-16" {
            use folder = new Folder()
            File.WriteAllText(folder.Path "s.toml", x.Replace("\n", "\r\n"), Encoding.Unicode)
            Expect.sequenceEqual (Study.Load(folder.Path "s.toml")).Inputs.Names [ "x" ] "the inputs"
        }

        for name, text, fragments in faults do
            test $"refuses {name}" {
                failsWith<InvalidDataException> ("study.toml" :: fragments) (fun () -> load text |> ignore)
            }

        property "a value of any type is read or cleanly refused" 300 edits (fun text ->
            try
                load text |> ignore
            with :? InvalidDataException as refusal ->
                Expect.stringContains refusal.Message "study.toml" "the refusal")
    ]
