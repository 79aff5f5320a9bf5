namespace Stokrig.Core

open System

/// One input of a simulator, in the user's units.
type Input =
    {
        /// The name of its column.
        Name: string
        /// The least value.
        Min: float
        /// The greatest value. If it equals Min, the input is constant and set aside.
        Max: float
        /// Whether proposed values are whole numbers.
        IsInteger: bool
        /// Whether it is modelled and sampled on a logarithmic scale.
        IsLog: bool
    }

/// The box of inputs. Points have a value for every input; unit points have one in [0,1] for each that varies.
[<NoComparison>]
type Space = private { All: Input[]; Varying: int[] }

/// Making inputs.
[<RequireQualifiedAccess>]
module Input =
    /// An input that takes any value in a range.
    let continuous (name: string) (least: float) (greatest: float) : Input =
        { Name = name; Min = least; Max = greatest; IsInteger = false; IsLog = false }

    /// An input that takes whole numbers.
    let integer (name: string) (least: int) (greatest: int) : Input =
        { continuous name (float least) (float greatest) with IsInteger = true }

    let internal check (input: Input) : unit =
        if String.IsNullOrWhiteSpace input.Name then
            Guard.refuse "Every input needs a name."

        let refuse (problem: string) =
            Guard.refuse $"Input '{input.Name}' ranges from {input.Min} to {input.Max}, but {problem}."

        if not (Double.IsFinite(input.Max - input.Min)) then
            refuse "its range must be finite"
        elif input.Min > input.Max then
            refuse "min must not exceed max"
        elif input.IsLog && input.Min <= 0.0 then
            refuse "a log scale needs a positive range"
        elif input.IsInteger && not (Double.IsInteger input.Min && Double.IsInteger input.Max) then
            refuse "an integer input needs whole bounds"

    /// Whether some values are spread by ratios so widely that a plain scale crowds the small ones into a point: three or
    /// more, and a tenth of all, are below 1e-4 of the greatest, and they span a decade themselves.
    let internal spansDecades (values: float[]) : bool =
        let distinct = Array.distinct values
        let top = Array.fold max 0.0 distinct
        let small = distinct |> Array.filter (fun value -> value > 0.0 && value <= 1e-4 * top)

        small.Length >= max 3 (distinct.Length / 10)
        && Array.min distinct >= 0.0
        && Array.max small >= 10.0 * Array.min small

    let internal toUnit (input: Input) (value: float) : float =
        if not input.IsLog then (value - input.Min) / (input.Max - input.Min)
        elif value > 0.0 then log (value / input.Min) / log (input.Max / input.Min)
        else Guard.refuse $"Input '{input.Name}' is on a log scale and must be positive, but is {value}."

    let internal ofUnit (input: Input) (u: float) : float =
        let value =
            if u >= 1.0 then input.Max
            elif input.IsLog then input.Min * exp (u * log (input.Max / input.Min))
            else input.Min + u * (input.Max - input.Min)

        Math.Clamp((if input.IsInteger then Math.Round value + 0.0 else value), input.Min, input.Max)

/// Making spaces and converting their points.
[<RequireQualifiedAccess>]
module Space =
    /// The space of up to 1,000 inputs with distinct names.
    let create (inputs: Input seq) : Space =
        let all = Array.ofSeq inputs
        Guard.between "The number of inputs" 1 1000 all.Length
        Array.iter Input.check all

        for name, count in all |> Array.countBy (fun input -> input.Name.ToUpperInvariant()) do
            if count > 1 then
                let input = all |> Array.find (fun input -> input.Name.ToUpperInvariant() = name)
                Guard.refuse $"Two inputs are named '{input.Name}', letter case aside."

        { All = all
          Varying = [| 0 .. all.Length - 1 |] |> Array.filter (fun j -> all[j].Min < all[j].Max) }

    /// The unit box, with inputs named x1, x2 and so on.
    let unitBox (dimension: int) : Space = create (Seq.init dimension (fun j -> Input.continuous $"x{j + 1}" 0.0 1.0))

    /// Every input, in order.
    let inputs (space: Space) : Input list = List.ofArray space.All

    /// The inputs that vary, in order.
    let varying (space: Space) : Input list = [ for j in space.Varying -> space.All[j] ]

    /// The number of inputs that vary, which is the length of a unit point.
    let dimension (space: Space) : int = space.Varying.Length

    let internal check (space: Space) (point: float[]) : unit =
        if point.Length <> space.All.Length then
            let names = space.All |> Seq.map _.Name |> String.concat ", "
            Guard.refuse $"A point needs {space.All.Length} values ({names}), but has {point.Length}."

        for j in 0 .. point.Length - 1 do
            if not (Double.IsFinite point[j]) then
                Guard.finite $"Input '{space.All[j].Name}'" point[j]

    /// Scales a point to the unit box. Values outside their range fall outside [0,1].
    let toUnit (space: Space) (point: float[]) : float[] =
        check space point

        // Beyond this distance every correlation is zero, and sums of squares stay finite.
        space.Varying |> Array.map (fun j -> Math.Clamp(Input.toUnit space.All[j] point[j], -1e12, 1e12))

    /// The point of the space nearest to a unit point, with integer inputs rounded.
    let ofUnit (space: Space) (unitPoint: float[]) : float[] =
        if unitPoint.Length <> space.Varying.Length then
            Guard.refuse $"A unit point needs {space.Varying.Length} values, but has {unitPoint.Length}."

        let point = space.All |> Array.map _.Min

        space.Varying |> Array.iteri (fun k j -> point[j] <- Input.ofUnit space.All[j] unitPoint[k])

        point

    /// Whether every value of the point lies in its input's range, rounding aside.
    let contains (space: Space) (point: float[]) : bool =
        check space point

        (space.All, point)
        ||> Array.forall2 (fun input value ->
            let slack = 1e-9 * (input.Max - input.Min) + 1e-15 * abs value
            value >= input.Min - slack && value <= input.Max + slack)

    /// Moves a unit point onto the values that integer inputs can take.
    let internal snap (space: Space) (unitPoint: float[]) : float[] = ofUnit space unitPoint |> toUnit space
