namespace Stokrig.Core

open System

/// How many runs the choice between a new site and a replicate looks ahead (Binois et al. §4.3).
[<RequireQualifiedAccess>]
type Horizon =
    /// A fixed number, up to 30. At 0 the choice is greedy; at -1 it always seeks a new site.
    | Fixed of runs: int
    /// Raised and lowered to steer the ratio of sites to runs.
    | Target of ratio: float
    /// Drawn at each step from the sites' shortfalls against the best allocation of replicates.
    | Adapt

/// Names and limits of horizons.
[<RequireQualifiedAccess>]
module Horizon =
    /// A lookahead of h costs about h²/2 updates, and beyond this changes little.
    [<Literal>]
    let internal Longest = 30

    let internal check (horizon: Horizon) : unit =
        match horizon with
        | Horizon.Fixed runs -> Guard.between "A horizon" -1 Longest runs
        | Horizon.Target ratio when not (ratio > 0.0 && ratio <= 1.0) ->
            Guard.refuse $"A target ratio of sites to runs must be above 0 and at most 1, but is {ratio}."
        | Horizon.Target _
        | Horizon.Adapt -> ()

    /// A text that `parse` accepts.
    let name (horizon: Horizon) : string =
        match horizon with
        | Horizon.Fixed runs -> string runs
        | Horizon.Target ratio -> Names.format "target" ratio
        | Horizon.Adapt -> "adapt"

    /// The horizon of a text: "adapt", "target", "target(0.3)" or a whole number from -1.
    let parse (text: string) : Horizon =
        let horizon =
            match Names.parse text, Int32.TryParse(text, Globalization.CultureInfo.InvariantCulture) with
            | ("adapt", None), _ -> Horizon.Adapt
            | ("target", ratio), _ -> Horizon.Target(defaultArg ratio 0.2)
            | _, (true, runs) -> Horizon.Fixed runs
            | _ ->
                Guard.refuse $"Unknown horizon '{text}'. Give adapt, target, target(RATIO) or a whole number from -1."

        check horizon
        horizon
