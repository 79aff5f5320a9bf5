/// Oversized input, given to a process whose heap is capped at 128 MB.
module Stokrig.Tests.Studies.LimitTests

open System
open System.IO
open Expecto
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let capped words = start [ "DOTNET_GCHeapHardLimit", "0x8000000" ] (stokrig @ words) |> finish

let refusedUnderCap (fragment: string) words =
    let outcome = capped words
    Expect.equal outcome.Code 2 $"the exit code, after: {outcome.Error}"
    Expect.isMatch outcome.Error fragment "the message"

let fit (folder: Folder) (text: string seq) =
    File.WriteAllLines(folder.Path "runs.csv", text)
    [ "fit"; folder.Path "runs.csv"; "-o"; folder.Path "model.json" ]

let wide (columns: int) =
    let row (cell: int -> string) = String.Join(",", Seq.init columns cell)
    row (fun j -> $"c{j}") :: [ for i in 1..300 -> row (fun j -> string ((i * (j + 7)) % 1009)) ]

[<Tests>]
let tests =
    testList "Studies.Limits" [
        test "over 10,000 sites for the exact solver" {
            use folder = new Folder()
            let rows = Seq.init 20_000 (fun i -> $"{i % 100},{i / 100},{i % 7}")
            refusedUnderCap "10,?000" (fit folder (Seq.append [ "a,b,y" ] rows) @ [ "--solver"; "exact" ])
        }

        test "more sites than the memory holds" {
            use folder = new Folder()
            let rows = Seq.init 900_000 (fun i -> $"{i % 1000},{i / 1000},{i % 7}")
            let outcome = capped (fit folder (Seq.append [ "a,b,y" ] rows))
            Expect.equal outcome.Code 1 $"the exit code, after: {outcome.Error}"
            Expect.stringContains outcome.Error "not enough memory" "the message"
        }

        test "over 100 inputs" {
            use folder = new Folder()
            refusedUnderCap @"\b100\b" (fit folder (wide 102))
        }

        test "over 1,000 inputs in a study" {
            use folder = new Folder()
            let inputs = String.Concat(Seq.init 1001 (fun j -> $"x{j} = {{ min = 0, max = 1 }}\n"))
            refusedUnderCap "1,?000" (simulate folder (folder.Write("study.toml", "[inputs]\n" + inputs)) 1)
        }

        test "a study file of half a million bad lines" {
            use folder = new Folder()
            let study = folder.Write("study.toml", String.replicate 500_000 "= = =\n")
            refusedUnderCap @"not valid TOML: \(1,1\)" (simulate folder study 1)
        }

        test "over 20 million rows" {
            use folder = new Folder()
            let block = String.Join("\n", Seq.replicate 10_000 "1,2")
            let words = fit folder (Seq.append [ "x,y" ] (Seq.replicate 2001 block))
            refusedUnderCap "20 million rows" words
            let study = studyFile folder [ "sim"; "{x}" ] ""
            refusedUnderCap "20 million rows" [ "simulate"; study; words[1]; "-o"; folder.Path "out" ]
        }

        test "a row without end" {
            use folder = new Folder()
            refusedUnderCap "row 3" (fit folder [ "x,y"; "1,2"; String(',', 30_000_000) ])
            refusedUnderCap "row 3" (fit folder (Seq.append [ "x,y"; "1,2"; "\"3,4" ] (Seq.replicate 9_000_000 "5,6")))
        }

        test "three million runs at a few sites fit" {
            use folder = new Folder()
            let block = String.Join("\n", Seq.init 1000 (fun i -> $"{i % 10},{i % 10 * 3 + i % 7}"))
            let outcome = capped (fit folder (Seq.append [ "x,y" ] (Seq.replicate 3000 block)))
            Expect.stringContains outcome.Output "3000000 runs at 10 sites" $"the summary, after: {outcome.Error}"
        }
    ]
