// dotnet fsi build.fsx restore|build|demo|test|soak|lint|format|pack|tool|bench|lock [arguments]

#r "System.Formats.Tar"

open System
open System.Diagnostics
open System.IO

let root: string = __SOURCE_DIRECTORY__

let start (redirect: bool) (arguments: string list) : Process =
    Process.Start(ProcessStartInfo("dotnet", arguments, WorkingDirectory = root, RedirectStandardOutput = redirect))

let finish (child: Process) : unit =
    child.WaitForExit()

    if child.ExitCode <> 0 then
        exit child.ExitCode

let dotnet (arguments: string list) : unit = start false arguments |> finish

/// The package feed: NUGET_FEED, or else the first enabled source that the SDK knows.
let feed: string =
    match Environment.GetEnvironmentVariable "NUGET_FEED" with
    | null
    | "" ->
        let child = start true [ "nuget"; "list"; "source"; "--format"; "short" ]

        let lines = child.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.TrimEntries)

        finish child

        let enabled =
            lines
            |> Array.filter (fun line -> line.StartsWith 'E')
            |> Array.map (fun line -> line.Substring(line.IndexOf ' ' + 1))
            |> Array.sortBy (fun source -> not (source.StartsWith "http"))

        match Array.tryHead enabled with
        | Some source -> source
        | None ->
            eprintfn "No NuGet source is enabled. Add one with `dotnet nuget add source`, or set NUGET_FEED."
            exit 1
    | given -> given

Environment.SetEnvironmentVariable("NUGET_FEED", feed)

// The compilers and linters end before instrumented tiers or a server collector could pay for themselves.
Environment.SetEnvironmentVariable("DOTNET_TieredPGO", "0")
Environment.SetEnvironmentVariable("DOTNET_gcServer", "0")

let restored: Lazy<unit> =
    lazy
        (dotnet [ "tool"; "restore"; "--verbosity"; "quiet" ]
         dotnet [ "paket"; "restore"; "--silent" ])

let restore () : unit = restored.Force()

/// Resolves paket.dependencies again and keeps the feed's address out of the lock file.
let relock () : unit =
    dotnet [ "tool"; "restore" ]
    dotnet [ "paket"; "install" ]
    let path = Path.Combine(root, "paket.lock")
    File.WriteAllText(path, File.ReadAllText(path).Replace(feed, "%NUGET_FEED%"))

let build (project: string) : unit =
    restore ()
    dotnet [ "build"; project; "--configuration"; "Release"; "--verbosity"; "quiet" ]

let run (project: string) (arguments: string list) : unit =
    dotnet ([ "run"; "--no-build"; "--configuration"; "Release"; "--project"; project; "--" ] @ arguments)

let fresh (folder: string) : string =
    let path = Path.Combine(root, "artifacts", folder)

    if Directory.Exists path then
        Directory.Delete(path, true)

    path

let pack () : string =
    let packages = fresh "packages"
    build "src/Stokrig.Cli"

    for project in Directory.GetDirectories(Path.Combine(root, "src")) do
        dotnet [ "pack"; project; "--no-build"; "--output"; packages; "--verbosity"; "quiet" ]

    packages

let succeeds (folder: string) (program: string) (arguments: string list) : bool =
    try
        use child = Process.Start(ProcessStartInfo(program, arguments, WorkingDirectory = folder))
        child.WaitForExit()
        child.ExitCode = 0
    with :? ComponentModel.Win32Exception ->
        false

/// Installs the portable package, then replaces its assemblies by ones compiled ahead of time for this machine, which
/// start faster. Where that compiler is not to be had, the portable ones stay.
let tool () : unit =
    let (packages, installed, compiled) = (pack (), fresh "tool", fresh "compiled")
    dotnet [ "tool"; "install"; "Stokrig.Cli"; "--tool-path"; installed; "--source"; packages ]
    let options = [ "--use-current-runtime"; "--no-self-contained"; "-p:PublishReadyToRun=true"; "-v"; "quiet" ]

    if succeeds root "dotnet" ([ "publish"; "src/Stokrig.Cli"; "--output"; compiled ] @ options) then
        let entry =
            Directory.GetFiles(
                installed,
                "Stokrig.Cli.dll",
                EnumerationOptions(RecurseSubdirectories = true, AttributesToSkip = FileAttributes.None)
            )

        for assembly in Directory.GetFiles(Path.GetDirectoryName entry[0], "*.dll") do
            let own = Path.Combine(compiled, Path.GetFileName assembly)

            if File.Exists own then
                File.Copy(own, assembly, true)
    else
        eprintfn "The command is installed, but not compiled ahead of time, so it starts a little slower."

