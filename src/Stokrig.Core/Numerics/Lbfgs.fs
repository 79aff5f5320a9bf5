/// Limited-memory BFGS inside a box: the direction is found among the free variables and the path is projected.
module internal Stokrig.Core.Lbfgs

open System

[<NoComparison; NoEquality>]
type Settings =
    {
        Iterations: int
        /// Stops when the last decrease and the predicted next one are both below this.
        Tolerance: float
        /// The most that any variable moves in a first trial step.
        LongestStep: float
        /// A guess at the inverse Hessian, applied to a vector.
        Precondition: (float[] -> float[]) option
    }

[<NoComparison>]
type Iterate = { Point: float[]; Value: float; Gradient: float[] }

[<Literal>]
let private Memory = 20

let defaults: Settings = { Iterations = 100; Tolerance = 1e-9; LongestStep = 1.0; Precondition = None }

/// The two-loop recursion over (step, change of gradient) pairs, newest first.
let private direction
    (settings: Settings)
    (free: float[] -> float[])
    (history: (float[] * float[]) list)
    (gradient: float[])
    : float[] =
    let pairs =
        history
        |> List.map (fun (s, y) -> free s, free y)
        |> List.filter (fun (s, y) -> Dense.dot s y > 1e-10 * sqrt (Dense.dot s s * Dense.dot y y))

    let initial (q: float[]) =
        match settings.Precondition, pairs with
        | Some precondition, _ -> free (precondition q)
        | None, (s, y) :: _ -> Dense.scaled (Dense.dot s y / Dense.dot y y) q
        | None, [] -> Dense.scaled (0.5 * settings.LongestStep / max 1e-300 (sqrt (Dense.dot q q))) q

    let rec apply (remaining: (float[] * float[]) list) (q: float[]) =
        match remaining with
        | [] -> initial q
        | (s, y) :: older ->
            let curvature = Dense.dot s y
            let alpha = Dense.dot s q / curvature
            let r = apply older (Dense.plusScaled -alpha y q)
            Dense.accumulate (alpha - Dense.dot y r / curvature) s r
            r

    apply pairs (Dense.scaled -1.0 (free gradient))

/// Backtracks to the Armijo condition, and lengthens a full step that still descends steeply.
let private search (visit: float[] -> Iterate) (longest: float) (current: Iterate) (along: float[]) : Iterate option =
    let slope = Dense.dot current.Gradient along

    let rec lengthen (step: float) (best: Iterate) =
        if 3.0 * step > longest || Dense.dot best.Gradient along > 0.9 * slope then
            best
        else
            let trial = visit (Dense.plusScaled (3.0 * step) along current.Point)

            if trial.Value < best.Value then lengthen (3.0 * step) trial else best

    let rec shorten (step: float) (tries: int) =
        let trial = visit (Dense.plusScaled step along current.Point)

        let expected = Dense.dot current.Gradient (Dense.plusScaled -1.0 current.Point trial.Point)

        if trial.Value < current.Value + 1e-4 * min expected 0.0 then
            Some(if tries = 0 then lengthen step trial else trial)
        elif tries >= 8 then
            None
        else
            let parabola = -slope * step / (2.0 * (trial.Value - current.Value - slope * step))
            shorten (step * (if parabola > 0.1 then min parabola 0.5 else 0.1)) (tries + 1)

    shorten (min 1.0 longest) 0

/// Minimises a function that returns its value and gradient. A value that is not finite marks a point to avoid.
let minimise
    (settings: Settings)
    (lower: float[])
    (upper: float[])
    (objective: float[] -> float * float[])
    (start: float[])
    : Iterate =
    let visit (point: float[]) =
        let inside = Array.init point.Length (fun j -> Math.Clamp(point[j], lower[j], upper[j]))

        let (value, gradient) = objective inside
        let usable = Double.IsFinite value && Double.IsFinite(Dense.dot gradient gradient)

        { Point = inside; Value = (if usable then value else infinity); Gradient = gradient }

    let rec iterate (current: Iterate) (history: (float[] * float[]) list) (decrease: float) (iteration: int) =
        let blocked (j: int) (move: float) =
            (move < 0.0 && current.Point[j] <= lower[j]) || (move > 0.0 && current.Point[j] >= upper[j])

        let held = Array.init start.Length (fun j -> blocked j -current.Gradient[j])

        let free = if Array.contains true held then Array.mapi (fun j v -> if held[j] then 0.0 else v) else id

        let along =
            if iteration >= settings.Iterations then
                Array.zeroCreate start.Length
            else
                direction settings free history current.Gradient
                |> Array.mapi (fun j v -> if blocked j v then 0.0 else v)

        let promise = -Dense.dot current.Gradient along

        if
            iteration >= settings.Iterations || (abs promise <= settings.Tolerance && decrease <= settings.Tolerance)
        then
            current
        else
            let longest = settings.LongestStep / (along |> Array.fold (fun most v -> max most (abs v)) 0.0)

            match (if promise > 0.0 then search visit longest current along else None) with
            | Some next ->
                let pair =
                    Dense.plusScaled -1.0 current.Point next.Point, Dense.plusScaled -1.0 current.Gradient next.Gradient

                iterate next (List.truncate Memory (pair :: history)) (current.Value - next.Value) (iteration + 1)
            | None when history.IsEmpty -> current
            | None -> iterate current [] decrease (iteration + 1)

    let first = visit start

    if first.Value = infinity || start.Length = 0 then first else iterate first [] infinity 0
