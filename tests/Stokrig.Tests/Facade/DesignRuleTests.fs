module Stokrig.Tests.DesignRuleTests

open System
open System.Collections.Generic
open System.Reflection
open System.Runtime.CompilerServices
open System.Threading
open Expecto
open Stokrig

let private libraries = [ "Stokrig"; "Stokrig.Studies"; "Stokrig.Reports" ] |> List.map Assembly.Load

let private core = Assembly.Load "Stokrig.Core"

let private visible =
    BindingFlags.Public ||| BindingFlags.Instance ||| BindingFlags.Static ||| BindingFlags.DeclaredOnly

let rec private parts (t: Type) =
    t
    :: List.collect parts [
        yield! t.GenericTypeArguments
        if t.HasElementType then
            t.GetElementType()
    ]

let private signature (t: Type) =
    [ yield! t.GetInterfaces()
      for method in t.GetMethods visible do
          yield method.ReturnType
          yield! method.GetParameters() |> Seq.map _.ParameterType
      for constructor in t.GetConstructors() do
          yield! constructor.GetParameters() |> Seq.map _.ParameterType
      yield! t.GetFields visible |> Seq.map _.FieldType ]
    |> List.collect parts

let private sir = Simulator.Builtin "sir"

[<Tests>]
let tests =
    testList "Facade.DesignRules" [
        test "the C# libraries expose no F# type, but for the bridge to the core" {
            let types = libraries |> List.collect (_.GetExportedTypes() >> List.ofArray)
            Expect.contains (List.collect signature types) typeof<Prediction> "signatures are seen"

            [ for t in List.except [ typeof<CoreBridge> ] types do
                  for used in signature t do
                      if used.Assembly = core || used.Assembly = typeof<unit>.Assembly then
                          $"{t} exposes {used}" ]
            |> Expect.isEmpty
            <| "leaks"
        }

        test "their classes are sealed, with no setter and no array property" {
            [ for t in libraries |> Seq.collect _.GetExportedTypes() do
                  if t.IsClass && not t.IsSealed then
                      $"{t} is not sealed"

                  for p in t.GetProperties visible do
                      let isInit () =
                          Array.contains
                              typeof<IsExternalInit>
                              (p.SetMethod.ReturnParameter.GetRequiredCustomModifiers())

                      if p.PropertyType.IsArray || (not (isNull (p.GetSetMethod())) && not (isInit ())) then
                          $"{t}.{p.Name} is mutable" ]
            |> Expect.isEmpty
            <| "mutable parts"
        }

        test "the core's public values hold no array and no setter" {
            [ for t in core.GetExportedTypes() do
                  for p in t.GetProperties visible do
                      if
                          not (isNull (p.GetSetMethod()))
                          || parts p.PropertyType
                             |> List.exists (fun part ->
                                 part.IsArray && not (p.PropertyType.Name.StartsWith "FSharpFunc"))
                      then
                          $"{t}.{p.Name}" ]
            |> Expect.isEmpty
            <| "mutable parts"
        }

        test "the C# libraries build no F# list from a collection expression, which F# Interactive cannot load" {
            for assembly in libraries do
                use file = new PortableExecutable.PEReader(IO.File.OpenRead assembly.Location)
                let metadata = Metadata.PEReaderExtensions.GetMetadataReader file

                let names =
                    [ for handle in metadata.TypeReferences ->
                          metadata.GetString(metadata.GetTypeReference(handle).Name) ]

                Expect.contains names "Object" "references are seen"
                Expect.isFalse (List.contains "FSharpList" names) assembly.FullName
        }

        test "options copy what they are given, and results cannot be written to" {
            let scales = [| 0.3 |]
            let parameters = ModelParameters(Lengthscales = scales)
            scales[0] <- 9.0
            Expect.equal parameters.Lengthscales[0] 0.3 "copied"
            let point = SequentialDesign.Start(sir.Inputs).Ask().[0].Point
            Expect.throwsT<NotSupportedException> (fun () -> (point :?> IList<float>)[0] <- 1.0) "read-only"
        }

        test "nulls are refused by name" {
            failsWith<ArgumentNullException> [ "points" ] (fun () ->
                Emulator.Fit((null: IReadOnlyList<float> seq), [ 1.0 ]) |> ignore)

            failsWith<ArgumentNullException> [ "runs" ] (fun () -> Emulator.Fit(null: Runs) |> ignore)
        }

        test "the loop reports progress and history, and stops when cancelled" {
            let seen = ResizeArray()

            let result =
                SequentialDesign.Run(
                    sir,
                    30,
                    batch = 5,
                    progress =
                        { new IProgress<WorkProgress> with
                            member _.Report step = seen.Add step.Done }
                )

            Expect.equal (List.ofSeq seen) [ 10; 15; 20; 25; 30 ] "progress"
            Expect.equal [ for step in result.History -> step.Runs ] [ 11..30 ] "history"
            Expect.equal (Seq.last result.History).Sites result.Emulator.Runs.Sites.Count "sites"
            use source = new CancellationTokenSource()

            let cancelling =
                { new IProgress<WorkProgress> with
                    member _.Report step =
                        if step.Done = 12 then
                            source.Cancel() }

            Expect.throwsT<OperationCanceledException>
                (fun () -> SequentialDesign.Run(sir, 500, progress = cancelling, cancellation = source.Token) |> ignore)
                "loop"

            Expect.throwsT<OperationCanceledException>
                (fun () -> Emulator.Fit(result.Emulator.Runs, cancellation = source.Token) |> ignore)
                "fit"
        }
    ]
