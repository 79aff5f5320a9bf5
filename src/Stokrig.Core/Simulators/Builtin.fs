namespace Stokrig.Core

/// The papers' simulators.
[<RequireQualifiedAccess>]
module Builtin =
    /// All of them.
    let all: Simulator list =
        [ Curves.forrester; Curves.yuanWahba; Epidemic.sir; Inventory.ato ]
        @ Biochemical.all
        @ TestFunctions.all
        @ [ Rabies.extinction; Rabies.duration ]

    /// The one with a name.
    let find (name: string) : Simulator =
        match all |> List.tryFind (fun simulator -> simulator.Name = name.Trim().ToLowerInvariant()) with
        | Some simulator -> simulator
        | None ->
            let names = all |> List.map _.Name |> String.concat ", "
            Guard.refuse $"Unknown simulator '{name}'. The built-in simulators are {names}."
