namespace Stokrig.Core

/// The expected gain of a run, as a function of its shifts: one array over the nodes for each latent process.
[<NoComparison; NoEquality>]
type internal RunGain =
    {
        Exact: float[][] -> float
        /// A cheaper figure that ranks runs much as the exact one does.
        Rough: float[][] -> float
        /// The gradient of the exact gain in the shifts.
        Slopes: float[][] -> float[][]
    }

/// A goal as a criterion for runs: the points at which it is judged, and the gain of a run given the share of the
/// variance that assumed runs already explain there, for each process.
[<NoComparison; NoEquality>]
type internal Acquisition = { NodePoints: float[][]; GainGiven: float[][] -> RunGain }

/// The loss at one node, as a function of the share q of a quantity's variance that further runs explain.
[<NoComparison; NoEquality>]
type internal NodeLoss =
    {
        Node: int
        /// Each process's share of that variance.
        VarianceShares: float[]
        /// How far the expected loss falls from one q to another.
        Fall: float -> float -> float
        /// How fast it falls at q.
        Rate: float -> float
    }

[<RequireQualifiedAccess>]
module internal Acquisition =
    /// The share of a quantity's variance that each process accounts for.
    let varianceShares (linear: Linear) : float[] =
        Dense.scaled (1.0 / max 1e-300 (Linear.variance linear)) (Dense.times linear.Loadings linear.Loadings)

    /// The fall in a sum of losses. A run adds Σ shareₚ ρₚ² to each q.
    let ofLosses (points: float[][]) (losses: NodeLoss[]) : Acquisition =
        let sumOver (loss: NodeLoss) (values: float[][]) =
            let mutable sum = 0.0

            for p in 0 .. values.Length - 1 do
                sum <- sum + loss.VarianceShares[p] * values[p][loss.Node]

            sum

        // Rounding must not explain the whole variance.
        let capped (q: float) = min q (1.0 - 1e-9)

        let given (explained: float[][]) =
            let before = losses |> Array.map (fun loss -> capped (sumOver loss explained))

            let after (shifts: float[][]) =
                let squares = Array.map2 Dense.times shifts shifts
                Array.map2 (fun loss q -> capped (q + sumOver loss squares)) losses before

            /// The gain for each unit of ρ², by process and node.
            let rates (qs: float[]) =
                let result = explained |> Array.map (fun atNodes -> Array.zeroCreate<float> atNodes.Length)

                for loss, q in Array.zip losses qs do
                    let rate = loss.Rate q

                    for p in 0 .. result.Length - 1 do
                        result[p][loss.Node] <- result[p][loss.Node] + rate * loss.VarianceShares[p]

                result

            { Exact = after >> Array.map3 (fun loss -> loss.Fall) losses before >> Array.sum
              Rough =
                Array.fold2 (fun sum rate shift -> sum + Dense.dot (Dense.times rate shift) shift) 0.0 (rates before)
              Slopes =
                fun shifts ->
                    (rates (after shifts), shifts) ||> Array.map2 (fun rate -> Dense.times rate >> Dense.scaled 2.0) }

        { NodePoints = points; GainGiven = given }

    /// The fall in the variance of a quantity at one point.
    let ofVariance (point: float[]) (linear: Linear) : Acquisition =
        let variance = Linear.variance linear

        ofLosses [| point |] [|
            { Node = 0
              VarianceShares = varianceShares linear
              Fall = (fun before after -> variance * (after - before))
              Rate = fun _ -> variance }
        |]

    /// The fall in the average over the box of a user's loss, a function of the point, the mean and its variance.
    let ofCustom
        (loss: float list -> float -> float -> float)
        (response: int)
        (stream: RandomStream)
        (latents: Latents)
        : Acquisition =
        let points = Region.sample latents.Box 512 stream
        let linear = Quantity.linear latents response (Quantity.smooth None)

        points
        |> Latents.map latents (fun at -> Predictive.moments (at response), linear (at response))
        |> Array.mapi (fun t (moments, mean) ->
            let point = List.ofArray points[t]

            let at (q: float) =
                let value = loss point moments.Mean ((1.0 - q) * moments.MeanVariance)
                Guard.finite "The loss of a goal" value
                value / float points.Length

            { Node = t
              VarianceShares = varianceShares mean
              Fall = fun before after -> at before - at after
              Rate = fun q -> (at q - at (q + 1e-5 * (1.0 - q))) / (1e-5 * (1.0 - q)) })
        |> ofLosses points
