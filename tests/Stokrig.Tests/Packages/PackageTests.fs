module Stokrig.Tests.PackageTests

open System.IO
open System.IO.Compression
open System.Text.RegularExpressions
open Expecto
open Stokrig.Tests.Consumer
open Stokrig.Tests.Manual

let private packed = Path.Combine(repository, "artifacts", "packages")

let private examples = example ""

/// One program in which each page's C# runs in a folder of its own.
let private programOf (chosen: string list) =
    [ "using Stokrig;\nusing Stokrig.Reports;\nusing Stokrig.Studies;"
      for k, page in List.indexed chosen do
          let body = Regex.Replace(code "csharp" page, "^using [A-Za-z.]+;\n", "", RegexOptions.Multiline)
          $"{{\nEnvironment.CurrentDirectory = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, \"page{k}\")).FullName;\n{body}}}" ]
    |> String.concat "\n"

let private contents (package: string) =
    use archive = ZipFile.OpenRead package

    [ for entry in archive.Entries ->
          entry.FullName, (if entry.Name.EndsWith ".nuspec" then (new StreamReader(entry.Open())).ReadToEnd() else "") ]

let private consuming =
    testList "from the packages" [
        test "each library has XML docs and symbols, and asks for ranges" {
            use _machine = new Machine(packed)

            for name in [ "Stokrig"; "Stokrig.Core"; "Stokrig.Numerics"; "Stokrig.Studies"; "Stokrig.Reports" ] do
                let entries = Directory.GetFiles(packed, $"{name}.?.?.?.nupkg") |> Array.exactlyOne |> contents

                Expect.contains (List.map fst entries) $"lib/net10.0/{name}.xml" "docs"
                Expect.contains (List.map fst entries) $"lib/net10.0/{name}.pdb" "symbols"
                let specification = entries |> List.map snd |> String.concat ""
                Expect.stringContains specification "<dependency " "dependencies"

                Expect.isFalse
                    (Regex.IsMatch(specification, "version=\"\\[[^,]*\\]\""))
                    $"an exact pin in {specification}"
        }

        test "every C# and F# example runs" {
            use machine = new Machine(packed)

            Expect.stringContains
                (machine.RunProject([ "Stokrig.Studies"; "Stokrig.Reports" ], programOf pages))
                "The emulator is"
                "C# output"

            for script in Directory.GetFiles(examples, "*.fsx") do
                Expect.isNotEmpty (machine.RunScript(File.ReadAllText script)) script

            for program in Directory.GetFiles(examples, "*.cs") do
                File.Copy(program, machine.Path(Path.GetFileName program))
                Expect.isNotEmpty (machine.Run "." [ "dotnet"; "run"; Path.GetFileName program ]) program
        }

        test "F# Interactive can compile every method of the C# libraries" {
            use machine = new Machine(packed)

            let script =
                File.ReadAllText(Path.Combine(repository, "tests", "Stokrig.Tests", "Packages", "every-method.fsx"))

            within 1000.0 infinity "the methods" (float (machine.RunScript script))
        }

        test "every command in the manual runs on the installed tool, and gives the output and plots shown" {
            use machine = new Machine(packed)
            let tool = machine.InstallTool()
            Expect.isGreaterThan (pages |> List.collect blocks |> List.collect fst).Length 20 "commands found"

            for page in pages do
                let folder = Path.GetFileNameWithoutExtension page

                for place, file in Seq.allPairs [ folder; $"{folder}/docs/examples" ] (Directory.GetFiles examples) do
                    File.Copy(
                        file,
                        Path.Combine(Directory.CreateDirectory(machine.Path place).FullName, Path.GetFileName file)
                    )

                for commands, shown in blocks page do
                    commands
                    |> List.map (fun command -> machine.Run folder (tool :: command))
                    |> String.concat "\n"
                    |> checkOutput shown

                checkPlots page (machine.Path folder)

                let path =
                    Path.GetDirectoryName tool
                    + string Path.PathSeparator
                    + System.Environment.GetEnvironmentVariable "PATH"

                for language, program in [ "python", "python3"; "r", "Rscript" ] do
                    if code language page <> "" && isInstalled program then
                        File.WriteAllText(machine.Path $"{folder}/recipe", code language page)

                        Expect.isNotEmpty
                            (execute (machine.Path folder) [ "PATH", path ] [ program; "recipe" ])
                            language
        }

        test "a clone of the git URL builds packages that work the same" {
            use _machine = new Machine(packed)

            if not (Path.Exists(Path.Combine(repository, ".git"))) then
                skiptest "This is not a git checkout."

            use folder = new Folder()
            execute folder.Root [] [ "git"; "clone"; "--quiet"; System.Uri(repository).AbsoluteUri; "clone" ] |> ignore
            execute (folder.Path "clone") [] [ "dotnet"; "fsi"; "build.fsx"; "tool" ] |> ignore
            let tool = folder.Path "clone/artifacts/tool/stokrig"

            Expect.stringContains
                (execute folder.Root [] [ tool; "run"; "clone/docs/examples/sir.toml"; "-o"; "study"; "--budget"; "30" ])
                "30 runs"
                "command"

            use machine = new Machine(folder.Path "clone/artifacts/packages")

            Expect.isNotEmpty
                (machine.RunProject(
                    [ "Stokrig.Studies"; "Stokrig.Reports" ],
                    programOf [ folder.Path "clone/README.md" ]
                ))
                "C#"

            Expect.stringContains
                (machine.RunScript(File.ReadAllText(Path.Combine(examples, "sequential.fsx"))))
                "IMSPE fell"
                "F#"
        }
    ]

let private manual =
    testList "the manual" [
        test "links lead to files and headings that exist" {
            let anchors (path: string) =
                [ for line in File.ReadAllLines path do
                      if line.StartsWith '#' then
                          Regex.Replace(line.TrimStart('#', ' ').ToLowerInvariant(), "[^\\w -]", "").Replace(' ', '-') ]

            for page in pages do
                for link in Regex.Matches(File.ReadAllText page, "\\]\\(([^)#:]*)(?:#([^)]*))?\\)") do
                    let target =
                        if link.Groups[1].Value = "" then
                            page
                        else
                            Path.Combine(Path.GetDirectoryName page, link.Groups[1].Value)

                    Expect.isTrue (Path.Exists target) $"{link} in {page}"

                    if link.Groups[2].Success then
                        Expect.contains (anchors target) link.Groups[2].Value $"{link} in {page}"
        }

        test "each command's help shows an example that parses, and the command is in the reference" {
            let reference = File.ReadAllText(Path.Combine(repository, "docs", "commands.md"))

            for command in Stokrig.Cli.Program.Commands() do
                Expect.stringContains
                    (Command.succeed [ command.Name; "--help" ]).Output
                    $"Example:\n  stokrig {command.Name} "
                    "help"

                Expect.isEmpty (command.Parse(Array.ofList(words command.Example)[2..])).Errors command.Example
                Expect.stringContains reference $"`{command.Name}" "reference"
        }
    ]

[<Tests>]
let tests = testList "Packages" [ consuming; manual ]
