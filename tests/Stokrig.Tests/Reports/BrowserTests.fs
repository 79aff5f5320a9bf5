module Stokrig.Tests.BrowserTests

open System
open System.IO
open System.Net
open System.Text.RegularExpressions
open Expecto

let private browser () =
    [ "chromium"; "chromium-browser"; "google-chrome" ]
    |> List.tryFind Consumer.isInstalled
    |> Option.defaultWith (fun () -> skiptest "Chromium is not on the PATH.")

/// The faults of layout in some pages, at the widths of a phone and of a desktop, and any errors on the console.
let private faults (folder: Folder) (pages: (string * string) list) =
    let frames =
        [ for name, html in pages do
              for width in [ 400; 1200 ] ->
                  $"<iframe title='{name}' width='{width}' height='800' srcdoc='{WebUtility.HtmlEncode html}'></iframe>" ]

    let script = File.ReadAllText(Path.Combine(repository, "tests", "Stokrig.Tests", "Reports", "layout.js"))

    let holder =
        folder.Write(
            "holder.html",
            $"<!DOCTYPE html><meta charset='utf-8'><script>{script}</script>{String.Concat frames}"
        )

    let (code, output, log) =
        Consumer.attempt folder.Root [] [
            browser ()
            yield! "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".Split ' '
            yield! "--disable-component-update --disable-sync --enable-logging=stderr --dump-dom".Split ' '
            // Chromium refuses to start its sandbox as root.
            if Environment.IsPrivilegedProcess then
                "--no-sandbox"
            "--user-data-dir=" + folder.Path "profile"
            Uri(holder).AbsoluteUri
        ]

    let lines = Regex.Match(output, "<body>(.*)</body>", RegexOptions.Singleline).Groups[1].Value.Trim().Split '\n'
    Expect.equal (code, lines[0]) (0, $"checked {frames.Length}") $"the browser's run: {log}"
    List.ofArray (Array.append lines[1..] (log.Split '\n' |> Array.filter _.Contains(":CONSOLE")))

/// A table of eight inputs with long names, one of them a named choice, and two responses.
let private table (folder: Folder) =
    let (points, responses) =
        Cases.simulate 1 7 90 (fun _ -> 2) (fun x -> 1e4 * (sin (3.0 * x[0]) + x[1] * x[2])) (fun _ -> 300.0)

    [ "policy," + String.Join(',', [ for j in 1..7 -> $"rate_of_something_long_{j}" ]) + ",peak,cost"
      for i, (x, y) in Array.indexed (Array.zip points responses) do
          $"""{[ "none"; "ring vaccination"; "mass test" ][i / 2 % 3]},{String.Join(',', x)},{y},{x[0] + 0.1 * sin (float i)}""" ]
    |> String.concat "\n"
    |> fun text -> folder.Write("runs.csv", text)

[<Tests>]
let tests =
    testList "Reports.Browser" [
        test "every kind of page fits a phone and a desktop, without errors" {
            browser () |> ignore
            use folder = new Folder()
            let (model, fisher) = (folder.Path "m.json", example "fisher.toml")
            let columns = [ "--inputs"; "policy,rate*"; "--response"; "peak"; "--response"; "cost" ]

            let design name criterion =
                [ "design"; fisher; "--runs"; "16"; "--criterion"; criterion; "-o"; folder.Path name ]

            Command.succeed [ "run"; example "sir.toml"; "-o"; folder.Path "study"; "--budget"; "30" ] |> ignore
            let small = folder.Path "study/model.json"

            let pages =
                [ "emulators", [ "fit"; table folder; "-o"; model ] @ columns
                  "sensitivity", [ "screen"; model; "--response"; "peak"; "--samples"; "32" ]
                  "best", [ "best"; small; "--minimise" ]
                  "contour", [ "contour"; small; "--level"; "200" ]
                  "posterior", [ "calibrate"; small; "--observed"; "infections=200"; "--draws"; "200" ]
                  "plan", [ "plan"; small; "--share"; "0.2" ]
                  "morris", [ "screen"; example "morris.toml"; "-o"; folder.Path "s"; "--gamma"; "2.6" ]
                  "sobol",
                  [ "screen"; example "piston.toml"; "-o"; folder.Path "p"; "--method"; "sobol"; "--samples"; "32" ]
                  "fisher", design "a.csv" "fisher"
                  "maximin", design "b.csv" "maximin"
                  "comparison",
                  [ "compare"
                    fisher
                    folder.Path "a.csv"
                    folder.Path "b.csv"
                    "--repetitions"
                    "20"
                    "--test-points"
                    "30" ] ]
                |> List.map (fun (name, words) ->
                    Command.succeed (words @ [ "--report"; folder.Path "page.html" ]) |> ignore
                    name, File.ReadAllText(folder.Path "page.html"))

            let found = faults folder (("study", File.ReadAllText(folder.Path "study/report.html")) :: pages)
            Expect.isEmpty found (String.concat "\n" found)
        }

        test "the check sees overflow, overprinting and errors" {
            use folder = new Folder()
            let texts = "<text x='9' y='30'>one</text><text x='12' y='31'>two</text><circle r='bad'/>"

            let found =
                faults folder [ "bad", $"<p class='finding' style='width: 900px'>x</p><svg>{texts}</svg>" ]
                |> String.concat "\n"

            for fragment in [ "400 px: it scrolls sideways"; "'two' overprints 'one'"; "CONSOLE" ] do
                Expect.stringContains found fragment "the faults"
        }
    ]
