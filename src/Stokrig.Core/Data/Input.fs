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

    /// Whether some values are spread by ratios so widely that a plain scale crowds the small ones together. Of the
    /// distinct positive values, either the middle half spans a factor of 30, as over three decades evenly in the
    /// logarithm (evenly on a plain scale it is 3), or a tenth lie below 1e-4 of the greatest and span a decade.
    let internal spansDecades (values: float[]) : bool =
        let top = Array.fold (fun (most: float) value -> Math.Max(most, value)) 0.0 values
        let isThreeDecadesDown (value: float) = value > 0.0 && value <= 1.001e-3 * top

        if not (Array.exists isThreeDecadesDown values) || Array.min values < 0.0 then
            false
        else
            let sorted =
                Indices.evenly 10_000 values.Length
                |> Array.map (Array.get values)
                |> Array.filter (fun value -> value > 0.0)
                |> Array.distinct
                |> Array.sort

            let logAt (share: float) =
                let place = share * float (sorted.Length - 1)
                Double.Lerp(log sorted[int place], log sorted[int (ceil place)], place - floor place)

            let small = sorted |> Array.takeWhile (fun value -> value <= 1e-4 * top)

            (sorted.Length >= 4 && logAt 0.75 - logAt 0.25 >= log 30.0)
            || (small.Length >= max 3 (sorted.Length / 10) && Array.last small >= 10.0 * small[0])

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

    /// The unit value at a share of the input's probability. Rounding would give the ends of an integer input half the
    /// weight of its other values.
    let internal atShare (input: Input) (share: float) : float =
        let width = input.Max - input.Min

        if input.IsInteger && not input.IsLog then
            min 1.0 (floor (share * (width + 1.0)) / width)
        else
            share
