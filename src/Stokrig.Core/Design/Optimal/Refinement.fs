/// Moves all the new sites at once along the continuous inputs, by bounded L-BFGS.
module internal Stokrig.Core.Refinement

open Stokrig.Core.Placement

/// The refined runs. `spend` is told the cost of each gradient.
let refine (task: Placement) (iterations: int) (spend: float -> unit) (placed: Allocation) : Allocation =
    let (sites, first) = (whole task placed, task.Existing.Counts.Length)
    let continuous = task.Feasible.Continuous
    let start = Array.concat sites.Places[first..]
    let bound (limit: float) = start |> Array.mapi (fun k u -> if continuous[k % continuous.Length] then limit else u)

    let objective (coordinates: float[]) =
        spend (task.Goal.GradientCost sites.Counts.Length)
        let places = Array.append task.Existing.Places (Array.chunkBySize continuous.Length coordinates)
        let (value, gradient) = task.Goal.Differentiate first { sites with Places = places }
        value, gradient |> Array.mapi (fun k slope -> if continuous[k % continuous.Length] then slope else 0.0)

    if iterations < 1 || start.Length = 0 || not (Array.contains true continuous) then
        placed
    else
        let settings = { Lbfgs.defaults with Iterations = iterations; Tolerance = 1e-6; LongestStep = 0.2 }
        let found = Lbfgs.minimise settings (bound 0.0) (bound 1.0) objective start
        let moved = Array.chunkBySize continuous.Length found.Point

        // Runs added at existing sites stay there.
        let follow (x: float[]) =
            match Allocation.find x sites with
            | Some i when i >= first -> moved[i - first]
            | _ -> x

        let refined = Allocation.pool Allocation.empty { placed with Places = Array.map follow placed.Places }

        if task.Distinct && (whole task refined).Counts.Length < sites.Counts.Length then
            placed
        else
            refined
