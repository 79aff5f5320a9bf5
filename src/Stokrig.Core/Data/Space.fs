namespace Stokrig.Core

open System

/// The box of inputs. Points have a value for every input, which for a categorical one is the index of its level. Unit
/// points have a value in [0,1] for each input that varies; from three levels on, a 0 or 1 for each level.
[<NoComparison>]
type Space =
    private
        {
            All: Input[]
            Varying: int[]
            /// The levels of each input; none for a numeric one.
            Levels: string[][]
        }

/// The axes of a unit point that one input takes.
type internal AxisSpan =
    {
        Input: Input
        First: int
        Width: int
        /// The number of its levels, or 0 if it is numeric.
        LevelCount: int
    }

/// Making spaces and converting their points.
[<RequireQualifiedAccess>]
module Space =
    /// The most levels of a categorical input.
    [<Literal>]
    let internal MostLevels = 100

    let private assemble (all: Input[]) (levels: string[][]) : Space =
        { All = all
          Varying = [| 0 .. all.Length - 1 |] |> Array.filter (fun j -> all[j].Min < all[j].Max)
          Levels = levels }

    /// The space of up to 1,000 inputs with distinct names.
    let create (inputs: Input seq) : Space =
        let all = Array.ofSeq inputs
        Guard.between "The number of inputs" 1 1000 all.Length
        Array.iter Input.check all

        for name, count in all |> Array.countBy (fun input -> input.Name.ToUpperInvariant()) do
            if count > 1 then
                let input = all |> Array.find (fun input -> input.Name.ToUpperInvariant() = name)
                Guard.refuse $"Two inputs are named '{input.Name}', letter case aside."

        assemble all (Array.create all.Length [||])

    let internal indexOf (name: string) (space: Space) : int =
        space.All
        |> Array.tryFindIndex (fun input -> input.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        |> Option.defaultWith (fun () -> Guard.refuse $"There is no input '{name}'.")

    /// Makes the named input categorical, whatever its range was. Its levels have no order, and a point holds the index
    /// of one, from 0.
    let withLevels (name: string) (levels: string seq) (space: Space) : Space =
        let (j, names) = (indexOf name space, Array.ofSeq levels)
        Guard.between $"The number of levels of '{name}'" 1 MostLevels names.Length

        for level, count in Array.countBy id names do
            if String.IsNullOrWhiteSpace level || level <> level.Trim() || Seq.exists Char.IsControl level then
                Guard.refuse
                    $"Each level of '{name}' must be one line of text with no space around it, unlike '{level}'."
            elif count > 1 then
                Guard.refuse $"Input '{name}' has the level '{level}' twice."

        assemble
            (Array.updateAt j (Input.integer space.All[j].Name 0 (names.Length - 1)) space.All)
            (Array.updateAt j names space.Levels)

    /// The levels of the named input; none if it is numeric.
    let levels (name: string) (space: Space) : string list = List.ofArray space.Levels[indexOf name space]

    /// The levels of the input at a position in a point.
    let internal levelsAt (j: int) (space: Space) : string[] = space.Levels[j]

    let internal hasLevels (space: Space) : bool = space.Varying |> Array.exists (fun j -> space.Levels[j].Length > 0)

    /// The same points, with each categorical input taken for an integer: one axis an input.
    let internal coded (space: Space) : Space = { space with Levels = Array.create space.All.Length [||] }

    let private width (space: Space) (j: int) : int = if space.Levels[j].Length > 2 then space.Levels[j].Length else 1

    /// The axes of each input that varies.
    let internal spans (space: Space) : AxisSpan[] =
        let span (first: int) (j: int) =
            { Input = space.All[j]; First = first; Width = width space j; LevelCount = space.Levels[j].Length },
            first + width space j

        Array.mapFold span 0 space.Varying |> fst

    /// A name for each axis, such as "rate" or "policy=ring".
    let internal axisNames (space: Space) : string list =
        [ for j in space.Varying do
              if width space j = 1 then
                  space.All[j].Name
              else
                  for level in space.Levels[j] do
                      $"{space.All[j].Name}={level}" ]

    /// The unit box, with inputs named x1, x2 and so on.
    let unitBox (dimension: int) : Space = create (Seq.init dimension (fun j -> Input.continuous $"x{j + 1}" 0.0 1.0))

    /// Every input, in order.
    let inputs (space: Space) : Input list = List.ofArray space.All

    /// The inputs that vary, in order.
    let varying (space: Space) : Input list = [ for j in space.Varying -> space.All[j] ]

    /// The length of a unit point: the number of inputs that vary, if none has more than two levels.
    let dimension (space: Space) : int = Array.sumBy (width space) space.Varying

    /// The number of inputs that vary.
    let internal count (space: Space) : int = space.Varying.Length

    /// The unit point of a unit point of the coded space.
    let internal expand (space: Space) (u: float[]) : float[] =
        if not (hasLevels space) then
            u
        else
            [| for k, j in Array.indexed space.Varying do
                   let last = float (space.Levels[j].Length - 1)
                   let level = Math.Round(Math.Clamp(u[k], 0.0, 1.0) * last)

                   match space.Levels[j].Length with
                   | 0 -> u[k]
                   | 2 -> level
                   | levels -> yield! Array.init levels (fun index -> if float index = level then 1.0 else 0.0) |]

    /// The inverse of `expand`. The level with the highest value is taken.
    let internal collapse (space: Space) (x: float[]) : float[] =
        if not (hasLevels space) then
            x
        else
            spans space
            |> Array.map (fun span ->
                let own = Array.sub x span.First span.Width
                if span.Width = 1 then own[0] else float (Array.IndexOf(own, Array.max own)) / span.Input.Max)

    /// The unit point at given shares of each input's probability. Numeric inputs are not rounded.
    let internal atShares (space: Space) (shares: float[]) : float[] =
        (space.Varying, shares)
        ||> Array.map2 (fun j u -> if space.Levels[j].Length = 0 then u else Input.atShare space.All[j] u)
        |> expand space

    /// Evenly spread unit points, with each level equally often.
    let internal spread (space: Space) (points: int) : float[][] =
        Quadrature.spread (count space) points |> Array.map (atShares space)

    let internal check (space: Space) (point: float[]) : unit =
        if point.Length <> space.All.Length then
            let names = space.All |> Seq.map _.Name |> String.concat ", "
            Guard.refuse $"A point needs {space.All.Length} values ({names}), but has {point.Length}."

        for j in 0 .. point.Length - 1 do
            if not (Double.IsFinite point[j]) then
                Guard.finite $"Input '{space.All[j].Name}'" point[j]
            elif space.Levels[j].Length > 0 && Math.Clamp(Math.Round point[j], 0.0, space.All[j].Max) <> point[j] then
                let known = space.Levels[j] |> Seq.mapi (fun k level -> $"{k} for '{level}'") |> String.concat ", "
                Guard.refuse $"Input '{space.All[j].Name}' takes {known}, but is {point[j]}."

    /// Scales a point to the unit box. Values outside their range fall outside [0,1].
    let toUnit (space: Space) (point: float[]) : float[] =
        check space point

        // Beyond this distance every correlation is zero, and sums of squares stay finite.
        space.Varying
        |> Array.map (fun j -> Math.Clamp(Input.toUnit space.All[j] point[j], -1e12, 1e12))
        |> expand space

    /// The point of the space nearest to a unit point, with integer inputs rounded.
    let ofUnit (space: Space) (unitPoint: float[]) : float[] =
        if unitPoint.Length <> dimension space then
            Guard.refuse $"A unit point needs {dimension space} values, but has {unitPoint.Length}."

        let (point, u) = (space.All |> Array.map _.Min, collapse space unitPoint)
        space.Varying |> Array.iteri (fun k j -> point[j] <- Input.ofUnit space.All[j] u[k])
        point

    /// The point at given shares of each input's probability, so that even shares give each whole value equally often.
    let internal ofShares (space: Space) (shares: float[]) : float[] =
        ofUnit (coded space) (Array.map2 (fun j -> Input.atShare space.All[j]) space.Varying shares)

    /// Shares from which `ofShares` gives the point, or the nearest one in the space.
    let internal toShares (space: Space) (point: float[]) : float[] =
        space.Varying
        |> Array.map (fun j ->
            let input = space.All[j]

            if input.IsInteger && not input.IsLog then
                (point[j] - input.Min + 0.5) / (input.Max - input.Min + 1.0)
            else
                Input.toUnit input point[j]
            |> max 0.0
            |> min 1.0)

    /// Whether every value of the point lies in its input's range, rounding aside.
    let contains (space: Space) (point: float[]) : bool =
        check space point

        (space.All, point)
        ||> Array.forall2 (fun input value ->
            let slack = 1e-9 * (input.Max - input.Min) + 1e-15 * abs value
            value >= input.Min - slack && value <= input.Max + slack)

    /// Moves a unit point onto the values that integer inputs can take.
    let internal snap (space: Space) (unitPoint: float[]) : float[] = ofUnit space unitPoint |> toUnit space
