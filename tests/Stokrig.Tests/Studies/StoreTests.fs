module Stokrig.Tests.Studies.StoreTests

open System
open System.IO
open System.Threading
open Expecto
open Microsoft.Data.Sqlite
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

let noisy = studyOf (fun x random -> x + random.NextDouble())

/// Opens the folder's store, makes the runs and closes it.
let simulate (folder: Folder) study (options: StoreOptions) (xs: float list) =
    use store = RunStore.Open(folder.Root, study, options)
    store.Simulate(points xs) |> List.ofSeq

let answers (runs: StoredRun seq) = [ for run in runs -> run.Id, run.Point[0], run.Seed, run.Response ]

let alter (store: string) (sql: string) =
    use connection = new SqliteConnection($"""Data Source={Path.Combine(store, "study.db")};Pooling=False""")
    connection.Open()
    use command = new SqliteCommand(sql, connection)
    command.ExecuteNonQuery() |> ignore

[<Tests>]
let tests =
    testList "Studies.Store" [
        test "a procedure that starts again gets its stored answers and goes on" {
            use folder = new Folder()
            let made = ResizeArray()

            let study =
                studyOf (fun x random ->
                    made.Add x
                    random.NextDouble())

            let first = simulate folder study (StoreOptions()) [ 1.0; 2.0; 2.0 ]
            use store = RunStore.Open(folder.Root, study)
            let again = [ yield! store.Simulate(points [ 1.0; 2.0 ]); yield! store.Simulate(points [ 2.0; 0.1 ]) ]
            Expect.equal (answers again[..2]) (answers first) "the stored runs"
            Expect.notEqual first[1].Response first[2].Response "replicates"
            Expect.sequenceEqual made [ 1.0; 2.0; 2.0; 0.1 ] "the runs made"
        }

        test "results follow the seed and not the number of jobs" {
            let outcome seed jobs =
                use folder = new Folder()
                answers (simulate folder noisy (StoreOptions(Seed = seed, Jobs = Nullable jobs)) [ 1.0 .. 60.0 ])

            Expect.equal (outcome 1L 7) (outcome 1L 1) "seven jobs"
            Expect.notEqual (outcome 2L 1) (outcome 1L 1) "another seed"
        }

        test "every attempt has its own positive 31-bit seed" {
            let seeds = Array.init 640_000 (fun i -> RunSeeds.Of(5L, 1 + i / 64 * 2000, i % 64))
            Expect.equal (Array.distinct seeds).Length seeds.Length "distinct seeds"
            Expect.all seeds (fun seed -> seed > 0L && seed <= int64 Int32.MaxValue) "their range"
        }

        test "cancelling keeps the finished runs and leaves the rest pending" {
            use folder = new Folder()
            use stop = new CancellationTokenSource()

            let study =
                studyOf (fun x _ ->
                    if x = 2.0 then
                        stop.Cancel()

                    x)

            using (RunStore.Open(folder.Root, study)) (fun store ->
                failsWith<OperationCanceledException> [] (fun () ->
                    store.Simulate(points [ 1.0; 2.0; 3.0 ], null, stop.Token) |> ignore))

            Expect.equal (query folder.Root "SELECT status FROM runs") [ "done"; "done"; "pending" ] "the store"
        }

        test "names what differs from the stored study" {
            use folder = new Folder()
            simulate folder noisy (StoreOptions()) [ 1.0; 2.0 ] |> ignore
            let attempt study options xs () = simulate folder study options xs |> ignore
            let narrowed = Study(Simulator = noisy.Simulator, Inputs = InputSpace [ Input("x", 0.0, 50.0) ])
            refuses [ "different design"; "run 2 is at (2), not (3)" ] (attempt noisy (StoreOptions()) [ 1.0; 3.0 ])
            refuses [ "seed was 1 and is now 2" ] (attempt noisy (StoreOptions(Seed = 2L, AcceptChanges = true)) [])
            refuses [ "'simulate'"; "'screen'" ] (attempt noisy (StoreOptions(Kind = "screen")) [])
            refuses [ "range of 'x' was 0 to 100 and is now 0 to 50" ] (attempt narrowed (StoreOptions()) [])

            using (RunStore.Open(folder.Root, narrowed, StoreOptions(AcceptChanges = true))) (fun store ->
                Expect.stringContains (Seq.exactlyOne store.Warnings) "range of 'x'" "the warning")

            using (RunStore.Open(folder.Root, narrowed)) (fun store -> Expect.hasLength store.Runs 2 "the runs kept")
        }

        test "a failed run is recorded, and tried again only on request" {
            use folder = new Folder()

            let broken =
                studyOf (fun x _ ->
                    if x = 2.0 then failwith "no root"
                    elif x = 3.0 then nan
                    else x)

            let runs = simulate folder broken (StoreOptions()) [ 1.0; 2.0; 3.0 ]
            Expect.stringContains runs[1].Error "no root" "an exception"
            Expect.stringContains runs[2].Error "NaN" "a NaN"
            let statuses options = simulate folder noisy options [ 1.0; 2.0; 3.0 ] |> List.map _.Status
            Expect.equal (statuses (StoreOptions())) [ RunStatus.Done; RunStatus.Failed; RunStatus.Failed ] "as stored"
            Expect.allEqual (statuses (StoreOptions(RetryFailed = true))) RunStatus.Done "retried"
        }

        test "ten failures in a row stop the work, and resuming gets past them" {
            use folder = new Folder()
            let study = studyOf (fun x _ -> if x > 1.0 && x < 14.0 then failwith "no licence" else x)
            let attempt () = simulate folder study (StoreOptions()) [ 1.0 .. 20.0 ]
            failsWith<InvalidOperationException> [ "Run 11"; "no licence"; "--retry-failed" ] (attempt >> ignore)
            Expect.equal (attempt () |> List.countBy _.Status) [ RunStatus.Done, 8; RunStatus.Failed, 12 ] "the runs"
        }

        test "refuses bad points and names before anything is stored" {
            use folder = new Folder()
            refuses [ "Point 2, (101)" ] (fun () -> simulate folder noisy (StoreOptions()) [ 1.0; 101.0 ] |> ignore)
            Expect.isEmpty (query folder.Root "SELECT status FROM runs") "the runs"
            let clashing = Study(Simulator = noisy.Simulator, Response = "Seed")
            refuses [ "'seed' would name two columns" ] (fun () -> RunStore.Open(folder.Root, clashing) |> ignore)
            refuses [ "no simulator" ] (fun () -> RunStore.Open(folder.Root, Study()) |> ignore)
        }

        test "never overwrites a runs.csv that is not its own" {
            use folder = new Folder()
            folder.Write("runs.csv", "x,y\n1,2\n") |> ignore

            using (new Folder()) (fun other ->
                other.Write("posterior.csv", "mine") |> ignore
                let calibration = Study(Simulator = noisy.Simulator, Goal = Goal.Calibrate [ Observation("y", 1.0) ])
                refuses [ "posterior.csv" ] (fun () -> RunStore.Open(other.Root, calibration) |> ignore)
                using (RunStore.Open(other.Root, noisy)) (fun store -> Expect.isEmpty store.Runs "any other goal"))

            refuses [ "overwrite"; "runs.csv" ] (fun () -> RunStore.Open(folder.Root, noisy) |> ignore)
        }

        test "refuses newer, foreign and damaged stores" {
            use folder = new Folder()
            simulate folder noisy (StoreOptions()) [ 1.0 ] |> ignore

            let refused cause =
                failsWith<InvalidDataException> [ cause ] (fun () -> RunStore.Open(folder.Root, noisy) |> ignore)

            alter folder.Root "PRAGMA user_version = 3"
            refused "version 3"
            alter folder.Root "PRAGMA application_id = 0"
            refused "another program"
            folder.Write("study.db", String.replicate 100 "not a database") |> ignore
            refused "damaged"
        }

        test "importing twice adds nothing, yet equal rows are replicates" {
            use folder = new Folder()
            use store = RunStore.Open(folder.Path "out", noisy)
            let import text = store.Import(Table.Open(folder.Write("old.csv", text)), true).ToTuple()
            Expect.equal (import "y,x\n5,1\n5,1\nNA,2\n") (2, 1) "the first time"
            Expect.equal (import "y,x\n5,1\n5,1\n5,1\n") (1, 0) "with a further row"
            Expect.equal (import "x,y,status\n3,4,done\n4,9,failed\n") (1, 0) "with statuses"
            refuses [ "1e60" ] (fun () -> import "x,y\n7,1\n8,1e99\n" |> ignore)
            Expect.equal [ for run in store.Runs -> run.Response.Value ] [ 5.0; 5.0; 5.0; 4.0 ] "the runs"
        }
    ]
