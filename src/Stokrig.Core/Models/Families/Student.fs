/// Student's t about the latent value. The dispersion is the square of its scale.
module internal Stokrig.Core.Student

open MathNet.Numerics

/// The degrees of freedom that a fit chooses among. Above 2, the variance of a run is finite.
let private freedoms: float[] = [| 2.2; 2.6; 3.2; 4.0; 6.0; 10.0; 20.0; 50.0 |]

/// `origin` is the response at which the latent value is 0, so that a large offset costs no digits.
let law (origin: float) (freedom: float) : RunLaw =
    if not (freedom > 2.0 && freedom <= 1e3) then
        Guard.refuse $"The degrees of freedom must be above 2 and at most 1000, but are {freedom}."

    let power = (freedom + 1.0) / 2.0
    let logPeak = -SpecialFunctions.BetaLn(freedom / 2.0, 0.5)

    { Name = "student"
      Numbers = [| origin; freedom |]
      Range = ResponseRange.any
      LogDispersion = Some 0.0
      LogLikelihood =
        fun dispersion sample ->
            let width = freedom * dispersion
            let constant = float (Sample.count sample) * (logPeak - log width / 2.0)
            fun f -> constant - power * Sample.sumBy (fun y -> log (1.0 + pown (y - origin - f) 2 / width)) sample
      Slope =
        fun dispersion sample f ->
            let pull (error: float) = error / (freedom * dispersion + error * error)
            2.0 * power * Sample.sumBy (fun y -> pull (y - origin - f)) sample
      Information = fun dispersion _ -> (freedom + 1.0) / ((freedom + 3.0) * dispersion)
      Mean = fun f -> origin + f
      Variance = fun dispersion _ -> dispersion * freedom / (freedom - 2.0)
      Cdf =
        fun dispersion y f ->
            let (error, width) = (y - origin - f, freedom * dispersion)
            let tail = Special.betaCdf (freedom / 2.0) 0.5 (width / (width + error * error)) / 2.0
            if error < 0.0 then tail else 1.0 - tail
      Link = fun y -> y - origin
      Bend = None
      Growth = 0.0
      HasHeavyTails = true }

let isLaw (other: RunLaw) : bool = other.Name = "student"

/// A law with its neighbours in the degrees of freedom, if it has any.
let nearby (other: RunLaw) : RunLaw[] =
    if isLaw other then
        let at =
            freedoms |> Array.tryFindIndexBack (fun freedom -> freedom <= other.Numbers[1]) |> Option.defaultValue 0

        freedoms[max 0 (at - 1) .. at + 1] |> Array.map (law other.Numbers[0])
    else
        [| other |]
