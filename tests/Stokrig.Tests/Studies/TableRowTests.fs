/// Which rows of a table count as runs.
module Stokrig.Tests.Studies.TableRowTests

open System
open System.IO
open Expecto
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.TableFixtures

let private count (table: RunTable) : int = int table.Runs.Count

/// A table with a row for each of some words in a column.
let private withWords (options: RunTableOptions) (column: string) (words: string list) : RunTable =
    readText options ($"{column},x,y" :: [ for k, word in List.indexed words -> $"{word},{k}.5,{k * k}" ])

/// Six runs of five steps, the last of which ends early. The response is ten times the input, plus the time.
let private long (header: string) : string list =
    header
    :: [ for run, time in List.allPairs [ 1..6 ] [ 1..5 ] do
             if run < 6 || time < 4 then
                 $"{run},{run % 3},{time},{10 * (run % 3) + time}" ]

[<Tests>]
let tests: Test =
    testList "Studies.TableRows" [
        test "ties of a discrete response are no copies, with a counter or without" {
            let rows = List.ofSeq (File.ReadLines(case "ties.csv"))

            for table in [ rows; [ for row in rows -> String.Join(",", Array.removeAt 1 (row.Split ',')) ] ] do
                let read = readText plain table
                Expect.equal (count read, List.ofSeq read.Warnings) (320, []) table.Head
        }

        test "repeats that differ in a counter, or stand alone, are named and kept" {
            let random = Random 1
            let ys = List.init 12 (fun _ -> random.NextDouble())
            let numbered = readText plain ("x,rep,y" :: [ for k in 0..23 -> $"{k / 2},{k % 2},{ys[k / 2]}" ])
            let rows = [ for k, y in List.indexed ys -> $"{k / 3},{y}" ]
            let single = readText plain ("x,y" :: rows @ [ rows[4] ])
            Expect.equal (count numbered, count single) (24, 13) "the runs"
            mentions [ "Rows 3, 5, "; "kept" ] numbered.Warnings
            mentions [ "Row 14"; "kept" ] single.Warnings
            Expect.equal (count (readText plain ("x,y" :: rows @ rows[3..8]))) 12 "a pasted block"
        }

        test "runs that did not finish are left out, in any tool's words" {
            for name, word in [ "trials.csv", "18 'PRUNED'"; "status.csv", "18 'FAILED'" ] do
                let table = RunTable.Read(case name)
                Expect.equal (count table) 42 name
                mentions [ word; "--keep-all" ] table.Warnings

            for column, words in
                [ "State", [ "finished"; "crashed"; "finished"; "running" ]
                  "job_status", [ "COMPLETED"; "CANCELLED by 7"; "COMPLETED"; "OUT_OF_MEMORY" ]
                  "exit_code", [ "0"; "137"; "0"; "-1" ]
                  "status", [ "done"; "odd"; "done"; "" ] ] do
                Expect.equal (List.map snd (means (withWords plain column words).Runs)) [ 0.0; 4.0 ] column

            Expect.equal (count (RunTable.Read(case "status.csv", RunTableOptions(KeepAll = true)))) 60 "all"

            failsWith<InvalidDataException> [ "no run"; "2 'failed'" ] (fun () ->
                withWords plain "status" [ "failed"; "failed" ] |> ignore)
        }

        test "a word that may be a state of the model loses no row" {
            let unknown = withWords plain "status" [ "completed"; "extinct"; "completed" ]
            Expect.equal (count unknown) 3 "an unknown status"
            mentions [ "1 'extinct'" ] unknown.Warnings
            let machine = withWords plain "state" [ "ok"; "idle"; "failed" ]
            Expect.equal (count machine) 3 "a machine's state"
            mentions [ "state is 'failed' are used" ] machine.Warnings
        }

        test "an import heeds the same statuses" {
            use folder = new Folder()
            let study = Study.Load(Fixtures.studyFile folder [ "sh"; "{x}" ] "")
            use store = RunStore.Open(folder.Path "out", study)
            let table = folder.Write("t.csv", "x,y,state\n1,2,COMPLETE\n2,0,PRUNED\n3,4,COMPLETE\n")
            Expect.equal (store.Import(Table.Open table)) (struct (2, 0)) "the runs added and dropped"
        }

        test "summaries are left out, but not a run that merely lacks its number" {
            let options = RunTableOptions(InputColumns = [ "Scenario" ], Response = "wait")
            let spaced = RunTable.Read(case "spacer-columns.dat", options)
            Expect.equal (shape spaced) ([ "Scenario" ], "wait", 24, 6) "the runs"
            mentions [ "Rows 6, 11, "; "summary" ] spaced.Warnings
            Expect.equal (shape (RunTable.Read(case "spacer-columns.dat"))) ([ "Scenario" ], "served", 24, 6) "unasked"
            let after last = count (readText plain [ "run,x,y"; "1,1,2"; "2,2,3"; "3,6,7"; last ])
            Expect.equal (List.map after [ "Total,9,12"; ",3,4"; ",3,5" ]) [ 3; 3; 4 ] "the runs"
        }

        test "any column of time can choose the row of each run" {
            let third = readText (RunTableOptions(Step = 3.0)) (long "run,x,day,y")
            Expect.equal (means third.Runs) [ [ 0.0 ], 3.0; [ 1.0 ], 13.0; [ 2.0 ], 23.0 ] "day 3"
            Expect.equal (count third, List.ofSeq third.Warnings) (6, []) "the runs"
            let last = readText (RunTableOptions(Time = "age")) (long "run,x,age,y")
            Expect.equal (means last.Runs) [ [ 0.0 ], 4.0; [ 1.0 ], 15.0; [ 2.0 ], 25.0 ] "the last"
            refuses [ "--time" ] (fun () -> readText (RunTableOptions(Step = 3.0)) (long "run,x,age,y") |> ignore)
            let unnumbered = long "run,x,t,y" |> List.map (fun row -> row.Substring(row.IndexOf ',' + 1))
            Expect.equal (count (readText (RunTableOptions(Step = 3.0)) unnumbered)) 6 "without a run column"

            failsWith<InvalidDataException> [ "tells its runs apart" ] (fun () ->
                readText (RunTableOptions(Time = "t")) unnumbered |> ignore)
        }

        test "a run that failed is not taken at an earlier step" {
            let rows =
                [ "run,x,t,y,status"; "1,1,1,5,ok"; "1,1,2,6,ok"; "2,2,1,7,ok"; "2,2,2,0,failed"; "3,3,,,failed" ]

            Expect.equal (means (readText (RunTableOptions(Time = "t")) rows).Runs) [ [ 1.0 ], 6.0 ] "the runs"
        }

        test "rows that share a run never count as independent without a warning" {
            for options in [ plain; RunTableOptions(InputColumns = [ "x" ]) ] do
                mentions [ "'run'"; "'time'"; "--step" ] (readText options (long "run,x,time,y")).Warnings

            mentions
                [ "share 'run'"; "independent" ]
                (readText (RunTableOptions(InputColumns = [ "x" ])) (long "run,x,customer,y")).Warnings

            let events =
                [ for k in 0..39 -> $"{k / 10},{k / 20},{float (k % 10) + sin (float k) / 3.0},{k * k % 7},{k % 3}" ]

            let traces = readText plain ("run,x,time,infected,y" :: events)
            mentions [ "'run'"; "'time'" ] traces.Warnings
            Expect.sequenceEqual traces.Runs.Inputs.Names [ "x"; "time" ] "events at times of their own"
            let separate = "run,x,time,y" :: [ for k in 0..29 -> $"{k},{k / 5},{k % 5},{k * k % 7}" ]
            Expect.isEmpty (readText plain separate).Warnings "a run for each time"
        }
    ]
