/// Reading the manual's pages, and comparing what they show with what the command gives.
module Stokrig.Tests.Manual

open System
open System.IO
open System.Text.RegularExpressions
open Expecto

let pages =
    Path.Combine(repository, "README.md")
    :: List.ofArray (Directory.GetFiles(Path.Combine(repository, "docs"), "*.md"))

let private matches (pattern: string) (text: string) =
    Regex.Matches(text, pattern, RegexOptions.Multiline ||| RegexOptions.Singleline) |> List.ofSeq

/// The code of a page's blocks in one language, joined.
let code language (page: string) =
    matches $"^```{language}\n(.*?)^```" (File.ReadAllText page) |> List.map _.Groups[1].Value |> String.concat ""

let words (line: string) = line.Split('#').[0].Split(' ', StringSplitOptions.RemoveEmptyEntries) |> List.ofArray

/// The commands of each shell block, with the text block that follows it directly, if any.
let blocks (page: string) =
    [ for block in matches "^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?" (File.ReadAllText page) ->
          [ for line in block.Groups[1].Value.Split '\n' do
                if line.StartsWith "stokrig " then
                    List.tail (words line) ],
          block.Groups[2].Value ]

let private number = Regex "-?[0-9]+(?:\\.[0-9]+)?(?:E-?[0-9]+)?"

/// The words must be the same, however the lines break, and "..." skips any. Processors round differently, so a number
/// may be off by a tenth, or by a little more than its last digit.
let checkOutput (shown: string) (output: string) =
    for piece in shown.Split("...", StringSplitOptions.RemoveEmptyEntries ||| StringSplitOptions.TrimEntries) do
        let pattern =
            number.Split piece
            |> Array.map (fun text -> Regex.Split(text, "\\s+") |> Array.map Regex.Escape |> String.concat "\\s+")
            |> String.concat $"({number})"

        let isNear (expected: Match) (actual: Group) =
            let lastDigit =
                10.0 ** -float(expected.Value.Split '.' |> Array.tryItem 1 |> Option.fold (fun _ -> String.length) 0)

            abs (float actual.Value - float expected.Value) <= max (0.1 * abs (float expected.Value)) (2.0 * lastDigit)

        let agrees (found: Match) = Seq.forall2 isNear (number.Matches piece) (Seq.tail found.Groups)
        Expect.exists (matches pattern output) agrees $"The manual shows\n{piece}\nbut the output is\n{output}"

/// An image whose title is "REPORT: CAPTION" must be that figure of that report, which the page's commands left in a
/// folder. With STOKRIG_REDRAW set, it is written instead.
let checkPlots (page: string) (folder: string) =
    for image in matches "\\]\\((\\S+\\.svg) \"(\\S+): (.*?)\"\\)" (File.ReadAllText page) do
        let (file, report) =
            (Path.Combine(Path.GetDirectoryName page, image.Groups[1].Value),
             Path.Combine(folder, image.Groups[2].Value))

        let figure =
            matches
                $">{image.Groups[3].Value}</figcaption><svg (viewBox=\"[^\"]*\")[^>]*>(.*?</svg>)"
                (File.ReadAllText report)

        let drawn = figure.Head.Groups[2].Value

        if not (isNull (Environment.GetEnvironmentVariable "STOKRIG_REDRAW")) then
            let opening =
                $"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"440\" style=\"background: white\" {figure.Head.Groups[1].Value}>"

            File.WriteAllText(file, $"{opening}{drawn}\n")

        // Its labels, the size of each bar, and where each line starts.
        let outline (svg: string) =
            [ for text in matches "<text[^>]*>([^<]*)" svg -> text.Groups[1].Value ],
            [ for size in matches "(?:<rect [^>]*width|points)=\"([0-9.]+)(?:,|\" height=\")([0-9.]+)" svg do
                  yield! [ float size.Groups[1].Value; float size.Groups[2].Value ] ]

        let ((labels, sizes), (shownLabels, shownSizes)) = (outline drawn, outline (File.ReadAllText file))
        Expect.equal (labels, sizes.Length) (shownLabels, shownSizes.Length) $"the labels and parts of {file}"

        within
            0.0
            10.0
            $"the greatest gap in {file}, in pixels"
            (List.map2 (fun a b -> abs (a - b)) sizes shownSizes |> List.max)
