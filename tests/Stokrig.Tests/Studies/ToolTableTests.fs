/// Tables as other tools write them.
module Stokrig.Tests.Studies.ToolTableTests

open System
open System.IO
open System.IO.Compression
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.TableFixtures

let private fed = "count sheep with [state = \"fed\"]"

let private preamble title = [ $"\"BehaviorSpace results (NetLogo 6.4.0)\"{title}"; "\"m.nlogo\""; "\"e\""; "\"date\"" ]

let private scalars version (load: string, queue: string, repetition: int, delay: float) =
    [ $"version {version}"
      $"run General-{load}-{queue}-{repetition}"
      "attr configname General"
      $"attr iterationvars \"$gap={load}, $queue={queue}\""
      $"attr repetition {repetition}"
      if version = 3 then
          $"itervar gap {load}"
          $"itervar queue {queue}"
          "config network Net"
      "scalar Net.sink \"packets lost\" 3"
      "attr unit pk"
      "statistic Net.sink delay:stats"
      "field count 10"
      $"field mean {delay}" ]

let private omnetRuns =
    [ "500ms", "fifo", 0, 1.0; "500ms", "fifo", 1, 2.0; "2s", "fifo", 0, 4.0; "2s", "lifo", 0, 8.0 ]

let private checkOmnet (table: RunTable) =
    Expect.equal (shape table) ([ "gap"; "queue" ], "Net.sink.delay:stats:mean", 4, 3) "the roles"
    Expect.equal (means table.Runs) [ [ 0.5; 0.0 ], 1.5; [ 2.0; 0.0 ], 4.0; [ 2.0; 1.0 ], 8.0 ] "the runs"

