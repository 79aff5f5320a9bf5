/// What the searches of all goals share in picking a run.
module internal Stokrig.Core.Picking

/// Whether a unit point is none of the barred ones.
let isOpen (barred: float[] list) (x: float[]) : bool = not (List.exists (Runs.samePlace x) barred)

/// The index with the highest value among those allowed. The first wins a tie.
let argMax (count: int) (value: int -> float) (allowed: int -> bool) : int option =
    let mutable best = -1
    let mutable highest = -infinity

    for i in 0 .. count - 1 do
        let trial = value i

        if trial > highest && allowed i then
            best <- i
            highest <- trial

    if best < 0 then None else Some best

/// Climbs a gain of about `scale` from a unit point, at its own levels, and gives the nearest point of the space.
let climb (space: Space) (stride: float) (scale: float) (gain: float[] -> float * float[]) (start: float[]) : float[] =
    let moves = Space.spans space |> Array.collect (fun span -> Array.create span.Width (span.LevelCount = 0))
    let bound (limit: float) = Array.map2 (fun isFree u -> if isFree then limit else u) moves start

    let objective (x: float[]) =
        let (value, gradient) = gain x

        -value / scale,
        Dense.scaled (-1.0 / scale) gradient |> Array.map2 (fun isFree slope -> if isFree then slope else 0.0) moves

    let settings = { Lbfgs.defaults with Iterations = 12; Tolerance = 1e-3; LongestStep = stride }
    Space.ofUnit space (Lbfgs.minimise settings (bound 0.0) (bound 1.0) objective start).Point
