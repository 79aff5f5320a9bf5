/// Watching a study, and reading its store.
module Stokrig.Tests.Studies.StatusTests

open System
open System.IO
open System.Threading
open Expecto
open Stokrig
open Stokrig.Studies
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

/// A clock that moves only when told to, with one timer.
type private Clock() =
    inherit TimeProvider()
    let mutable now = TimeSpan.Zero
    let mutable due = TimeSpan.MaxValue
    let mutable ring = ignore

    member _.Advance(seconds: float) =
        now <- now + TimeSpan.FromSeconds seconds

        if now >= due then
            ring ()

    override _.TimestampFrequency = TimeSpan.TicksPerSecond
    override _.GetTimestamp() = now.Ticks

    override _.CreateTimer(callback, state, first, _) =
        due <- now + first
        ring <- fun () -> callback.Invoke state

        { new ITimer with
            member _.Change(next, _) =
                due <- now + next
                true

            member _.Dispose() = ()
            member _.DisposeAsync() = Tasks.ValueTask.CompletedTask }

[<Tests>]
let tests =
    testList "Studies.Status" [
        test "status follows a study while it runs, after a kill and at its end" {
            use folder = new Folder()
            let words = simulate folder (studyFile folder (shell CrashTests.gated) "") 4

            let status () =
                let json = Command.json [ "status"; folder.Path "out" ]

                json.GetProperty("running").GetBoolean(),
                json.GetProperty("done").GetInt32(),
                json.GetProperty("pending").GetInt32()

            Command.refuses [ "no study" ] [ "status"; folder.Path "out" ]
            let child = start [] (stokrig @ words)
            await "the third run" (fun () -> (lines (folder.Path "started")).Length = 3)
            await "the note" (fun () -> status () = (true, 2, 2))
            child.Kill()
            child.WaitForExit()
            Expect.equal (status ()) (false, 2, 2) "after the kill"
            Expect.stringContains (Command.succeed [ "status"; folder.Path "out" ]).Output "resumes" "the advice"
            folder.Write("go", "") |> ignore
            finish child |> ignore
            Command.succeed words |> ignore
            Expect.equal (status ()) (false, 4, 0) "at the end"
        }

        test "status reads a store of version 1, and leaves it as it is" {
            use folder = new Folder()
            File.Copy(sample "store-v1.db", folder.Path "study.db")
            let expected = (lines (sample "store-v1.csv") |> List.filter _.Contains(",done,")).Length
            Expect.equal (StudyStatus.Read folder.Root).Done expected "the runs"

            Expect.equal
                (File.ReadAllBytes(folder.Path "study.db"))
                (File.ReadAllBytes(sample "store-v1.db"))
                "unchanged"
        }

        test "the log has a line now and then, with the time left at this sitting's pace" {
            let (clock, log) = (Clock(), ResizeArray<string>())
            use progress = new Cli.ProgressLog(Action<string> log.Add, clock)

            for minute in 0..119 do
                progress.Report(WorkProgress("Running", 400 + minute, 1000))
                clock.Advance 60.0

            within 12.0 18.0 "lines in two hours" (float log.Count)
            Expect.stringContains log[2] "Running 403/1000, about 9.9 h left" "the third line"
        }

        test "a closed store is out of WAL mode, so a read-only folder can serve it" {
            use folder = new Folder()

            using (RunStore.Open(folder.Root, studyOf (fun x _ -> x))) (fun store ->
                store.Simulate(points [ 1.0 ]) |> ignore)

            // These two bytes of the header are 2 in WAL mode.
            Expect.equal (File.ReadAllBytes(folder.Path "study.db")).[18..19] [| 1uy; 1uy |] "the journal mode"
        }

        test "a file system without locks is named as the cause" {
            use folder = new Folder()

            let source =
                "#include <errno.h>\n#include <fcntl.h>\n#include <sys/syscall.h>\n#include <stdarg.h>\nlong syscall(long, ...);\n"
                + "static int refuse(int fd, int command, va_list rest) { if (command == F_SETLK || command == F_GETLK) { errno = ENOLCK; return -1; }\n"
                + "  return syscall(SYS_fcntl, fd, command, va_arg(rest, void *)); }\n"
                + String.concat "" [
                    for name in [ "fcntl"; "fcntl64" ] ->
                        $"int {name}(int fd, int command, ...) {{ va_list rest; va_start(rest, command); return refuse(fd, command, rest); }}\n"
                ]

            let compile = $"""cc -shared -fPIC -o '{folder.Path "nolocks.so"}' '{folder.Write("nolocks.c", source)}'"""

            if not (OperatingSystem.IsLinux()) || (execute [ "sh"; "-c"; compile ]).Code <> 0 then
                skiptest "There is no C compiler for a library that refuses locks."

            let words = stokrig @ simulate folder (studyFile folder (shell "echo $1") "") 1

            Expect.stringContains
                (finish (start [ "LD_PRELOAD", folder.Path "nolocks.so" ] words)).Error
                "no working file locks"
                "the cause"
        }
    ]