[<Tests>]
let tests =
    testList "Studies.ToolTables" [
        for name, options, expected in
            [ for layout in [ "netlogo"; "netlogo-resaved"; "netlogo-one-cell" ] do
                  $"{layout}.csv", RunTableOptions(Response = fed), ([ "regrowth"; "fence?"; "terrain" ], fed, 48, 16)
              "netlogo-every-step.csv", plain, ([ "density" ], "burned", 12, 6)
              "mesa.csv", RunTableOptions(Response = "Gini"), ([ "density"; "radius" ], "Gini", 36, 9)
              "mesa-seed-parameter.csv", plain, ([ "n"; "density" ], "Happy", 60, 12)
              "dakota.dat", plain, ([ "load"; "width" ], "response_fn_2", 25, 25)
              "ids.csv", plain, ([ "x" ], "y", 30, 10)
              "counter-is-input.csv", plain, ([ "servers" ], "wait", 20, 20)
              "none.csv", plain, ([ "none"; "ring" ], "y", 20, 20)
              "inches.csv", plain, ([ "valve"; "ring" ], "y", 20, 20) ] do
            test $"{name} gives its inputs and response" {
                Expect.equal (shape (RunTable.Read(case name, options))) expected "the roles"
            }

        test "re-saved NetLogo tables hold the same runs, and constants take one line" {
            let read name = RunTable.Read(case name, RunTableOptions(Response = fed)).Runs
            let original = read "netlogo.csv"
            Expect.sequenceEqual original.Inputs[3].Levels [ "flat"; "hills" ] "the levels"

            for name in [ "netlogo-resaved.csv"; "netlogo-one-cell.csv" ] do
                Expect.equal
                    (List.ofSeq (read name).Inputs, means (read name))
                    (List.ofSeq original.Inputs, means original)
                    name

            mentions [ "'herd-size' (50)"; "'show-labels?' ('false')" ] (Emulator.Fit original).Warnings
        }

        test "each run is taken at its own last step, or at the one asked for" {
            let rows =
                preamble ""
                @ [ "[run number],x,[step],y"; "1,1,0,5"; "2,2,0,6"; "2,2,2,8"; "1,1,1,7"; "2,2,1,9"; "3,3,0,4" ]

            Expect.equal (means (readText plain rows).Runs) [ [ 1.0 ], 7.0; [ 2.0 ], 8.0; [ 3.0 ], 4.0 ] "the last"
            let early = readText (RunTableOptions(Step = 1.0)) rows
            Expect.equal (means early.Runs) [ [ 1.0 ], 7.0; [ 2.0 ], 9.0 ] "step 1"
            mentions [ "1 of the 3 runs have no step 1" ] early.Warnings

            Expect.equal
                (readText (RunTableOptions(InputColumns = [ "x"; "[step]" ])) rows).Runs.Count
                6L
                "the step as an input"

            refuses [ "step" ] (fun () -> readText (RunTableOptions(Step = 1.0)) [ "x,y"; "1,2" ] |> ignore)
        }

        test "runs that end at different steps are told of, and an aborted experiment is warned of" {
            let aborted = RunTable.Read(case "netlogo-aborted.csv")
            mentions [ "last steps differ (2 to 20)" ] aborted.Notes
            mentions [ "last 2 of the 24 runs"; "aborted"; "--step 20" ] aborted.Warnings
            Expect.equal aborted.Runs.Count 24L "all are kept"

            let ending (last: int -> int) =
                (readText plain ("[run number],x,[step],y" :: [ for k in 1..12 -> $"{k},{k % 3},{last k},{k}" ]))
                    .Warnings

            Expect.isEmpty (ending (fun k -> if k % 4 = 0 then 3 else 9)) "runs that die out here and there"
            mentions [ "2 of the last 3" ] (ending (fun k -> if k = 10 || k = 12 then 3 else 9))
        }

        test "nlrx, whose runs all have the number 1" {
            let rows =
                [ "[run number],grass,random-seed,[step],count sheep,siminputrow"
                  "1,10,-77,1,50,1"
                  "1,10,-77,2,60,1"
                  "1,10,12,2,70,1"
                  "1,20,-77,2,90,2" ]

            Expect.equal (means (readText plain rows).Runs) [ [ 10.0 ], 65.0; [ 20.0 ], 90.0 ] "the runs"
        }

        test "Mesa with a row for each agent and step" {
            let rows =
                "RunId,iteration,Step,n,rule,Gini,AgentID,Wealth"
                :: [ for run, (n, rule) in List.indexed (List.allPairs [ 5; 9 ] [ "fair"; "greedy" ]) do
                         for step, agent in List.allPairs [ 0; 1 ] [ 1; 2 ] ->
                             $"{run},0,{step},{n},{rule},{run + step}.5,{agent},{agent * 3}" ]

            let table = readText (RunTableOptions(Response = "Gini")) rows
            Expect.equal (shape table) ([ "n"; "rule" ], "Gini", 4, 4) "the roles"
            Expect.equal (List.map snd (means table.Runs)) [ 1.5; 2.5; 3.5; 4.5 ] "the last step"

            failsWith<InvalidDataException> [ "same run and step"; "'Wealth'" ] (fun () ->
                readText plain rows |> ignore)
        }

        test "BehaviorSpace's other layouts are refused by name" {
            for name, title, rows in
                [ "spreadsheet", "", [ "\"[run number]\",\"1\",\"2\""; "\"x\",\"3\",\"4\"" ]
                  "lists", ",\"Lists version 2.0\"", [ "[reporter],[run number],x,[step],0"; "a,1,2,3,4" ]
                  "statistics", ",\"Stats version 2.0\"", [ "x,[step],(mean) y"; "1,2,3" ] ] do
                failsWith<InvalidDataException> [ $"{name} output"; "Table output" ] (fun () ->
                    readText plain (preamble title @ rows) |> ignore)
        }

        test "OMNeT++ scalars, from a folder, a joined file and an export" {
            use folder = new Folder()

            for k, run in List.indexed omnetRuns do
                folder.Write($"{k}.sca", String.concat "\n" (scalars 3 run)) |> ignore

            checkOmnet (RunTable.Read folder.Root)
            checkOmnet (readText plain (List.collect (scalars 2) omnetRuns))

            readText plain [
                "run,type,module,name,attrname,attrvalue,value"
                for k, (gap, queue, _, delay) in List.indexed omnetRuns do
                    $"r{k},itervar,,,gap,{gap},"
                    $"r{k},itervar,,,queue,\"\"\"{queue}\"\"\","
                    $"r{k},scalar,Net.sink,delay:stats:mean,,,{delay}"
                    $"r{k},attr,Net.sink,delay:stats:mean,unit,s,"
            ]
            |> checkOmnet
        }

        test "a counter is set aside with a note, unless it has fractions, is asked for or is all there is" {
            let rows = [ "Run ID,x,trial,rep,y"; "1,1,0.5,1,3"; "2,2,0.7,2,4"; "3,4,0.1,1,6" ]
            let table = readText plain rows
            Expect.sequenceEqual table.Runs.Inputs.Names [ "x"; "trial" ] "the inputs"
            mentions [ "'Run ID', 'rep'" ] table.Notes

            Expect.sequenceEqual
                (readText (RunTableOptions(InputColumns = [ "rep"; "X" ])) rows).Runs.Inputs.Names
                [ "rep"; "x" ]
                "asked for"

            Expect.sequenceEqual
                (readText (RunTableOptions(Ignore = [ "trial" ])) rows).Runs.Inputs.Names
                [ "x" ]
                "ignored"

            Expect.sequenceEqual
                (readText plain [ "iteration,y"; "1,2"; "2,3" ]).Runs.Inputs.Names
                [ "iteration" ]
                "alone"

            failsWith<InvalidDataException> [ "no column 'z'" ] (fun () ->
                readText (RunTableOptions(Ignore = [ "z" ])) rows |> ignore)
        }

        test "a number of iterations is a real input or response, unless it counts up evenly" {
            let roles rows = let (inputs, response, _, _) = shape (readText plain rows) in inputs, response
            Expect.equal (roles [ "a,b,iter"; "1,2,14"; "2,1,9"; "3,3,21" ]) ([ "a"; "b" ], "iter") "a response"

            Expect.equal
                (roles [ "iteration,a,y"; "10,2,1"; "50,1,2"; "100,3,4" ])
                ([ "iteration"; "a" ], "y")
                "an input"

            Expect.equal (roles [ "a,y,iteration"; "1,2,0"; "1,3,1"; "2,4,0"; "2,5,1" ]) ([ "a" ], "y") "a counter"
        }

        test "outputs among the inputs are named, and designs of every kind pass" {
            mentions
                [ "'peak'"; "'duration', 'cost'"; "--inputs" ]
                (RunTable.Read(case "outputs-as-inputs.csv", RunTableOptions(Response = "deaths"))).Warnings

            let random = Random 1

            let rows =
                [ for k in 0..59 -> $"{k / 3},{cos (float (k / 3)) + 0.1 * random.NextDouble()},{random.NextDouble()}" ]

            mentions [ "other outputs"; "'peak'" ] (readText plain ("x,peak,y" :: rows)).Warnings

            let inputs =
                InputSpace [ Input("a", 1.0, 12.0, IsInteger = true); Input("b", 0.0, 1.0); Input("c", 0.0, 1.0) ]

            for design in
                [ Design.Maximin(inputs, 60)
                  Design.Sobol(inputs, 200).Replicate 2
                  Design.Factorial(inputs, 5)
                  Design.Grid(inputs, 50) ] do
                let rows = [ for x in design.Runs -> $"{x[0]},{x[1]},{x[2]},{random.NextDouble()}" ]
                Expect.isEmpty (readText plain ("a,b,c,y" :: rows)).Warnings "the warnings"
        }

        test "a table with hundreds of outputs" {
            let random = Random 1

            let row _ =
                let x = random.NextDouble() in
                String.Join(",", x :: [ for day in 1..400 -> x * float day + random.NextDouble() ])

            let rows = String.Join(",", "x" :: [ for day in 1..400 -> $"day{day}" ]) :: List.init 30 row

            failsWith<InvalidDataException> [ "400 inputs"; "'day2'"; "--inputs" ] (fun () ->
                readText plain rows |> ignore)

            Expect.hasLength
                (readText (RunTableOptions(InputColumns = [ "x" ], Responses = [ "day1*" ])) rows).Responses
                111
                "the responses"
        }

        test "none and NA are levels, a slip among numbers is not, and a gap loses no other response" {
            let rows = [ "p,on,x,y,z"; "none,TRUE,1,1,"; "NA,false,2,2,true"; "ring,True,3,NA,FALSE" ]
            let table = readText (RunTableOptions(InputColumns = [ "p"; "on"; "x" ], Responses = [ "y"; "z" ])) rows

            Expect.equal
                [ for input in table.Runs.Inputs -> List.ofSeq input.Levels ]
                [ [ "NA"; "none"; "ring" ]; [ "false"; "true" ]; [] ]
                "the levels"

            Expect.equal (means table.Responses[0]) [ [ 0.0; 0.0; 2.0 ], 2.0; [ 1.0; 1.0; 1.0 ], 1.0 ] "y"
            Expect.equal (means table.Responses[1]) [ [ 0.0; 0.0; 2.0 ], 1.0; [ 2.0; 1.0; 3.0 ], 0.0 ] "z"
            Expect.sequenceEqual table.Responses[1].Inputs table.Runs.Inputs "one space"

            failsWith<InvalidDataException> [ "row 3"; "'2x' is not a number" ] (fun () ->
                readText (RunTableOptions(InputColumns = [ "x" ])) [ "x,y"; "1,1"; "2x,2"; "3,3" ] |> ignore)
        }

        test "levels that look like slips draw a warning" {
            let table = readText (RunTableOptions(InputColumns = [ "p" ])) [ "p,y"; "Ring,1"; "ring,2" ]
            mentions [ "'Ring', 'ring'" ] table.Warnings
            let rows = "p,y" :: "rnig,0" :: [ for k in 1..10 -> $"ring,{k}" ]
            mentions [ "'rnig' in one run" ] (readText (RunTableOptions(InputColumns = [ "p" ])) rows).Warnings
        }

        test "a comment may hold a quote anywhere" {
            let rows = [ "x,y"; "1,2"; "# a \"short pipe"; "2,3"; "# 5\" or 6\", \"x"; "3,4" ]
            Expect.equal (readText plain rows).Runs.Count 3L "the runs"
        }

        test "strict workbooks and columns with no width are read, and other formats are refused by name" {
            for name in [ "plain"; "strict"; "nowidth" ] do
                Expect.equal (Fixtures.read [ "x" ] (case $"{name}.xlsx")) [ [ 0.2 ]; [ 0.3 ]; [ 0.4 ] ] name

            use folder = new Folder()

            for part, format in [ "xl/workbook.bin", ".xlsb"; "content.xml", ".ods" ] do
                using (ZipFile.Open(folder.Path format, ZipArchiveMode.Create)) (fun zip ->
                    zip.CreateEntry part |> ignore)

                failsWith<InvalidDataException> [ format; "CSV" ] (fun () -> Table.Open(folder.Path format) |> ignore)
        }
    ]
