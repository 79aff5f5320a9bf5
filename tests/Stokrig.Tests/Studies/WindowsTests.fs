/// The self-contained Windows build under Wine. `dotnet fsi build.fsx test` makes it where Wine is installed.
module Stokrig.Tests.Studies.WindowsTests

open System
open System.IO
open System.Text
open System.Text.Json
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let private build = Path.Combine(repository, "artifacts", "windows")

let private windowsPath (path: string) = "Z:" + path.Replace('/', '\\')

let private standIn = windowsPath (Path.Combine(build, "stand-in.exe"))

let private command = windowsPath (Path.Combine(build, "Stokrig.Cli.exe"))

// Wine 8 cannot run .NET with its protection of executable memory.
let private settings =
    [ "WINEPREFIX", Path.Combine(repository, "artifacts", "wine")
      "WINEDEBUG", "-all"
      "DOTNET_EnableWriteXorExecute", "0"
      "LC_ALL", "C.UTF-8" ]

// Wine's services keep the outputs of whatever started them, so it is started first with none. The overrides decline
// its optional downloads and its menu entries.
let private booted =
    let overrides = "WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe="
    let script = "{ mkdir -p \"$WINEPREFIX\"; wineserver -p60; wineboot; } >/dev/null 2>&1"
    lazy (start (overrides :: settings) [ "sh"; "-c"; script ] |> finish)

let private wineWith (extra: (string * string) list) (folder: Folder) (words: string list) =
    start (settings @ extra) ([ "env"; "--default-signal=INT"; "-C"; folder.Root; "wine" ] @ words)

let private wine folder words = wineWith [] folder words |> finish

let private succeed folder words =
    let outcome = wine folder (command :: words)
    Expect.equal outcome.Code 0 $"the exit code, after: {outcome.Error}"
    outcome

let private simulating (folder: Folder) (runs: int) =
    simulate folder "" runs |> ignore
    [ "simulate"; "study.toml"; "design.csv"; "-o"; "out" ]

/// Waits until no process holds a file open.
let private awaitRelease (folder: Folder) (name: string) =
    Expect.isTrue (File.Exists(folder.Path name)) $"{name} was made"

    await $"the end of the process that holds {name}" (fun () ->
        wine folder [ "cmd"; "/c"; "del"; name ] |> ignore
        not (File.Exists(folder.Path name)))

let private wineTest (name: string) (body: Folder -> unit) =
    test name {
        if not (Directory.Exists build || Environment.GetEnvironmentVariable "CI" = "true") then
            skiptest "There is no Windows build, which needs Wine."

        booted.Force() |> ignore
        use folder = new Folder()
        body folder
    }

let private withLevels (folder: Folder) (levels: string list) (program: string) =
    let json (words: string list) = JsonSerializer.Serialize(Array.ofList words)

    folder.Write(
        "study.toml",
        $"""[inputs]{"\n"}p = {{ values = {json levels} }}{"\n"}[simulator]{"\n"}command = {json [ program; "{p}" ]}"""
    )
    |> ignore

    use design = new StringWriter()
    let csv = Stokrig.Studies.CsvWriter(design, [ "p" ])
    levels |> List.iter (fun level -> csv.Add(level).EndRow())
    folder.Write("design.csv", string design) |> ignore
    [ "simulate"; "study.toml"; "design.csv"; "-o"; "out" ]

