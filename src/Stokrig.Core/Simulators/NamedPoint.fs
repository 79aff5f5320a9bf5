namespace Stokrig.Core

open System
open System.Globalization

/// A point whose values are read by the names of their inputs, letter case aside.
[<Sealed>]
type NamedPoint(space: Space, point: float[]) =
    do Space.check space point
    let values = Array.copy point

    let level (j: int) : string =
        match Space.levelsAt j space with
        | [||] -> Guard.refuse $"Input '{space.All[j].Name}' is a number, so it has no level."
        | levels -> levels[int values[j]]

    let number (j: int) : float =
        if Array.isEmpty (Space.levelsAt j space) then
            values[j]
        else
            match Double.TryParse(level j, NumberStyles.Float, CultureInfo.InvariantCulture) with
            | true, value -> value
            | _ -> Guard.refuse $"Input '{space.All[j].Name}' is '{level j}', which is no number. Read it by Level."

    /// The value of an input. A level must spell a number, which is given; never its index.
    member _.Item
        with get (name: string): float = number (Space.indexOf name space)

    /// The value of an input that is a whole number.
    member this.Integer(name: string) : int =
        match this[name] with
        | value when Double.IsInteger value && abs value <= float Int32.MaxValue -> int value
        | value -> Guard.refuse $"Input '{name}' is {value}, which is no 32-bit integer."

    /// The level of a categorical input.
    member _.Level(name: string) : string = level (Space.indexOf name space)

    /// The level of an input whose levels are true and false.
    member this.Flag(name: string) : bool =
        match Boolean.TryParse(this.Level name) with
        | true, flag -> flag
        | _ -> Guard.refuse $"Input '{name}' is '{this.Level name}', which is neither true nor false."

    /// Such as "rate = 0.5, policy = ring".
    override _.ToString() : string =
        let text (j: int) =
            if Array.isEmpty (Space.levelsAt j space) then
                values[j].ToString CultureInfo.InvariantCulture
            else
                level j

        space.All |> Array.mapi (fun j input -> $"{input.Name} = {text j}") |> String.concat ", "
