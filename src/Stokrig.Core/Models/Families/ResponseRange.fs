namespace Stokrig.Core

open System

/// The values that a response can take.
type internal ResponseRange = { Least: float; Greatest: float; IsWhole: bool }

[<RequireQualifiedAccess>]
module internal ResponseRange =
    let any: ResponseRange = { Least = -infinity; Greatest = infinity; IsWhole = false }

    let contains (range: ResponseRange) (y: float) : bool =
        y >= range.Least && y <= range.Greatest && (not range.IsWhole || Double.IsInteger y)

    /// The least range that holds both this one and a value. A bound that the value breaks was no bound, and goes.
    let admit (range: ResponseRange) (y: float) : ResponseRange =
        { Least = if y < range.Least then -infinity else range.Least
          Greatest = if y > range.Greatest then infinity else range.Greatest
          IsWhole = range.IsWhole && Double.IsInteger y }

    /// The values that both allow.
    let intersect (first: ResponseRange) (second: ResponseRange) : ResponseRange =
        { Least = max first.Least second.Least
          Greatest = min first.Greatest second.Greatest
          IsWhole = first.IsWhole || second.IsWhole }

    /// The possible value nearest to y.
    let nearest (range: ResponseRange) (y: float) : float =
        Math.Clamp((if range.IsWhole then ceil (y - 0.5) + 0.0 else y), range.Least, range.Greatest)

    let describe (range: ResponseRange) : string =
        let kind = if range.IsWhole then "whole numbers" else "values"

        match Double.IsFinite range.Least, Double.IsFinite range.Greatest with
        | true, true -> $"{kind} from {range.Least} to {range.Greatest}"
        | true, false -> $"{kind} of at least {range.Least}"
        | false, true -> $"{kind} of at most {range.Greatest}"
        | false, false -> kind
