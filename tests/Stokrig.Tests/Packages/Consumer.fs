/// A user's machine: a folder outside the checkout that knows Stokrig only as packages.
module Stokrig.Tests.Consumer

open System
open System.Diagnostics
open System.IO
open System.Security
open Expecto

let private variable name = Environment.GetEnvironmentVariable name |> Option.ofObj

let isInstalled (program: string) =
    Environment.GetEnvironmentVariable("PATH").Split Path.PathSeparator
    |> Array.exists (fun folder -> File.Exists(Path.Combine(folder, program)))

/// Runs a program to its end, and gives its exit code, its output and its errors.
let attempt (folder: string) (environment: (string * string) list) (words: string list) =
    let info =
        ProcessStartInfo(
            words.Head,
            words.Tail,
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true
        )

    // Build servers would outlive the test, and hold its pipes and its folder.
    for name, value in [ "MSBUILDDISABLENODEREUSE", "1"; "UseSharedCompilation", "false" ] @ environment do
        info.Environment[name] <- value

    use child = Process.Start info
    let (output, error) = (child.StandardOutput.ReadToEndAsync(), child.StandardError.ReadToEndAsync())
    child.WaitForExit()
    child.ExitCode, output.Result, error.Result

/// Runs a program to its end, and gives its output. Any exit code but 0 fails the test.
let execute folder environment (words: string list) =
    let (code, output, error) = attempt folder environment words
    Expect.equal code 0 $"""{String.concat " " words}:{"\n"}{output}{error}"""
    output

/// Its package cache is its own, so that no earlier build of the same version can be picked up.
type Machine(packages: string) =
    let folder = new Folder()

    let feed =
        variable "NUGET_FEED"
        |> Option.defaultWith (fun () -> skiptest "Run `dotnet fsi build.fsx test`, which packs and names the feed.")

    let sources = [ "stokrig", packages, "Stokrig*"; "feed", feed, "*" ]
    let each (line: string * string * string -> string) = sources |> List.map line |> String.concat ""

    do
        folder.Write(
            "nuget.config",
            "<configuration><packageSources><clear />"
            + each (fun (key, source, _) -> $"<add key='{key}' value='{SecurityElement.Escape source}' />")
            + "</packageSources><packageSourceMapping>"
            + each (fun (key, _, pattern) ->
                $"<packageSource key='{key}'><package pattern='{pattern}' /></packageSource>")
            + "</packageSourceMapping></configuration>"
        )
        |> ignore

    member _.Path name = folder.Path name

    member _.Run (inside: string) words =
        execute
            (Directory.CreateDirectory(folder.Path inside).FullName)
            [ "NUGET_PACKAGES", folder.Path "cache"; "NuGetAudit", "false" ]
            words

    /// Installs the command, and gives its path.
    member this.InstallTool() =
        this.Run "." [ "dotnet"; "tool"; "install"; "Stokrig.Cli"; "--tool-path"; "tool" ] |> ignore
        folder.Path "tool/stokrig"

    /// Makes a new C# project of one file on some packages, and runs it.
    member this.RunProject(references: string list, source: string) =
        this.Run "app" [ "dotnet"; "new"; "console"; "--no-restore" ] |> ignore

        for reference in references do
            this.Run "app" [ "dotnet"; "add"; "package"; reference; "--no-restore" ] |> ignore

        folder.Write("app/Program.cs", source) |> ignore
        this.Run "app" [ "dotnet"; "run" ]

    member this.RunScript(source: string) =
        let name = $"script{Guid.NewGuid():N}.fsx"
        folder.Write(name, source) |> ignore
        this.Run "." [ "dotnet"; "fsi"; name ]

    interface IDisposable with
        member _.Dispose() = (folder :> IDisposable).Dispose()
