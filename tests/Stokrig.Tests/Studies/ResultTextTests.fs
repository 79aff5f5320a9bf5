/// Results that are long, damaged or oddly encoded.
module Stokrig.Tests.Studies.ResultTextTests

open System.IO
open System.Text
open Expecto
open FsCheck.FSharp
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let private pieces =
    [ "1"
      "."
      "e"
      "D"
      "-"
      "y"
      "="
      " "
      ","
      "\n"
      "{"
      "}"
      "["
      "]"
      "\""
      "\\"
      ":"
      "\\udcff"
      "NaN"
      "[1] " ]

/// What a program's output comes to.
let private outcomeOf (script: string) (rest: string) =
    use folder = new Folder()
    let outcome = Command.attempt (simulate folder (studyFile folder (shell script) $"retries = 0\n{rest}") 1)
    if outcome.Code = 0 then Ok(ProgramTests.responses folder) else Error(ProgramTests.errors folder)

[<Tests>]
let tests =
    testList "Studies.ResultText" [
        shrinking
            "any text gives finite responses or a failed attempt"
            2000
            (listsOf (Gen.arrayOf (Gen.elements pieces)))
            (fun parts ->
                for text in [ String.concat "" parts; "{\"y\":\"" + String.concat "" parts + "\"}" ] do
                    let outcome = ResultText.OfOutput(text, false, [ "y" ])
                    let isRead = outcome.Responses |> Seq.exists (fun y -> y.HasValue && abs y.Value <= 1e60)
                    Expect.notEqual isRead (not (isNull outcome.Error)) text)

        // In quadratic time these would take hours.
        for head, repeated in
            [ "", "1"
              "1.", "1"
              "y=", "1,"
              "{\"y\":1,\"log\":\"", "\\\"a"
              "{\"y\":NaN,\"log\":\"", "\\\"a"
              "{", "\" "
              "", "x y=a "
              "y=a", " " ] do
            test $"a megabyte of {repeated} after {head} is a failed attempt" {
                let text = head + String.replicate (1_000_000 / repeated.Length) repeated + "x"

                for responses in [ [ "y" ]; [ "y"; "z" ] ] do
                    Expect.isNotNull (ResultText.OfFile("r.txt", text, responses)).Error "the failure"
            }

        test "half a surrogate pair fails its own run and no other" {
            use folder = new Folder()

            let script =
                """case $1 in 1) printf '%s' '{"y": "\udcff"}';; 2) printf '%s' '{"\udcff": 1}';; *) echo 3;; esac"""

            let result = Command.json (simulate folder (studyFile folder (shell script) "") 3)
            Expect.equal (RunCommandTests.count "runs" result, RunCommandTests.count "failed" result) (1, 2) "the runs"
        }

        test "a long result is read whole, and the end of one that is too long is never taken for it" {
            let series = "printf '{\"y\": 1.5, \"series\": ['; seq -s, 200000 | tr -d '\\n'; echo ']}'"
            Expect.equal (outcomeOf $"seq 9; {series}" "") (Ok [ 1.5 ]) "a line of a megabyte"

            match outcomeOf "printf 7; head -c 17000000 /dev/zero | tr '\\0' ' '; echo 5" "" with
            | Error [ error ] -> Expect.stringContains error "over 16 MB" "the error"
            | other -> failtest $"{other}"
        }

        test "a file is read in UTF-16, as PowerShell writes it" {
            use folder = new Folder()
            File.WriteAllText(folder.Path "r.txt", "coût=5\r\n", Encoding.Unicode)
            Expect.equal (ProgramText.Read(folder.Path "r.txt")) "coût=5\r\n" "the text"
        }

        for text, ansi, oem in [ "größe=1 durée=2", 1252, 850; "стоимость=1", 1251, 866; "příští=1", 1250, 852 ] do
            test $"code page {ansi} is told from {oem}" {
                let pages = [ for page in [ ansi; oem ] -> CodePagesEncodingProvider.Instance.GetEncoding page ]

                for page in pages do
                    Expect.equal (ProgramText.Likeliest(page.GetBytes text, pages)) text page.WebName
            }

        shrinking
            "a tail is the end of all that was added"
            200
            (listsOf (Gen.arrayOf (Gen.choose (0, 30))))
            (fun sizes ->
                let tail = OutputTail 10
                let parts = sizes |> Array.mapi (fun k size -> String.init size (fun i -> string ((k + i) % 10)))

                for part in parts do
                    tail.Add(System.ReadOnlySpan(Encoding.ASCII.GetBytes part))

                let all = String.concat "" parts
                Expect.equal (tail.Text, tail.IsCut) (all[max 0 (all.Length - 10) ..], all.Length > 10) "the tail")
    ]
