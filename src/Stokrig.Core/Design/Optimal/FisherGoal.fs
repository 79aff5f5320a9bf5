/// A Fisher criterion as the optimisers see it.
module internal Stokrig.Core.FisherGoal

open Stokrig.Core.DesignGoal

let create (optimality: Optimality) (layout: FisherMatrix.Layout) : Goal =
    let factored (sites: Allocation) =
        FisherMatrix.tryBuild layout sites
        |> Option.bind (fun state ->
            FisherMatrix.tryFactor FisherLanes.Ridge state.Information |> Option.map (fun factor -> state, factor))

    let offer (pool: float[][]) : Additions =
        let prepared = FisherUpdate.batches layout pool

        fun sites runs more ->
            match FisherMatrix.tryBuild layout sites with
            | Some state ->
                FisherUpdate.scores
                    optimality
                    layout
                    state
                    runs
                    (Array.append prepared (FisherUpdate.batches layout more))
            | None -> Array.create (pool.Length + more.Length) infinity

    let differentiate (first: int) (sites: Allocation) =
        match factored sites with
        | Some(state, factor) ->
            let gradient = FisherGradient.evaluate optimality layout sites state factor
            FisherMatrix.score optimality factor, gradient[first * layout.Dimension ..]
        | None -> infinity, Array.zeroCreate ((sites.Counts.Length - first) * layout.Dimension)

    let cost (sites: int) (candidates: int) = float (candidates + 2 * sites + 40) * FisherUpdate.cost layout sites

    { Evaluate = factored >> Option.fold (fun _ (_, factor) -> FisherMatrix.score optimality factor) infinity
      Offer = offer
      Differentiate = differentiate
      Cost = cost
      GradientCost = fun sites -> 3.0 * cost sites 0 }
