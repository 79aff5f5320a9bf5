/// The roles of columns, and the levels and scales of inputs.
module Stokrig.Tests.Studies.TableRoleTests

open System
open System.IO
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.TableFixtures

let private having (role: ColumnRole) (table: RunTable) : string list =
    [ for column in table.Columns do
          if column.Role = role then
              column.Name ]

let private grid (factors: float list list) : float list list =
    List.foldBack (fun factor rest -> List.allPairs factor rest |> List.map List.Cons) factors [ [] ]

let private lines (header: string) (rows: float list list) : string list =
    header :: [ for row in rows -> String.Join(",", row) ]

let private draws (rows: int) (width: int) (draw: unit -> float) : float list list =
    List.init rows (fun _ -> List.init width (fun _ -> draw ()))

/// Tables with several outputs: a header, its inputs, its response and its rows.
let private withOutputs (random: Random) : (string * string list * string * float list list) list =
    let noise () = Cases.normal random
    let sweep = grid [ [ 1.0; 2.0; 4.0 ]; [ 0.1; 0.2; 0.5 ]; [ 1.0 .. 12.0 ] ]

    [ "a,b,rep,noise,peak,y",
      [ "a"; "b" ],
      "y",
      [ for x in sweep -> x @ [ noise (); x[0] + noise (); x[1] + noise () ] ]

      "a,b,extinct,y",
      [ "a"; "b" ],
      "y",
      [ for k, x in List.indexed sweep -> x[..1] @ [ (if k = 7 then 1.0 else 0.0); noise () ] ]

      "total,lost,a,b,replication", [ "a"; "b" ], "total", [ for x in sweep -> [ x[0] + noise (); noise () ] @ x ]

      "int(self),self.seed,a,b,peak,y",
      [ "a"; "b" ],
      "y",
      [ for k, x in List.indexed sweep -> [ float k; random.NextDouble(); x[0]; x[1]; x[0] + noise (); noise () ] ]

      "scenario,a,b,rep,y",
      [ "a"; "b" ],
      "y",
      [ for k, x in List.indexed sweep -> float (k / 12 + 1) :: x @ [ noise () ] ]

      "a,b,c,peak,cost,y",
      [ "a"; "b"; "c" ],
      "y",
      [ for x in draws 100 3 random.NextDouble -> x @ [ exp (2.0 * (x[0] + x[1]) + 0.1 * noise ()); noise (); x[2] ] ]

      "score,timestamp,time_total_s,config/a,config/b,config/seed",
      [ "config/a"; "config/b" ],
      "score",
      [ for k, x in List.indexed (draws 20 4 noise) -> [ x[0]; 1.7e9 + float k; x[1]; x[2]; x[3]; float k ] ]

      "rep,n,ticks", [ "n" ], "ticks", [ for x in grid [ [ 1.0 .. 4.0 ]; [ 1.0 .. 5.0 ] ] -> x @ [ 7.0 * x[1] ] ]

      "rep,date,ticks,y",
      [ "date" ],
      "y",
      [ for x in grid [ [ 1.0 .. 4.0 ]; [ 1.0 .. 9.0 ] ] -> x @ [ 7.0 * x[1] + float (random.Next 2); noise () ] ]

      "result,a,b", [ "a"; "b" ], "result", draws 20 3 noise ]

/// Designs whose every column is an input, although some follow others or repeat oddly.
let private designs (random: Random) : (string * float list list) list =
    let noise () = Cases.normal random

    let saltelli (ends: float list list) =
        let (first, last) = (ends[0], ends[1])
        [ yield first; yield! List.init 6 (fun j -> List.updateAt j last[j] first); yield last ]

    let shared = draws 20 3 noise

    [ "normal draws", draws 40 5 noise
      "correlated draws", [ for x in draws 40 3 noise -> [ x[0]; x[0] + 0.3 * x[1]; x[2] ] ]
      "a mixture",
      [ for x in draws 100 3 (fun () -> -log(random.NextDouble())) -> List.map (fun share -> share / List.sum x) x ]
      "Saltelli's scheme", List.collect (fun _ -> saltelli (draws 2 6 noise)) [ 1..20 ]
      "a fractional factorial", [ for x in grid (List.replicate 4 [ -1.0; 1.0 ]) -> x @ [ x[0] * x[1] * x[2] ] ]
      "one factor at a time",
      [ for x in grid [ [ 0.0 .. 5.0 ]; [ 0.5; 0.8; 1.2; 2.0 ]; [ 1.0 .. 4.0 ] ] ->
            List.updateAt (int x[0]) x[1] (List.replicate 6 1.0) ]
      "one design under each policy", [ for policy, x in List.allPairs [ 1.0; 2.0; 3.0 ] shared -> policy :: x ]
      "an even draw on top of a grid",
      [ for x in grid [ [ 1.0; 2.0; 3.0 ]; [ 1.0; 2.0 ]; [ 1.0 .. 20.0 ] ] -> x[..1] @ [ random.NextDouble() ] ]
      "a normal draw on top of a grid",
      [ for x in grid [ [ 1.0; 2.0; 3.0 ]; [ 1.0; 2.0 ]; [ 1.0 .. 8.0 ] ] -> x[..1] @ [ noise () ] ]
      "shifts that share a budget",
      [ for early in List.init 150 (fun _ -> random.Next(2, 21)) -> [ float early; float (random.Next(20, 25) - early) ] ]
      "a reorder point and a level above it",
      [ for x in draws 150 2 random.NextDouble -> [ 100.0 * x[0]; 100.0 * x[0] + 10.0 + 60.0 * x[1] ] ]
      "a grid that was cut short", grid (List.replicate 4 [ 1.0; 2.0; 3.0 ]) |> List.take 50 ]

