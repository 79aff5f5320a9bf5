/// Tables as gzip, JSON Lines and Parquet, and in several files.
module Stokrig.Tests.Studies.TableFormTests

open System
open System.IO
open System.IO.Compression
open Expecto
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.TableTests
open Stokrig.Tests.Studies.TableFixtures

let private gzip (bytes: byte[]) : byte[] =
    use packed = new MemoryStream()
    using (new GZipStream(packed, CompressionLevel.Fastest)) (fun stream -> stream.Write(ReadOnlySpan bytes))
    packed.ToArray()

let private bytesOf (name: string) : byte[] = File.ReadAllBytes(case name)

let private runsIn (bytes: byte[]) : (float list * float) list =
    withFile bytes (fun path -> means (RunTable.Read path).Runs)

let private refusedWith (fragments: string list) (bytes: byte[]) : unit =
    failsWith<InvalidDataException> fragments (fun () -> runsIn bytes |> ignore)

let private join (texts: string list) : RunTable =
    use folder = new Folder()
    RunTable.ReadJoined [ for k, text in List.indexed texts -> folder.Write($"{k}.csv", text) ]

[<Tests>]
let tests: Test =
    testList "Studies.TableForms" [
        test "every form holds the same runs, gzipped or not" {
            let csv = bytesOf "forms.csv"
            let right = runsIn csv
            Expect.hasLength right 24 "the runs"

            for name in [ "forms.csv"; "forms.jsonl"; "forms.parquet" ] do
                Expect.equal (runsIn (bytesOf name), runsIn (gzip (bytesOf name))) (right, right) name

            Expect.equal (runsIn (Array.append (gzip csv[..99]) (gzip csv[100..]))) right "two members"
            let joined = RunTable.ReadJoined [ case "forms-settings.csv"; case "forms-results.csv" ]
            Expect.equal (means joined.Runs) right "two files"
        }

        test "the commands take each form" {
            use folder = new Folder()
            let (model, parts) = (folder.Path "m.json", [ case "forms-settings.csv"; case "forms-results.csv" ])
            Command.succeed ([ "fit" ] @ parts @ [ "-o"; model ]) |> ignore
            let output (words: string list) = (Command.succeed words).Output

            for command, other in
                [ "predict", [ case "forms.parquet" ]; "predict", [ case "forms.jsonl" ]; "validate", parts ] do
                Expect.equal (output (command :: model :: other)) (output [ command; model; case "forms.csv" ]) command
        }

        test "gzip that is cut short anywhere is refused" {
            let packed = gzip (bytesOf "forms.csv")

            for length in 2 .. packed.Length - 1 do
                refusedWith [ "cut short" ] packed[.. length - 1]
        }

        test "gzip has the limits of plain text" {
            refusedWith [ "20 million rows" ] (gzip (utf8 ("x,y\n1,2" + String('\n', 20_000_002))))
            refusedWith [ "row 3"; "too long" ] (gzip (utf8 ("x,y\n1,2\n" + String('1', 3_000_000))))
            refusedWith [ "row 2"; "too long" ] (gzip (utf8 ("{\"x\": 1}\n" + String('1', 3_000_000))))
        }

        test "JSON Lines may nest, lack keys and hold NaN" {
            let table =
                readText (RunTableOptions(DropMissing = true)) [
                    """{"run": 1, "inputs": {"x": 1}, "status": "failed"}"""
                    ""
                    """{"run": 2, "inputs": {"x": 2, "p": "NaN \"a\""}, "curve": [1, 2], "y": 5, "status": "ok"}"""
                    """{"status": "ok", "y": NaN, "run": 3, "inputs": {"p": "b", "x": 3}}"""
                    """{"status": "ok", "y": 7e0, "run": 4, "inputs": {"p": "b", "x": 4}}"""
                ]

            Expect.equal (shape table) ([ "inputs.x"; "inputs.p" ], "y", 2, 2) "the roles"
            Expect.equal (means table.Runs) [ [ 2.0; 0.0 ], 5.0; [ 4.0; 1.0 ], 7.0 ] "the runs"
            Expect.sequenceEqual table.Runs.Inputs[1].Levels [ "NaN \"a\""; "b" ] "the levels"

            for last, fragment in
                [ """{"x": 2, "y": 3""", "not a whole JSON object"
                  "[1, 2]", "not a whole JSON object"
                  """{"x": 2, "y": "\ud800"}""", "not a whole JSON object"
                  """{"x": 2, "y": 3, "y": 4}""", "'y' is given twice"
                  """{"x": 2, "y": null}""", "missing" ] do
                refusedWith [ "row 2"; fragment ] (utf8 ("""{"x": 1, "y": 2}""" + "\r\n" + last))
        }

        test "Parquet's types, nulls and row groups" {
            let table = Table.Open(case "types.parquet")
            Expect.sequenceEqual table.Columns [ "x"; "n"; "policy"; "on"; "out.y"; "cost" ] "the columns"
            let rows = ResizeArray()
            table.Read([| "x"; "n"; "out.y"; "cost" |], RowAction(fun row -> rows.Add(row.ToArray())), true) |> ignore
            Expect.sequenceEqual rows [ [| 0.1; 1.0; 1.5; 1.25 |]; [| 0.5; 5.0; 5.5; 5.25 |] ] "the whole rows"
            let options = RunTableOptions(InputColumns = [ "policy"; "on" ], DropMissing = true)

            Expect.equal
                [ for input in RunTable.Read(case "types.parquet", options).Runs.Inputs -> List.ofSeq input.Levels ]
                [ [ "none"; "né"; "ring" ]; [ "false"; "true" ] ]
                "the levels"
        }

        for name in [ "forms.jsonl"; "forms.parquet" ] do
            property $"damaged {name} is read or cleanly refused" 100 (damaged (bytesOf name)) (fun bytes ->
                readsOrRefuses [ "a"; "y" ] bytes)

        test "other forms are refused by name" {
            refusedWith [ "not JSON Lines" ] (utf8 """[{"x": 1, "y": 2}]""")
            refusedWith [ "Zstandard" ] [| 0x28uy; 0xB5uy; 0x2Fuy; 0xFDuy; 0uy |]
            refusedWith [ "Feather" ] (utf8 "ARROW1\000\000")
            Expect.equal (runsIn (utf8 "PAR1\ty\n1\t2\n")) [ [ 1.0 ], 2.0 ] "a column named PAR1"
        }

        test "tables are joined by what identifies their rows, or by position, and like ones are stacked" {
            for name, texts in
                [ "position", [ "x\n1\n2"; "other;y\n0,5;10\n0,7;20" ]
                  "counters of two names", [ "run,x\n1,1\n2,2"; "id,y\n2,20\n1,10" ]
                  "indices", [ ",x\n0,1\n1,2"; ",y\n1,20\n0,10" ]
                  "counters from 0 and from 1", [ "run,x\n0,1\n1,2"; "id,y\n1,10\n2,20" ]
                  "one to many", [ "scenario,x\n1,1\n2,2"; "scenario,rep,y\n2,1,19\n1.0,1,10\n2,2,21" ]
                  "shared inputs", [ "x,note\n1,a\n2,b"; "x,y\n2,20\n1,10" ]
                  "a stack", [ "x,y\n1,10"; "Y;X\n20;2" ]
                  "a stack of results", [ "run,x\n1,1\n2,2"; "run,y\n2,20"; "run,y\n1,10" ] ] do
                Expect.equal (means (join texts).Runs) [ [ 1.0 ], 10.0; [ 2.0 ], 20.0 ] name

            use folder = new Folder()

            let sorted =
                RunTable.ReadJoined [ folder.Write("results.csv", "y\n5"); folder.Write("settings.csv", "x\n1") ]

            Expect.equal sorted.Runs.Response "y" "the results first"
            mentions [ "0.csv, row 3"; "left out" ] (join [ "run,x\n1,1\n2,2\n3,3"; "run,y\n3,30\n1,10" ]).Warnings
        }

        test "a join that could give a run another's results is refused" {
            for texts, fragments in
                [ [ "x\n1\n2\n3"; "y\n10\n20" ], [ "3 rows"; "run column" ]
                  [ "run,x,y\n1,1,5\n2,2,6"; "run,x\n1,1" ], [ "adds no column" ]
                  [ "run,x\n1,1\n2,2"; "run,y\n3,10\n4,20" ], [ "No row"; "'run'" ]
                  [ "run,x\n1,1\n2,2"; "id,y\n7,10\n3,20" ], [ "number their rows" ]
                  [ "run,x\n1,1\n2,2"; "run,x,y\n1,2,10\n2,1,20" ], [ "differ in 'x'" ]
                  [ "run,x\n1,1\n2,2"; "run,y\n1,10\n2,2,5" ], [ "1.csv, row 3"; "3 cells" ]
                  [ "run,x\n1,1\n2,2"; "run,y\n2,20\n1,ten" ], [ "1.csv, row 3, column 'y'" ] ] do
                failsWith<InvalidDataException> fragments (fun () -> join texts |> ignore)
        }
    ]