[<Tests>]
let tests =
    testList "Studies.Windows" [
        wineTest "a short study gives a model and a report, and NUL discards a result" (fun folder ->
            succeed folder [ "run"; windowsPath (example "sir.toml"); "-o"; "out"; "--budget"; "30" ] |> ignore
            let words = [ "predict"; "out/model.json"; "--at"; "susceptible=1500,infected=40" ]
            let mean (csv: string) = float (csv.Split('\n').[1].Split(',').[2])
            let here = Command.succeed (List.updateAt 1 (folder.Path "out/model.json") words)
            close 1e-6 "the mean on both systems" (mean here.Output) (mean (succeed folder words).Output)
            Expect.isTrue (File.Exists(folder.Path "out/report.html")) "the report"
            Expect.equal (succeed folder (words @ [ "-o"; "NUL" ])).Output "" "the output"
            Expect.isEmpty (Directory.GetFiles folder.Root) "files made"

            Expect.stringContains
                (wine folder (command :: words @ [ "-o"; "OUT/Model.json" ])).Error
                "uses that file"
                "the same file in other letters")

        wineTest "a batch file is found by its bare name, gets each level as one word, and is watched" (fun folder ->
            let levels = [ "R&D"; "a>made"; "a | b"; "(x)"; "k=1,2;3"; "go!"; "a^b"; "café"; "plain" ]
            let batch = $"@echo off\r\n\"{standIn}\" note %%1 %%2\r\n"
            folder.Write("model.bat", batch) |> ignore
            folder.Write("model", "a build for another system") |> ignore
            let words = withLevels folder levels "model"
            succeed folder words |> ignore
            Expect.equal (lines (folder.Path "noted")) levels "the words received"
            Expect.isFalse (File.Exists(folder.Path "made")) "a file made by a level"
            folder.Write("model.bat", batch + "rem changed\r\n") |> ignore
            Expect.stringContains (wine folder (command :: words)).Error "'model.bat' has changed" "the refusal")

        for level in [ "a\"&b"; "%OS%" ] do
            wineTest $"the level {level}, which cmd.exe cannot carry, is refused before any run" (fun folder ->
                folder.Write("model.cmd", "@echo 1\r\n") |> ignore
                let outcome = wine folder (command :: withLevels folder [ "plain"; level ] "model.cmd")
                Expect.equal (outcome.Code, outcome.Error.Contains $"'{level}'") (2, true) outcome.Error
                Expect.isFalse (Directory.Exists(folder.Path "out")) "the folder")

        wineTest "python3 means python where there is none" (fun folder ->
            Directory.CreateDirectory(folder.Path "bin") |> ignore
            folder.Write("bin/python.bat", "@echo 7\r\n") |> ignore
            studyFile folder [ "python3"; "{x}" ] "" |> ignore
            let path = [ "WINEPATH", windowsPath (folder.Path "bin") ]
            let outcome = wineWith path folder (command :: simulating folder 1) |> finish
            Expect.equal (outcome.Code, ProgramTests.responses folder) (0, [ 7.0 ]) outcome.Error)

        for page in [ 1252; 437; 65001 ] do
            wineTest $"a name is read from output in code page {page}" (fun folder ->
                let encoding = CodePagesEncodingProvider.Instance.GetEncoding page |> Option.ofObj
                let bytes = (defaultArg encoding Encoding.UTF8).GetBytes "coût=5 été=6\r\n"

                studyFile folder [ standIn; "print"; Convert.ToHexString bytes ] "response = [\"coût\", \"été\"]"
                |> ignore

                succeed folder (simulating folder 1) |> ignore
                Expect.equal (read [ "coût"; "été" ] (folder.Path "out/runs.csv")) [ [ 5.0; 6.0 ] ] "the responses")

        wineTest "messages keep their letters" (fun folder ->
            Expect.stringContains
                (wine folder [ command; "fit"; "λ-é.csv"; "-o"; "m.json" ]).Error
                "λ-é.csv"
                "the name")

        wineTest "a timeout ends a child whose parent has gone" (fun folder ->
            studyFile folder [ standIn; "orphan" ] "timeout = 20\nretries = 0" |> ignore
            Expect.stringContains (wine folder (command :: simulating folder 1)).Error "timeout of 20 s" "the error"
            List.iter (awaitRelease folder) [ "orphan.alive"; "parent.alive" ])

        for name, signal in [ "a kill", "KILL"; "Ctrl-C", "INT" ] do
            wineTest $"a worker ends with the command at {name}, and the study resumes" (fun folder ->
                studyFile folder [ standIn; "worker" ] $"worker = true{quickModel}[run]\nbudget = 16" |> ignore
                folder.Write("pause-at-13", "") |> ignore
                let words = [ "run"; "study.toml"; "-o"; "out" ]
                let child = wineWith [] folder (command :: words)
                await "the pause" (fun () -> child.HasExited || File.Exists(folder.Path "worker.alive"))
                execute [ "sh"; "-c"; $"kill -{signal} {child.Id}" ] |> ignore
                Expect.equal ((finish child).Error.Contains "12 finished runs") (signal = "INT") "a clean stop"
                awaitRelease folder "worker.alive"
                File.Delete(folder.Path "pause-at-13")
                succeed folder words |> ignore
                Expect.equal (lines (folder.Path "asked")) (List.map string ([ 1..13 ] @ [ 13..16 ])) "the runs asked"
                Expect.hasLength (lines (folder.Path "starts")) 2 "the starts"
                Expect.all (read [ "x"; "y" ] (folder.Path "out/runs.csv")) (fun row -> row[1] = 2.0 * row[0]) "runs")

        wineTest "a table that is open elsewhere costs only a warning" (fun folder ->
            studyFile folder [ standIn; "note"; "{x}" ] "" |> ignore
            succeed folder (simulating folder 1) |> ignore
            let outcome = wine folder ([ standIn; "hold"; "out\\runs.csv"; command ] @ simulating folder 3)
            Expect.equal (outcome.Code, outcome.Error.Contains "'runs (2).csv'") (0, true) outcome.Error
            Expect.hasLength (read [ "y" ] (folder.Path "out/runs (2).csv")) 3 "the runs beside it")
    ]