[<Tests>]
let tests: Test =
    testList "Studies.TableRoles" [
        test "outputs are told from inputs, wherever they stand" {
            for header, inputs, response, rows in List.collect (Random >> withOutputs) [ 1..5 ] do
                let (found, own, runs, _) = shape (readText plain (lines header rows))
                Expect.equal (found, own, runs) (inputs, response, rows.Length) header
        }

        test "no input of a design is taken for an output" {
            for random in List.map Random [ 1..5 ] do
                for name, points in designs random do
                    let names = List.init points.Head.Length (fun j -> $"x{j}")
                    let rows = [ for x in points -> x @ [ x[0] + Cases.normal random ] ]
                    let table = readText plain (lines (String.Join(",", names @ [ "y" ])) rows)
                    Expect.equal (having ColumnRole.Input table) names name
        }

        test "a run time is an output, unless a design has spread it" {
            let random = Random 2

            let inputs (time: unit -> float) =
                let rows = List.init 60 (fun _ -> [ random.NextDouble(); time (); Cases.normal random ])
                having ColumnRole.Input (readText plain (lines "x,run_time,y" rows))

            Expect.equal (inputs (fun () -> 1.0 / random.NextDouble())) [ "x" ] "measured"
            Expect.equal (inputs (fun () -> 100.0 + 900.0 * random.NextDouble())) [ "x"; "run_time" ] "set"
        }

        test "columns after a named response are outputs, or at least draw a warning" {
            let table = RunTable.Read(case "outputs-after-response.csv", RunTableOptions(Response = "served_share"))
            Expect.equal (shape table) ([ "desks"; "patience" ], "served_share", 24, 24) "the roles"
            mentions [ "other outputs"; "'served', 'lost'" ] table.Warnings
            let random = Random 1
            let rows = lines "a,y,b" (draws 200 3 (fun () -> Cases.normal random))
            let doubtful = readText (RunTableOptions(Response = "y")) rows
            Expect.equal (having ColumnRole.Input doubtful) [ "a"; "b" ] "unrelated to the inputs"
            mentions [ "'b' comes after the response" ] doubtful.Warnings
        }

        test "what too few rows cannot settle draws a warning" {
            let warnings (first: int -> float) =
                (readText plain (lines "x,peak,y" [ for k in 1..10 -> [ first k; sin (float k); cos (float k) ] ]))
                    .Warnings

            mentions [ "'x' goes in equal steps"; "'peak'" ] (warnings (fun k -> float k / 10.0))
            mentions [ "'x'"; "number the rows" ] (warnings float)
        }

        test "layouts that are crossed with another input draw no warning" {
            let table = RunTable.Read(case "layouts-by-crews.csv")
            Expect.equal (shape table) ([ "lanes"; "bays"; "demand"; "crews" ], "delay", 54, 27) "the roles"
            Expect.isEmpty table.Warnings "the warnings"
        }

        test "text that a design sets is an input, and other text is not" {
            let rows =
                "policy,x,rep,regime,y"
                :: [ for k, (policy, x) in List.indexed (List.allPairs [ "none"; "ring" ] [ 1; 1; 2; 2; 3; 3 ]) ->
                         $"""{policy},{x},{k % 2},{if k > 8 then "high" else "low"},{k}.5""" ]

            let table = readText plain rows
            Expect.equal (shape table) ([ "policy"; "x" ], "y", 12, 6) "the roles"
            mentions [ "'regime' holds no numbers" ] table.Warnings
        }

        test "Ax puts its objective before the inputs" {
            let rows =
                [ "trial_index,arm_name,trial_status,generation_method,loss,a,b"
                  "0,0_0,COMPLETED,Sobol,0.7,0.1,0.9"
                  "1,1_0,FAILED,Sobol,,0.5,0.2"
                  "2,2_0,COMPLETED,BoTorch,0.4,0.8,0.6" ]

            Expect.equal (shape (readText plain rows)) ([ "a"; "b" ], "loss", 2, 2) "the roles"
        }

        test "fit prints the roles, and gives them in JSON" {
            use folder = new Folder()
            let words = [ "fit"; case "trials.csv"; "-o"; folder.Path "m.json" ]
            Expect.isMatch (Command.succeed words).Output @"\ninput +params_x, params_z +by its prefix\n" "the table"

            Expect.equal
                [ for column in (Command.json words).GetProperty("columns").EnumerateArray() ->
                      $"""{column.GetProperty "name"} {column.GetProperty "role"}""" ]
                [ "number counter"; "value response"; "params_x input"; "params_z input"; "state status" ]
                "the roles"

            within 28.2 28.8 "the mean" (Emulator.Load(folder.Path "m.json").Predict [| 0.85; 0.5 |]).Mean
        }

        test "over 1,000 responses are refused" {
            let header = String.Join(",", "x" :: [ for k in 1..1001 -> $"y{k}" ])

            failsWith<InvalidDataException> [ "1001 columns"; "limit is 1,000" ] (fun () ->
                readText (RunTableOptions(Responses = [ "y*" ])) (lines header (draws 2 1002 (fun () -> 1.0)))
                |> ignore)
        }

        test "an input that is spread by ratios is on a log scale, and one that merely comes near 0 is not" {
            let runs = RunTable.Read(case "five-decades.csv").Runs
            Expect.equal (runs.Inputs[0].IsLog, runs.Sites.Count) (true, 60) "five decades"

            let isLog (values: float list) =
                (readText plain (lines "x,y" [ for x in values -> [ x; sin x ] ])).Runs.Inputs[0].IsLog

            Expect.isTrue (isLog [ 1.0; 10.0; 100.0; 1000.0 ]) "three decades"
            Expect.isFalse (isLog [ 1.0; 3.0; 10.0; 30.0; 100.0 ]) "two decades"
            Expect.isFalse (isLog [ 1.0 .. 5000.0 ]) "even steps"
            Expect.isFalse (isLog (5e4 :: [ 1.0 .. 30.0 ])) "one far value"
        }

        test "the 0 of a ladder is one step below the rest" {
            let table = RunTable.Read(case "ladder.csv")
            mentions [ "0 is read as 1E-06" ] table.Warnings
            Expect.equal (shape table) ([ "k" ], "y", 42, 7) "the runs"
            let emulator = Emulator.Fit table.Runs
            allClose 0.2 "the means" [ 9.0; 0.0 ] [ for k in [ 1e-6; 1e-3 ] -> (emulator.Predict [| k |]).Mean ]
        }

        test "an accent is the same however it is encoded, and levels that only look alike are named" {
            let table = RunTable.Read(case "lookalike-levels.csv", RunTableOptions(InputColumns = [ "site"; "x" ]))
            Expect.sequenceEqual table.Runs.Inputs[0].Levels [ "caf\u00E9"; "depot" ] "the levels"

            for composed, apart in
                [ "\u1EC7", "e\u0323\u0302"; "\u0439", "\u0438\u0306"; "\uD55C", "\u1112\u1161\u11AB" ] do
                Expect.equal (Input.Categorical("p", [ "e"; composed ]).ValueOf apart) 1.0 composed

            let rows = [ "p,y"; "mass test,1"; "mass\u00A0test,2" ]
            mentions [ "look alike" ] (readText (RunTableOptions(InputColumns = [ "p" ])) rows).Warnings
        }

        test "a slip in the first row is not taken for a second header" {
            use folder = new Folder()
            let inputs = InputSpace [ Input.Categorical("site", [ "ring"; "depot" ]); Input("x", 0.0, 1.0) ]
            let slip = [ "row 2, column 'x'"; "'about 0.5' is not a number" ]

            failsWith<InvalidDataException> slip (fun () ->
                Table.OpenPoints(folder.Write("p.csv", "site,x\nring,about 0.5\ndepot,0.6"), inputs).ReadPoints inputs
                |> ignore)

            failsWith<InvalidDataException> slip (fun () ->
                Fixtures.read [ "x" ] (folder.Write("r.csv", "site,x\ndepot,about 0.5\ndepot,0.6")) |> ignore)
        }

        test "numbers that are labels stay apart if they are text, and otherwise draw a warning" {
            let options = RunTableOptions(InputColumns = [ "version"; "x" ])
            let quoted = RunTable.Read(case "versions.csv", options)
            Expect.sequenceEqual quoted.Runs.Inputs[0].Levels [ "1.1"; "1.10"; "1.2"; "1.9" ] "the levels"
            let bare = readText options [ for line in File.ReadLines(case "versions.csv") -> line.Replace("\"", "") ]
            mentions [ "'1.1', '1.10'"; "one number"; "values" ] bare.Warnings
            Expect.isEmpty (readText plain [ "x,y"; "1,2"; "1.0,3"; "2,4" ]).Warnings "mere spellings"
            let threads = RunTable.Read(case "threads.csv", RunTableOptions(InputColumns = [ "threads"; "x" ]))
            Expect.sequenceEqual threads.Runs.Inputs[0].Levels [ "2"; "4"; "8"; "auto" ] "a word among numbers"
            mentions [ "'auto'"; "values" ] threads.Warnings
        }
    ]
