namespace Stokrig.Core

open System

/// What a log noise variance is a weighted sum of, after its intercept.
[<NoComparison; RequireQualifiedAccess>]
type internal Support =
    | Terms of basis: Basis
    | Knots of kernel: Kernel * knots: float[][]

/// The variance of one run as a function of the unit point: floor + exp(weighted sum). Every noise model ends in one.
[<NoComparison; NoEquality>]
type Noise = internal { Support: Support; Terms: Terms; Weights: float[]; Floor: float }

/// The second Gaussian process, that of the log noise variance.
[<NoComparison; NoEquality>]
type internal NoiseProcess = { Kernel: Kernel; Variance: float }

/// Making and evaluating noise surfaces.
[<RequireQualifiedAccess>]
module Noise =
    let internal create (dimension: int) (support: Support) (weights: float[]) (floor: float) : Noise =
        let terms =
            match support with
            | Support.Terms basis -> Basis.layout dimension basis
            | Support.Knots(kernel, knots) ->
                Kernel.check dimension kernel

                if
                    knots
                    |> Array.exists (fun knot ->
                        knot.Length <> dimension || Array.exists (fun x -> not (abs x <= 1e12)) knot)
                then
                    Guard.refuse $"Each knot of the noise must be a unit point of {dimension} values."

                let points = Kernel.embedAll kernel dimension knots

                { Count = knots.Length + 1
                  Values = fun x -> Array.append [| 1.0 |] (Kernel.row kernel points x)
                  Gradient = fun weights -> Kernel.rowGradient kernel points weights[1..] }

        if weights.Length <> terms.Count then
            Guard.refuse
                $"This noise model has {terms.Count} log_noise coefficients, the intercept first, but {weights.Length} are given."

        for weight in weights do
            if not (abs weight <= 1e100) then
                Guard.refuse $"A log_noise coefficient must be finite and of size at most 1e100, but is {weight}."

        if not (floor >= 0.0 && floor <= 1e140) then
            Guard.refuse $"The floor of the noise must be from 0 to 1e140, but is {floor}."


        { Support = support; Terms = terms; Weights = weights; Floor = floor }

    /// The noise whose log variance has these coefficients, intercept first, on a basis.
    let ofBasis (dimension: int) (basis: Basis) (coefficients: float seq) : Noise =
        create dimension (Support.Terms basis) (Array.ofSeq coefficients) 0.0

    /// exp, kept finite and positive however far a polynomial is extrapolated.
    let internal boundedExp (g: float) : float = exp (Math.Clamp(g, -600.0, 600.0))

    /// The weighted sum alone.
    let internal exponent (noise: Noise) (x: float[]) : float = Dense.dot noise.Weights (noise.Terms.Values x)

    /// The variance of one run at a unit point.
    let variance (noise: Noise) (x: float[]) : float = noise.Floor + boundedExp (exponent noise x)

    /// The gradient of that variance.
    let gradient (noise: Noise) (x: float[]) : float[] =
        Dense.scaled (boundedExp (exponent noise x)) (noise.Terms.Gradient noise.Weights x)

    /// (1 - share) r + share × level.
    let internal shrink (share: float) (level: float) (noise: Noise) : Noise =
        { noise with
            Floor = noise.Floor + share * level
            Weights = Array.updateAt 0 (noise.Weights[0] + log (max 1e-100 (1.0 - share))) noise.Weights }

    /// Its basis and coefficients, unless it is a smoothed surface.
    let tryCoefficients (noise: Noise) : (Basis * float list) option =
        match noise.Support with
        | Support.Terms basis -> Some(basis, List.ofArray noise.Weights)
        | Support.Knots _ -> None
