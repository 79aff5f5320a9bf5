#r "nuget: Stokrig.Studies"
#r "nuget: Stokrig.Reports"

// F# Interactive brings its own FSharp.Core, and a method that needs a type which that lacks fails only when it is
// first compiled. This compiles them all, and prints their number.
open System.Reflection
open System.Runtime.CompilerServices

let all =
    BindingFlags.Public
    ||| BindingFlags.NonPublic
    ||| BindingFlags.Instance
    ||| BindingFlags.Static
    ||| BindingFlags.DeclaredOnly

let methods =
    [ for known in [ typeof<Stokrig.Emulator>; typeof<Stokrig.Studies.Study>; typeof<Stokrig.Reports.Report> ] do
          for own in known.Assembly.GetTypes() do
              for method in Seq.append (Seq.cast<MethodBase>(own.GetMethods all)) (Seq.cast (own.GetConstructors all)) do
                  if not (method.ContainsGenericParameters || isNull (method.GetMethodBody())) then
                      method ]

for method in methods do
    RuntimeHelpers.PrepareMethod method.MethodHandle

printfn $"{methods.Length}"
