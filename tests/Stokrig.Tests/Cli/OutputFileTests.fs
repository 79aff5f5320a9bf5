/// What -o does to a file that is already there.
module Stokrig.Tests.OutputFileTests

open System.IO
open Expecto
open Stokrig.Tests.Studies.Fixtures

let private next target = [ "next"; sample "model-1-latent.json"; "-o"; target ]

[<Tests>]
let tests =
    testList "Cli.OutputFile" [
        test "standard output is appended to, by any of its names" {
            needsShell ()
            use folder = new Folder()
            let log = folder.Write("log", "earlier\n")
            File.CreateSymbolicLink(folder.Path "link", "/dev/stdout") |> ignore

            for target in [ "/dev/stdout"; "/dev/fd/3"; folder.Path "link" ] do
                execute ([ "sh"; "-c"; "\"$@\" >> \"$0\" 3>> \"$0\""; log ] @ stokrig @ next target) |> ignore

            Expect.equal ((lines log).Head, (lines log).Length) ("earlier", 7) "the log"
        }

        test "a named pipe is written to, and stays a pipe" {
            needsShell ()
            use folder = new Folder()
            execute [ "mkfifo"; folder.Path "pipe" ] |> ignore
            let reader = start [] [ "timeout"; "120"; "cat"; folder.Path "pipe" ]
            Command.succeed (next (folder.Path "pipe")) |> ignore
            Expect.equal (finish reader).Output (Command.succeed (next "-")).Output "what came through"
            Expect.equal (execute [ "test"; "-p"; folder.Path "pipe" ]).Code 0 "still a pipe"
        }

        test "a file keeps its owner and group" {
            if not System.Environment.IsPrivilegedProcess || not (System.OperatingSystem.IsLinux()) then
                skiptest "Only root can give a file away."

            use folder = new Folder()
            let path = folder.Write("next.csv", "earlier")
            execute [ "chown"; "1234:5678"; path ] |> ignore
            Command.succeed (next path) |> ignore

            Expect.equal
                ((execute [ "stat"; "-c%u:%g"; path ]).Output, (lines path).Length)
                ("1234:5678\n", 2)
                "the file"
        }

        test "a file keeps its permissions" {
            needsShell ()
            use folder = new Folder()

            for text, mode in [ "secret", 0o600; "", 0o664 ] do
                let path = folder.Write("next.csv", text)
                File.SetUnixFileMode(path, enum mode)
                Command.succeed (next path) |> ignore
                Expect.equal (File.GetUnixFileMode path, (lines path).Length) (enum mode, 2) "the mode and the contents"
        }
    ]
