namespace Stokrig.Core

/// Where new sites may go.
[<RequireQualifiedAccess>]
type Region =
    /// Anywhere in the space, with whole values of integer inputs.
    | Anywhere
    /// On the grid with this many levels of each input, bounds included.
    | Levels of count: int
    /// At these points, in the user's units.
    | Among of points: float list list

/// What a region allows, for sequential and one-shot designs alike.
[<RequireQualifiedAccess>]
module internal Region =
    /// The most points that are listed one by one.
    [<Literal>]
    let MostPoints = 20_000

    /// The allowed value on an input's axis of the coded space that is nearest to u, on a grid of `levels` if there is
    /// one. A grid has every level of a categorical input.
    let snap (levels: int option) (span: AxisSpan) (u: float) : float =
        let level =
            match levels with
            | Some count when span.LevelCount = 0 ->
                System.Math.Round(System.Math.Clamp(u, 0.0, 1.0) * float (count - 1)) / float (count - 1)
            | _ -> System.Math.Clamp(u, 0.0, 1.0)

        if span.Input.IsInteger then Input.toUnit span.Input (Input.ofUnit span.Input level) else level

    /// The allowed values on each axis of the coded space; none where they are too many to list.
    let axes (space: Space) (levels: int option) : float[][] =
        levels |> Option.iter Factorial.checkLevels

        [| for span in Space.spans space ->
               let input = span.Input

               match levels with
               | Some count when span.LevelCount = 0 ->
                   Factorial.levels count |> Array.map (snap levels span) |> Array.distinct
               | _ when input.IsInteger && input.Max - input.Min < float MostPoints ->
                   Array.init (int (input.Max - input.Min) + 1) (fun k -> Input.toUnit input (input.Min + float k))
               | _ -> [||] |]

    /// Every unit point of those axes, unless they are too many to list.
    let tryGrid (axes: float[][]) : float[][] option =
        let size = axes |> Array.fold (fun size values -> size * float values.Length) 1.0
        if size > 0.0 && size <= float MostPoints then Some(Factorial.combinations axes) else None

    /// The user's candidate points, checked.
    let candidates (space: Space) (points: float list list) : float[][] =
        Guard.between "The number of candidates" 1 MostPoints points.Length
        let all = [| for point in points -> Array.ofList point |]

        match all |> Array.tryFindIndex (Space.contains space >> not) with
        | Some i ->
            Guard.refuse $"""Candidate {i + 1}, ({System.String.Join(", ", all[i])}), lies outside the input ranges."""
        | None -> all

    /// Evenly spread points of the space, shifted at random.
    let sample (space: Space) (count: int) (stream: RandomStream) : float[][] =
        SobolSequence.shifted (Space.count space) count stream |> Array.map (Space.ofShares space)

    /// The points that a sequential search starts from: all of a grid or a list, or else an even sample of the space.
    let startingPoints (space: Space) (region: Region) (stream: RandomStream) : float[][] =
        match region with
        | Region.Anywhere -> sample space (min 1024 (64 + 64 * Space.dimension space)) stream |> Array.distinct
        | Region.Levels count ->
            match tryGrid (axes space (Some count)) with
            | Some grid -> Array.map (Space.ofUnit (Space.coded space)) grid
            | None -> Guard.refuse $"A grid of {count} levels has over {MostPoints} points; use fewer levels, or none."
        | Region.Among points -> candidates space points
