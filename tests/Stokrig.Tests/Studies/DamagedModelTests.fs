module Stokrig.Tests.Studies.DamagedModelTests

open System
open System.IO
open System.Text
open System.Text.Json.Nodes
open Expecto
open FsCheck.FSharp
open Stokrig
open Stokrig.Tests
open Stokrig.Tests.Studies.Fixtures

/// Model files with a basis and with a process for the noise.
let models =
    lazy
        [ for noise, warp in [ NoiseModel.LogLinear, Warping.Always; NoiseModel.Latent, Warping.None ] do
              let random = Random 1
              let xs = [ for i in 0..35 -> float (i / 3) ]
              let ys = [ for x in xs -> sin (x / 2.0) + 0.1 * x * random.NextDouble() ]
              use stream = new MemoryStream()
              Emulator.Fit(points xs, ys, ModelOptions(Noise = noise, Warp = warp)).Save stream
              stream.ToArray() ]

let model = Gen.choose (0, 1) |> Gen.map (fun i -> models.Value[i])

let rec nodes (node: JsonNode) =
    let children =
        match node with
        | :? JsonObject as fields -> [ for field in fields -> field.Value ]
        | :? JsonArray as items -> List.ofSeq (Seq.truncate 2 items)
        | _ -> []

    children |> List.filter (isNull >> not) |> List.collect (fun child -> child :: nodes child)

/// A model file with one value replaced.
let edited =
    gen {
        let! bytes = model
        let root = JsonNode.Parse(Encoding.UTF8.GetString bytes)
        let! node = Gen.elements (nodes root)

        let! value =
            Gen.elements [
                "null"
                "0"
                "-1"
                "99"
                "1e308"
                "-1e308"
                "1e999"
                "1e-320"
                "2147483647"
                "\"\""
                "\"auto\""
                "\"polynomial(99999)\""
                "true"
                "[]"
                "[null]"
                "[1,2,3]"
                "[[]]"
                "{}"
            ]

        node.ReplaceWith(JsonValue.Create "@edit")
        return root.ToJsonString().Replace("\"@edit\"", value)
    }

let loadsOrRefuses (bytes: byte[]) =
    let loaded =
        try
            Some(Emulator.Load(new MemoryStream(bytes)))
        with :? InvalidDataException ->
            None

    for emulator in Option.toList loaded do
        let found = emulator.Predict [| 4.5 |]
        Expect.all [ found.Mean; found.MeanVariance; found.NoiseVariance ] Double.IsFinite "the prediction"

[<Tests>]
let tests =
    testList "Studies.DamagedModel" [
        property "a truncated file is refused" 60 (Gen.zip model (Gen.choose (0, 990))) (fun (bytes, share) ->
            let part = Array.take (bytes.Length * share / 1000) bytes
            failsWith<InvalidDataException> [] (fun () -> Emulator.Load(new MemoryStream(part)) |> ignore))

        property "changed bytes give a usable model or a refusal" 300 (Gen.bind TableTests.damaged model) loadsOrRefuses

        property "a changed value gives a usable model or a refusal" 2500 edited (TableTests.utf8 >> loadsOrRefuses)

        test "foreign and newer files are refused by the command, with the cause" {
            use folder = new Folder()
            let at = folder.Write("at.csv", "x1\n1\n")

            let refused cause (text: string) =
                Command.refuses [ "m.json"; cause ] [ "predict"; folder.Write("m.json", text); at ]

            let newer = JsonNode.Parse(Encoding.UTF8.GetString models.Value.Head)
            newer["version"] <- JsonValue.Create 4
            refused "version 4" (newer.ToJsonString())
            refused "not a" """{ "name": "another program's" }"""
        }
    ]
