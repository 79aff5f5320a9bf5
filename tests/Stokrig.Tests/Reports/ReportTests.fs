module Stokrig.Tests.ReportTests

open System.IO
open System.Text.RegularExpressions
open System.Xml.Linq
open Expecto

let private hostile = "<script>alert('x')</script> & \"q\" x_{1}^{2}"

/// Checks what every page must be, and gives its finding, its captions and the texts of its plots.
let inspect (path: string) =
    let html = File.ReadAllText path

    let all (pattern: string) =
        [ for found in Regex.Matches(html, pattern, RegexOptions.Singleline) -> found.Groups[1].Value ]

    Expect.isEmpty (all "(<script|<link|(?:src|href)=\"(?!data:|#))") "nothing is run or loaded"
    Expect.isEmpty (all "(\\bNaN\\b|Infinity)") "numbers are finite"
    let ids = all " id=\"([^\"]*)\""
    Expect.equal (List.distinct ids) ids "ids are unique"
    Expect.isEmpty (all "url\\(#([^)]*)\\)" |> List.except ids) "clips are defined"
    let plots = all "(<svg.*?</svg>)" |> List.map XElement.Parse

    let finding =
        all "<h1>.*?</h1>\\s*<p class=\"finding\">(.*?)</p>" |> List.exactlyOne |> System.Net.WebUtility.HtmlDecode

    finding,
    all "<figcaption[^>]*>(.*?)</figcaption>" |> String.concat "|",
    [ for plot in plots do
          for text in plot.Descendants() |> Seq.filter (fun e -> e.Name.LocalName = "text") -> text.Value ]

let private shows (words: string list) (finding: string) (captions: string list) (labels: string list) =
    use folder = new Folder()

    Command.succeed (
        [ for word in words -> word.Replace("@", folder.Root + "/") ] @ [ "--report"; folder.Path "r.html" ]
    )
    |> ignore

    let (found, figures, texts) = inspect (folder.Path "r.html")
    Expect.stringContains found finding "finding"
    captions |> List.iter (fun caption -> Expect.stringContains figures caption "captions")
    Expect.containsAll texts labels "labels"

let private runs (folder: Folder) (names: string list) (mean: float[] -> float) =
    let header = names |> List.map (fun name -> "\"" + name.Replace("\"", "\"\"") + "\"") |> String.concat ","

    let (points, responses) =
        Cases.simulate 1 (names.Length - 1) 30 (fun i -> 1 + i % 3) mean (fun x -> 0.2 * abs (mean x - 7.0))

    folder.Write(
        "runs.csv",
        String.concat
            "\n"
            (header
             :: [ for x, y in Array.zip points responses -> Seq.append x [ y ] |> Seq.map string |> String.concat "," ])
    )

let private wave (x: float[]) = 7.0 + sin (4.0 * Array.sum x)

