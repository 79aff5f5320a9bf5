#r "nuget: Stokrig"

// A simulator of named inputs and outputs on the F# core:  dotnet fsi named.fsx
open Stokrig.Core

let space =
    Space.create [ Input.continuous "staff" 2.0 10.0; Input.integer "triage" 0 1 ]
    |> Space.withLevels "triage" [ "none"; "nurse" ]

let clinic =
    NamedSimulator.create space [ "wait"; "cost" ] (fun x random ->
        let speed = if x.Level "triage" = "nurse" then 2.0 else 1.0
        [ "wait", 60.0 / (speed * x["staff"]) + random.NextDouble(); "cost", 200.0 * x["staff"] ])

let (decisions, study) =
    NamedSimulator.start clinic Strategy.standard (RandomStream.ofSeed 1L)
    |> NamedSimulator.steps ignore clinic 30 5
    |> Seq.last

printfn $"The last run was at {NamedPoint(space, Choice.point (List.last decisions).Choice)}."

for name, emulator in List.zip clinic.Responses (Sequential.finishAll ignore study) do
    printfn $"{name} has an emulator: {emulator.IsSome}"
