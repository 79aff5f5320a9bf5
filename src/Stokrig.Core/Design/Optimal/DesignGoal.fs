/// What an optimiser needs of a design criterion. Lower is better, and infinity marks a design to avoid.
module internal Stokrig.Core.DesignGoal

open System

/// The value after a number of runs at each point of a fixed pool in turn, and then at each of some further points.
type Additions = Allocation -> int -> float[][] -> float[]

[<NoComparison; NoEquality>]
type Goal =
    {
        Evaluate: Allocation -> float
        /// Prepares a pool.
        Offer: float[][] -> Additions
        /// The value, and its gradient in the coordinates of the sites from an index on.
        Differentiate: int -> Allocation -> float * float[]
        /// Roughly the nanoseconds for a number of sites and of candidates. Effort is counted so, not by a clock.
        Cost: int -> int -> float
        /// The same for one gradient.
        GradientCost: int -> float
    }

let orWorst (value: float) : float = if Double.IsNaN value then infinity else value

/// A goal whose gradient is found by taking each site away and offering it back a little to either side.
let ofAdditions
    (dimension: int)
    (cost: int -> int -> float)
    (value: Allocation -> float)
    (offer: float[][] -> Additions)
    : Goal =
    let slopes (sites: Allocation) (i: int) =
        let x = sites.Places[i]
        let moved (j: int) (step: float) = Array.updateAt j (Math.Clamp(x[j] + step, 0.0, 1.0)) x
        let sides = Array.init (2 * dimension) (fun k -> moved (k / 2) (if k % 2 = 0 then -1e-4 else 1e-4))
        let others = { Places = Array.removeAt i sites.Places; Counts = Array.removeAt i sites.Counts }
        let values = offer [||] others sites.Counts[i] sides
        Array.init dimension (fun j -> (values[2 * j + 1] - values[2 * j]) / (sides[2 * j + 1][j] - sides[2 * j][j]))

    { Evaluate = value
      Offer = offer
      Differentiate =
        fun first sites -> value sites, Array.collect (slopes sites) [| first .. sites.Counts.Length - 1 |]
      Cost = cost
      GradientCost = fun sites -> float sites * cost sites (2 * dimension) }

/// A goal that starts afresh for every candidate, at a cost that depends on the number of sites.
let ofValue (dimension: int) (cost: int -> float) (value: Allocation -> float) : Goal =
    let offer (pool: float[][]) (sites: Allocation) (runs: int) (more: float[][]) =
        Array.append pool more |> Array.map (fun x -> orWorst (value (Allocation.add x runs sites)))

    ofAdditions dimension (fun sites candidates -> float (max 1 candidates) * cost sites) (value >> orWorst) offer

/// A weighted sum.
let mix (parts: (float * Goal)[]) : Goal =
    let total (measure: Goal -> float) = parts |> Array.sumBy (fun (weight, part) -> weight * measure part)

    let sum (vectors: float[][]) =
        let result = Array.zeroCreate vectors[0].Length
        Array.iter2 (fun (weight, _) vector -> Dense.accumulate weight vector result) parts vectors
        result

    { Evaluate = fun sites -> total (fun part -> part.Evaluate sites)
      Offer =
        fun pool ->
            let prepared = parts |> Array.map (fun (_, part) -> part.Offer pool)
            fun sites runs more -> prepared |> Array.map (fun additions -> additions sites runs more) |> sum
      Differentiate =
        fun first sites ->
            let (values, gradients) =
                parts |> Array.map (fun (_, part) -> part.Differentiate first sites) |> Array.unzip

            Dense.dot (Array.map fst parts) values, sum gradients
      Cost = fun sites candidates -> parts |> Array.sumBy (fun (_, part) -> part.Cost sites candidates)
      GradientCost = fun sites -> parts |> Array.sumBy (fun (_, part) -> part.GradientCost sites) }

let average (parts: Goal list) : Goal =
    match parts with
    | [ only ] -> only
    | _ -> mix [| for part in parts -> 1.0 / float parts.Length, part |]

/// The logarithm of a positive goal, on which a search's tolerances are relative.
let logarithm (inner: Goal) : Goal =
    let take (value: float) = log (max value 1e-300)

    { inner with
        Evaluate = inner.Evaluate >> take
        Offer =
            fun pool ->
                let additions = inner.Offer pool
                fun sites runs more -> Array.map take (additions sites runs more)
        Differentiate =
            fun first sites ->
                let (value, gradient) = inner.Differentiate first sites
                take value, Dense.scaled (1.0 / value) gradient }