[<Tests>]
let tests =
    testList "Reports" [
        test "an emulator has curves for one input, maps for two and slices for more" {
            use folder = new Folder()
            let fit names = [ "fit"; runs folder names wave; "-o"; "@m.json" ]
            let diagnostics = [ "Predicted and observed"; "QQ"; "least certain site first" ]

            shows (fit [ "time (ms)"; "force" ]) "The emulator is" ("Mean|Noise" :: "Runs at each site" :: diagnostics) [
                "time (ms)"
                "force"
                "runs"
            ]

            shows (fit [ "a"; "b"; "y" ]) "60 runs at 30 sites" [
                "Importance"
                "Mean of y|Noise: standard deviation of y"
                "Mean along b"
                "The shape of the distribution"
            ] [ "a"; "b" ]

            shows (fit [ "a"; "b"; "c"; "y" ]) "The emulator" [
                "Mean along a"
                "Noise along c"
                "seen along two inputs"
            ] [ "c" ]
        }

        test "a page opens with the inputs that matter, and its slices share an axis" {
            use folder = new Folder()
            let table = runs folder [ "a"; "b"; "c"; "y" ] (fun x -> 7.0 + 0.2 * x[0] + 2.0 * x[2])
            Command.succeed [ "fit"; table; "-o"; folder.Path "m.json"; "--report"; folder.Path "r.html" ] |> ignore
            let (finding, captions, _) = inspect (folder.Path "r.html")
            Expect.stringStarts finding "The mean of y depends mostly on c." "the finding"
            Expect.stringStarts captions "Importance|Mean along c|Mean along a|Mean along b" "the order"

            let ticks =
                [ for slice in
                      Regex.Matches(
                          File.ReadAllText(folder.Path "r.html"),
                          "Mean along.*?</svg>",
                          RegexOptions.Singleline
                      ) ->
                      [ for tick in Regex.Matches(slice.Value, "text-anchor=\"end\"[^>]*>([^<]*)") ->
                            tick.Groups[1].Value ] ]

            Expect.isNonEmpty ticks.Head "ticks"
            Expect.equal ticks (List.replicate 3 ticks.Head) "one axis"
        }

        test "the shape check is level for the right distribution, and high at the ends for too narrow a one" {
            let tenths deviation =
                let given =
                    Stokrig.ModelParameters(Lengthscales = [ 1.0 ], Variance = System.Nullable 1e-6, LogNoise = [ 0.0 ])

                let options = Stokrig.ModelOptions(Mean = Stokrig.MeanForm.Zero, Parameters = given)
                let (points, responses) = Cases.simulate 1 1 400 (fun _ -> 10) (fun _ -> 0.0) (fun _ -> deviation)
                Stokrig.Emulator.Fit(Seq.cast points, responses, options).Validate().Tenths

            allClose 0.02 "level" (List.replicate 10 0.1) (tenths 1.0)
            close 0.02 "the lowest tenth, Φ(-1.2816/2)" 0.261 (tenths 2.0).[0]
        }

        test "a plan from a pilot is in response units, and a Fisher design warns" {
            use folder = new Folder()
            Command.succeed [ "fit"; runs folder [ "a"; "y" ] wave; "-o"; folder.Path "m.json" ] |> ignore

            shows [ "plan"; folder.Path "m.json"; "--error"; "0.02" ] "expect an error" [ "in response units" ] [
                "error of the mean"
            ]

            for criterion, warns in [ "fisher", true; "maximin", false ] do
                let report = [ "--criterion"; criterion; "--report"; folder.Path "d.html" ]
                Command.succeed ([ "design"; example "fisher.toml"; "--runs"; "12" ] @ report) |> ignore
                Expect.equal (File.ReadAllText(folder.Path "d.html").Contains "predicts poorly") warns criterion
        }

        test "names stay text" {
            use folder = new Folder()

            Command.succeed [ "fit"; runs folder [ hostile; "温度\u0001"; "=1+1" ] wave; "-o"; folder.Path "m.json" ]
            |> ignore

            Command.succeed [ "report"; folder.Path "m.json"; "-o"; folder.Path "r.html" ] |> ignore
            let (_, _, texts) = inspect (folder.Path "r.html")
            Expect.containsAll (texts |> List.map _.Replace("\u200B", "").Trim()) [ hostile; "温度"; "=1+1" ] "labels"
        }

        test "a constant response is drawn, under its warning" {
            use folder = new Folder()

            for names in [ [ "a"; "y" ]; [ "a"; "b"; "y" ] ] do
                shows [ "fit"; runs folder names (fun _ -> 7.0); "-o"; "@m.json" ] "The emulator" [ "Mean" ] [ "a" ]
        }

        test "a study shows its history" {
            use folder = new Folder()
            Command.succeed [ "run"; example "sir.toml"; "-o"; folder.Root; "--budget"; "30" ] |> ignore
            let (finding, captions, texts) = inspect (folder.Path "report.html")
            Expect.stringContains finding "30 runs" "finding"
            Expect.stringContains captions "IMSPE|Sites for each run, n/N|Lookahead horizon" "captions"
            Expect.containsAll texts [ "susceptible"; "infected"; "1600" ] "the user's names and units"

            shows [ "screen"; folder.Path "model.json"; "--samples"; "64" ] "infected" [
                "Shares of the variance|Shares"
            ] [ "susceptible" ]
        }

        test "screenings show effects against the threshold, or indices" {
            shows [ "screen"; example "morris.toml"; "-o"; "@s"; "--gamma"; "2.6" ] "Nonlinear" [
                "Size against nonlinearity"
            ] [ "mu*"; "sigma"; "x1" ]

            shows
                [ "screen"; example "piston.toml"; "-o"; "@s"; "--method"; "sobol"; "--samples"; "32" ]
                "comes mostly from" [ "Shares" ] [ "share of the variance" ]
        }

        test "a plan shows RAUV against runs, and prior draws" {
            shows [ "plan"; example "piston.toml"; "--target"; "0.05" ] "at least 210 runs" [ "RAUV|Lengthscale 0.447" ] [
                "runs"
                "RAUV"
            ]
        }

        test "designs are shown and compared" {
            use folder = new Folder()
            let design name words = [ "design"; example "fisher.toml"; "--runs"; "16"; "-o"; folder.Path name ] @ words

            shows (design "a.csv" [ "--criterion"; "fisher"; "--levels"; "8" ]) "Fisher score" [ "Runs at each site" ] [
                "x1"
                "x2"
            ]

            shows (design "b.csv" [ "--criterion"; "maximin" ]) "No site is replicated" [ "Runs at each site" ] [ "x1" ]

            let compare =
                [ "compare"
                  example "fisher.toml"
                  folder.Path "a.csv"
                  folder.Path "b.csv"
                  "--repetitions"
                  "20"
                  "--test-points"
                  "30" ]

            shows compare "pins down the parameters best" [ "LDM"; "Dawid score" ] [ "a.csv"; "b.csv" ]
        }

        test "a report may not replace the command's other files" {
            use folder = new Folder()
            let table = runs folder [ "a"; "y" ] wave
            Command.refuses [ "runs.csv" ] [ "fit"; table; "-o"; folder.Path "m.json"; "--report"; table ]
            Command.refuses [ "m.json" ] [ "fit"; table; "-o"; folder.Path "m.json"; "--report"; folder.Path "m.json" ]
        }
    ]
