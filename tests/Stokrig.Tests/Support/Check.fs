/// Assertions, seeded properties and numerical answers shared by the tests.
[<AutoOpen>]
module Stokrig.Tests.Check

open System
open System.IO
open Expecto
open FsCheck.FSharp

/// Passes when the error is at most the tolerance times the larger of 1 and the expected size.
let close tolerance (what: string) (expected: float) (actual: float) =
    if not (abs (actual - expected) <= tolerance * max 1.0 (abs expected)) then
        failtest $"{what}: expected {expected} but got {actual} (tolerance {tolerance})"

let allClose tolerance (what: string) (expected: float seq) (actual: float seq) =
    Expect.equal (Seq.length actual) (Seq.length expected) $"{what}: length"
    Seq.iteri2 (fun i -> close tolerance $"{what}[{i}]") expected actual

let within (least: float) (greatest: float) (what: string) (actual: float) =
    if not (actual >= least && actual <= greatest) then
        failtest $"{what}: expected {least} to {greatest} but got {actual}"

/// Passes when the action raises this type of exception with a message that holds every fragment.
let failsWith<'Failure when 'Failure :> exn> (fragments: string list) (action: unit -> unit) =
    let message =
        try
            action ()
            None
        with :? 'Failure as failure ->
            Some failure.Message

    match message with
    | None -> failtest $"Expected a {typeof<'Failure>.Name} that mentions {fragments}"
    | Some text -> fragments |> List.iter (fun fragment -> Expect.stringContains text fragment "the message")

let refuses fragments action = failsWith<ArgumentException> fragments action

/// A property over `cases` arbitrary values. Its seed is fixed, unless STOKRIG_SOAK gives a factor on the number of
/// cases. Each property then has a fresh seed, which a failure prints.
let shrinking name cases (arbitrary: FsCheck.Arbitrary<'T>) (body: 'T -> unit) =
    let config =
        match Environment.GetEnvironmentVariable "STOKRIG_SOAK" with
        | null -> { FsCheckConfig.defaultConfig with maxTest = cases; replay = Some(20190101UL, 2654435761UL, None) }
        | factor -> { FsCheckConfig.defaultConfig with maxTest = cases * int factor }

    testPropertyWithConfig config name (Prop.forAll arbitrary body)

/// The same for values that cannot be shrunk.
let property name cases generator (body: 'T -> unit) = shrinking name cases (Arb.fromGen generator) body

/// Arrays that shrink by losing an item.
let listsOf (generator: FsCheck.Gen<'T[]>) =
    Arb.fromGenShrink (
        generator,
        fun all -> Seq.init (if all.Length > 1 then all.Length else 0) (fun i -> Array.removeAt i all)
    )

/// Central differences.
let differences step (f: float[] -> float) (x: float[]) =
    x
    |> Array.mapi (fun j at -> (f (Array.updateAt j (at + step) x) - f (Array.updateAt j (at - step) x)) / (2.0 * step))

/// The root of the checkout.
let repository =
    let rec climb (folder: DirectoryInfo) =
        if File.Exists(Path.Combine(folder.FullName, "Functional.sln")) then
            folder.FullName
        else
            climb folder.Parent

    climb (DirectoryInfo AppContext.BaseDirectory)

/// A file under Samples.
let sample (name: string) = Path.Combine(repository, "tests", "Stokrig.Tests", "Samples", name)

/// A file under docs/examples.
let example (name: string) = Path.Combine(repository, "docs", "examples", name)

/// A temporary folder that is deleted with everything in it.
type Folder() =
    let root = Directory.CreateTempSubdirectory "stokrig-"
    member _.Root = root.FullName
    member _.Path(name: string) = Path.Combine(root.FullName, name)

    member this.Write(name, text: string) =
        File.WriteAllText(this.Path name, text)
        this.Path name

    interface IDisposable with
        member _.Dispose() = root.Delete true
