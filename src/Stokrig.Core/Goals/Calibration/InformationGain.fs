/// Runs for a calibration, by the information that they give about the likelihood where the posterior lies.
module internal Stokrig.Core.InformationGain

/// What the emulator's variance v costs at a node, beside the variance R of a run and its error: the information
/// log(1 + (1 - q) v / R) / 2 that is still to be had about the observation's distribution.
let nodeLoss (node: int) (weight: float) (ratio: float) (shares: float[]) : NodeLoss =
    { Node = node
      VarianceShares = shares
      Fall = fun before after -> weight * Special.log1p ((after - before) * ratio / (1.0 + (1.0 - after) * ratio)) / 2.0
      Rate = fun q -> weight * ratio / (2.0 * (1.0 + (1.0 - q) * ratio)) }

/// The nodes are drawn from a posterior that is tempered, so that runs also go where its tails may hide a mode.
let acquisition
    (observations: Observed list)
    (priors: (string * Prior) list)
    (stream: RandomStream)
    (latents: Latents)
    : Acquisition =
    let problem = InverseProblem.create observations priors latents
    let drawn = InverseProblem.sample { Starts = 1024; Count = 192; Moves = 2; LastMoves = 2 } 0.5 stream problem
    let (nodes, counts) = drawn |> Array.map (_.At >> problem.PointAt) |> Array.countBy id |> Array.unzip

    let describe (at: int -> Predictive) (observed: Observed) =
        let (moments, byPart) = Predictive.decompose (at observed.Output)

        let variance (source: LatentSource) =
            if source.OfResponse = observed.Output then byPart[source.PartIndex] else 0.0

        min 1e12 (moments.MeanVariance / max 1e-300 (moments.NoiseVariance + pown observed.Deviation 2)),
        Array.map variance latents.Sources |> Dense.scaled (1.0 / max 1e-300 moments.MeanVariance)

    Latents.map latents (fun at -> Array.map (describe at) problem.Observations) nodes
    |> Array.mapi (fun t ->
        Array.map (fun (ratio, shares) -> nodeLoss t (float counts[t] / float drawn.Length) ratio shares))
    |> Array.concat
    |> Acquisition.ofLosses nodes
