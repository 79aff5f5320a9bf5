/// The prior of a calibration, as a map from the unit box, on which it is uniform.
module internal Stokrig.Core.InputPrior

open System

/// The value of an input at each share of a prior that is cut off at its range.
let private truncated (input: Input) (prior: Prior) : float -> float =
    let margin = if input.IsInteger then 0.5 else 0.0

    let shareBelow (value: float) =
        let halve (low: float, high: float) (_: int) =
            let middle = (low + high) / 2.0
            if Prior.quantile prior middle < value then middle, high else low, middle

        List.fold halve (0.0, 1.0) [ 1..50 ] |> snd

    let (first, last) = (shareBelow (input.Min - margin), shareBelow (Math.BitIncrement(input.Max + margin)))

    if last - first < 1e-6 then
        Guard.refuse $"The prior of '{input.Name}' lies outside its range, {input.Min} to {input.Max}."

    fun share ->
        let value = Prior.quantile prior (first + share * (last - first))
        Math.Clamp((if input.IsInteger then Math.Round value + 0.0 else value), input.Min, input.Max)

/// The point at given shares of the prior of each input that varies. Of two priors for one input, the first holds.
let pointAt (space: Space) (priors: (string * Prior) list) : float[] -> float[] =
    let inputs = Array.ofList (Space.inputs space)

    let place (name: string, prior: Prior) =
        if not (Space.levels name space).IsEmpty then
            Guard.refuse $"Input '{name}' is categorical and takes no prior: its levels are equally likely."

        Space.indexOf name space, prior

    let given =
        [ for j, prior in List.map place priors |> List.distinctBy fst do
              if not prior.IsFlat then
                  for axis in Space.varying space |> List.tryFindIndex ((=) inputs[j]) |> Option.toList ->
                      j, axis, truncated inputs[j] prior ]

    fun shares ->
        let point = Space.ofShares space shares

        for j, axis, valueAt in given do
            point[j] <- valueAt shares[axis]

        point
