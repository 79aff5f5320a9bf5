/// Rules for averages over the unit interval and the unit box, as nodes with weights that sum to one.
module internal Stokrig.Core.Quadrature

open MathNet.Numerics.Integration

/// Gauss-Legendre rules of the given order on equal panels.
let composite (order: int) (panels: int) : (float * float)[] =
    let rule = GaussLegendreRule(0.0, 1.0, order)
    let (nodes, weights) = (rule.Abscissas, rule.Weights)

    Array.init (order * panels) (fun i ->
        (float (i / order) + nodes[i % order]) / float panels, weights[i % order] / float panels)

/// Equally weighted, evenly spread points of the box.
let spread (dimension: int) (count: int) : float[][] = SobolSequence.shifted dimension count (RandomStream.ofSeed 1L)

/// About 2,000 nodes: a tensor rule in two or three dimensions and Sobol' points in more.
let box (dimension: int) : (float[] * float)[] =
    if dimension > 3 then
        spread dimension 2048 |> Array.map (fun node -> node, 1.0 / 2048.0)
    else
        let rule = if dimension = 3 then composite 4 3 else composite 4 12

        let extend (nodes: (float[] * float)[]) =
            Array.allPairs nodes rule
            |> Array.map (fun ((node, weight), (t, w)) -> Array.append node [| t |], weight * w)

        List.fold (fun nodes _ -> extend nodes) [| [||], 1.0 |] [ 1..dimension ]

/// Visits the nodes and weights of a trapezoid rule on the line, marching out from `start` in each direction for as
/// long as `visit` returns true. The nodes are `step` apart in
///
///     u(x) = x / width + Σ asinh((x - centre) / scale),
///
/// so they crowd about each feature, given as (centre, scale), and are never over `step * width` apart. The map is
/// smooth, which keeps the rule's error exponentially small in 1 / step.
let graded
    (step: float)
    (width: float)
    (features: (float * float)[])
    (start: float)
    (visit: float -> float -> bool)
    : unit =
    let position (offset: float) =
        let mutable u = offset / width
        let mutable density = 1.0 / width

        for centre, scale in features do
            let t = (start - centre + offset) / scale
            let root = sqrt (1.0 + t * t)
            u <- u + System.Math.CopySign(log (abs t + root), t)
            density <- density + 1.0 / (scale * root)

        struct (u, density)

    // Newton's method, kept inside a bracket: `near` falls short of the target and `far` passes it.
    let rec solve (target: float) (sign: float) (near: float) (far: float) (offset: float) (tries: int) =
        let struct (u, density) = position offset

        if abs (u - target) < 1e-5 || tries = 0 then
            struct (offset + (target - u) / density, density)
        else
            let struct (near, far) = if sign * (target - u) > 0.0 then struct (offset, far) else struct (near, offset)
            let next = offset + (target - u) / density
            let isInside = sign * (next - near) > 0.0 && sign * (far - next) > 0.0
            solve target sign near far (if isInside then next else (near + far) / 2.0) (tries - 1)

    let struct (origin, first) = position 0.0

    let rec march (sign: float) (k: int) (offset: float) (density: float) =
        let target = origin + sign * float k * step
        let struct (next, slope) = solve target sign offset (sign * infinity) (offset + sign * step / density) 40

        if visit (start + next) (step / slope) && k < 400 then
            march sign (k + 1) next slope

    visit start (step / first) |> ignore
    march 1.0 1 0.0 first
    march -1.0 1 0.0 first

[<Literal>]
let private NormalStep = 0.7

/// The weights of the plain trapezoid rule for a standard normal, from the centre outward.
let private normalWeights: float[] =
    Array.init 55 (fun k -> NormalStep * Special.normalDensity (NormalStep * float k))

/// Visits nodes of a normal distribution, with weights that sum to about one. The function to be averaged may change
/// quickly about `feature`, given as (centre, scale), and may grow exponentially at the rate `growth`.
let normal
    (mean: float)
    (deviation: float)
    (feature: (float * float) option)
    (growth: float)
    (visit: float -> float -> unit)
    : unit =
    let top = 5.5 + min 30.0 (growth * deviation)

    match feature with
    | Some(centre, scale) when scale < deviation && abs (centre - mean) < 8.0 * deviation ->
        graded NormalStep 1.0 [| (centre - mean) / deviation, max 1e-9 (scale / deviation) |] 0.0 (fun z weight ->
            visit (mean + deviation * z) (weight * Special.normalDensity z)
            z > -5.5 && z < top)
    | _ ->
        for k in -8 .. int (top / NormalStep) + 1 do
            visit (mean + deviation * NormalStep * float k) normalWeights[abs k]
