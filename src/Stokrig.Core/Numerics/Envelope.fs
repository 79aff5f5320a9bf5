/// The expected maximum of lines in a standard normal Z (Frazier, Powell and Dayanik 2009). Where the upper envelope
/// passes from line i to line j at Z = c:
///
///     E max(aᵢ + bᵢZ) - max aᵢ = Σ |bⱼ - bᵢ| (φ(c) - |c| Φ(-|c|))
module internal Stokrig.Core.Envelope

open Stokrig.Numerics

/// Calls `visit i j |c|` at each corner on one side of zero, going outward from the highest line, until the normal
/// density has fallen too far to matter.
let inline private corners
    (heights: float[])
    (slopes: float[])
    (top: int)
    (side: float)
    ([<InlineIfLambda>] visit: int -> int -> float -> unit)
    : unit =
    let mutable current = top
    let mutable limit = 30.0

    while current >= 0 do
        let (height, slope) = (heights[current], side * slopes[current])
        let mutable next = -1
        let mutable corner = limit

        for j in 0 .. heights.Length - 1 do
            let rise = side * slopes[j] - slope

            if height - heights[j] < corner * rise && rise > 0.0 then
                corner <- max 0.0 ((height - heights[j]) / rise)
                next <- j

        if next >= 0 then
            visit current next corner
            limit <- min limit (sqrt (corner * corner + 25.0))

        current <- next

let private tail (c: float) : float = Special.normalDensity c - c * Special.normalCdf -c

/// The expected rise of the maximum. `top` is the index of the greatest height.
let rise (heights: float[]) (top: int) (slopes: float[]) : float =
    let sum = ref 0.0

    for side in [| -1.0; 1.0 |] do
        corners heights slopes top side (fun i j c -> sum.Value <- sum.Value + abs (slopes[j] - slopes[i]) * tail c)

    sum.Value

/// Values of |Z| with weights that are exact for Z² near the centre, and fall as the density does far out.
let private roughRule: (float * float)[] = [| 1.0, 0.36; 2.4, 0.024; 4.0, 1e-4; 7.0, 1e-11; 15.0, 1e-48 |]

/// The same roughly, from the envelope at ten points.
let roughRise (heights: float[]) (top: int) (slopes: float[]) : float =
    roughRule
    |> Array.sumBy (fun (z, weight) ->
        weight * (Elementwise.HighestEitherSide(heights, slopes, z) - 2.0 * heights[top]))

/// The gradient of the rise in the slopes.
let gradient (heights: float[]) (top: int) (slopes: float[]) : float[] =
    let result = Array.zeroCreate slopes.Length

    for side in [| -1.0; 1.0 |] do
        corners heights slopes top side (fun i j c ->
            result[j] <- result[j] + side * Special.normalDensity c
            result[i] <- result[i] - side * Special.normalDensity c)

    result