/// The commit of each release. Today's assemblies must be able to stand in for those of every one.
let releases: string list = [ "7ce2dfd"; "ccc746a" ]

/// Builds each release that the git history holds into artifacts/released, once.
let buildReleases () : unit =
    for commit in releases do
        let target = Path.Combine(root, "artifacts", "released", commit)

        if not (Directory.Exists target) then
            let source = Directory.CreateTempSubdirectory("stokrig-release-").FullName
            let (archive, built) = (Path.Combine(source, "source.tar"), fresh "release-build")

            if succeeds root "git" [ "archive"; "--output"; archive; commit ] then
                Formats.Tar.TarFile.ExtractToDirectory(archive, source, false)

                [ [ "fsi"; "build.fsx"; "restore" ]; [ "build"; "src/Stokrig.Cli"; "-v"; "quiet"; "--output"; built ] ]
                |> List.iter (fun arguments ->
                    if not (succeeds source "dotnet" arguments) then
                        exit 1)

                Directory.CreateDirectory(Path.GetDirectoryName target) |> ignore
                Directory.Move(built, target)

            Directory.Delete(source, true)

/// A self-contained Windows build of the command and of the tests' stand-in programs, if there is Wine to run it.
let buildForWine () : unit =
    let target = fresh "windows"

    let hasWine =
        Environment.GetEnvironmentVariable("PATH").Split Path.PathSeparator
        |> Array.exists (fun folder -> File.Exists(Path.Combine(folder, "wine")))

    if hasWine then
        restore ()

        for project in [ "src/Stokrig.Cli"; "tests/Stokrig.StandIn" ] do
            dotnet [ "publish"; project; "--runtime"; "win-x64"; "--self-contained"; "--output"; target; "-v"; "quiet" ]

let test (arguments: string list) : unit =
    buildForWine ()
    pack () |> ignore
    buildReleases ()
    build "tests/Stokrig.Tests"
    run "tests/Stokrig.Tests" arguments

let demo () : unit =
    build "src/Stokrig.Cli"
    run "src/Stokrig.Cli" [ "run"; "docs/examples/sir.toml"; "-o"; fresh "demo" ]

let fsharpSources: string list = [ "build.fsx"; "src"; "tests"; "docs" ]

let lint () : unit =
    build "Functional.sln"
    dotnet ([ "fantomas"; "--check" ] @ fsharpSources)
    dotnet [ "format"; "Functional.sln"; "--no-restore"; "--verify-no-changes" ]
    dotnet [ "format"; "whitespace"; "docs/examples"; "--folder"; "--verify-no-changes" ]

    [ "src/Stokrig.Core/Stokrig.Core.fsproj"
      "tests/Stokrig.Tests/Stokrig.Tests.fsproj"
      "build.fsx"
      "docs/examples/*.fsx" ]
    |> List.map (fun target -> start false [ "fsharplint"; "lint"; "--lint-config"; "fsharplint.json"; target ])
    |> List.iter finish

let format () : unit =
    restore ()
    dotnet ("fantomas" :: fsharpSources)
    dotnet [ "format"; "Functional.sln" ]

match List.ofArray fsi.CommandLineArgs |> List.tail with
| [ "restore" ] -> restore ()
| [ "lock" ] -> relock ()
| [ "build" ] -> build "Functional.sln"
| [ "demo" ] -> demo ()
| [ "lint" ] -> lint ()
| [ "format" ] -> format ()
| [ "pack" ] -> pack () |> printfn "Packages are in %s"
| [ "tool" ] -> tool ()
| "test" :: arguments -> test arguments
| "soak" :: arguments ->
    Environment.SetEnvironmentVariable("STOKRIG_SOAK", "25")
    test arguments
| "bench" :: arguments ->
    build "tests/Stokrig.Benchmarks"
    run "tests/Stokrig.Benchmarks" arguments
| _ ->
    eprintfn "Usage: dotnet fsi build.fsx restore|build|demo|test|soak|lint|format|pack|tool|bench|lock"
    exit 2
