/// Programs written against a release keep working. The baseline is built from the release's own commit, so nothing in
/// the working tree can make a break pass.
module Stokrig.Tests.CompatibilityTests

open System
open System.IO
open System.Reflection
open System.Runtime.Loader
open Expecto
open Microsoft.FSharp.Reflection

/// What F# callers depend on, and C# signatures do not show: the cases of each union, the fields of each record, and
/// how each function's arguments are curried.
let private shapes (path: string) =
    let context = AssemblyLoadContext(null, isCollectible = true)

    let shape (t: Type) =
        [ if FSharpType.IsUnion t && not (FSharpType.IsUnion t.BaseType) then
              t.FullName, String.Join(" | ", FSharpType.GetUnionCases t |> Array.map _.Name)
          elif FSharpType.IsRecord t then
              t.FullName, String.Join("; ", FSharpType.GetRecordFields t |> Array.map _.Name)
          elif FSharpType.IsModule t then
              for method in t.GetMethods(BindingFlags.Public ||| BindingFlags.Static) do
                  let groups = method.GetCustomAttributes<CompilationArgumentCountsAttribute>() |> Seq.collect _.Counts
                  $"{t.FullName}.{method.Name}", String.Join(" -> ", groups) ]

    context.LoadFromStream(new MemoryStream(File.ReadAllBytes path)).GetExportedTypes()
    |> Seq.collect shape
    |> Map

/// Each way in which the newer assembly cannot stand in for the older.
let private breaks (older: string) (newer: string) =
    let (code, output, error) =
        [ "dotnet"; "apicompat"; "--left"; older; "--right"; newer; "--enable-rule-cannot-change-parameter-name" ]
        |> Consumer.attempt repository []

    let now = shapes newer

    [ if code <> 0 then
          output + error
      for KeyValue(name, before) in shapes older do
          if now.TryFind name <> Some before then
              $"{name} is no longer {before}" ]

let private compile (folder: Folder) (name: string) (source: string) =
    let sdk =
        (Consumer.execute folder.Root [] [
            "dotnet"
            "msbuild"
            "-getProperty:MSBuildExtensionsPath"
            Path.Combine(repository, "Directory.Build.props")
        ])
            .Trim()

    let target = folder.Path $"{name}/Planted.dll"
    Directory.CreateDirectory(folder.Path name) |> ignore

    [ "dotnet"
      Path.Combine(sdk, "FSharp", "fsc.dll")
      "--target:library"
      "--targetprofile:netcore"
      $"--out:{target}"
      folder.Write($"{name}.fs", source) ]
    |> Consumer.execute folder.Root []
    |> ignore

    target

let private planted =
    """module Planted
type Growing = One | Two
type Payload = Holds of size: int | Empty
type Widening = { First: int }
let ranked (values: float[,]) = values.Length
let named (count: int) = count
let curried (a: int) (b: int) = a + b
let removed () = 1
"""

[<Tests>]
let tests =
    testList "Compatibility" [
        test "every library can stand in for each release of it" {
            let folder = Path.Combine(repository, "artifacts", "released")

            if not (Directory.Exists folder || Environment.GetEnvironmentVariable "CI" = "true") then
                skiptest "`dotnet fsi build.fsx test` builds the releases, from a checkout with its history."

            Expect.isNonEmpty (Directory.GetDirectories folder) "releases"

            for release in Directory.GetDirectories folder do
                for name in [ "Stokrig.Core.dll"; "Stokrig.dll"; "Stokrig.Studies.dll"; "Stokrig.Reports.dll" ] do
                    let found = breaks (Path.Combine(release, name)) (Path.Combine(AppContext.BaseDirectory, name))
                    Expect.isEmpty found (String.concat "\n" found)
        }

        test "the guard reports each planted break, and passes an addition" {
            use folder = new Folder()
            let before = compile folder "before" planted

            let changes =
                [ "Growing", "One | Two", "One | Two | Three"
                  "Holds", "size: int", "size: float"
                  "Widening", "First: int", "First: int; Second: int"
                  "ranked", "float[,]", "float[]"
                  "named", "(count: int) = count", "(number: int) = number"
                  "curried", "(a: int) (b: int)", "(a: int, b: int)"
                  "removed", "let removed", "let private removed" ]

            let broken =
                changes |> List.fold (fun (text: string) (_, old, changed) -> text.Replace(old, changed)) planted

            let found = breaks before (compile folder "broken" broken) |> String.concat "\n"

            for name, _, _ in changes do
                Expect.stringContains found name "a planted break"

            Expect.isEmpty (breaks before (compile folder "added" (planted + "let added () = 2\n"))) "an addition"
        }
    ]
