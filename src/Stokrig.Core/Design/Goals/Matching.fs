namespace Stokrig.Core

open Stokrig.Numerics

/// A calibration, ready to be evaluated.
[<NoComparison; NoEquality>]
type internal Matching =
    {
        Emulated: Latents
        Observations: Observed[]
        /// The point at given shares of the prior.
        PointAt: float[] -> float[]
        /// The correlation of the noise between outputs, unless there is none.
        NoiseCorrelation: Matrix option
        /// Whether the runs could show that correlation.
        IsCorrelationKnown: bool
    }

/// The posterior of the inputs given observed outputs. Each output has its own family's likelihood, and a Gaussian
/// copula joins them.
[<RequireQualifiedAccess>]
module internal Matching =
    let create (observed: Observed list) (priors: (string * Prior) list) (latents: Latents) : Matching =
        let (correlation, isKnown) =
            ResidualCorrelation.estimate [| for own in observed -> latents.Posteriors[own.Output] |]

        { Emulated = latents
          Observations = Array.ofList observed
          PointAt = InputPrior.pointAt latents.Box priors
          NoiseCorrelation = if Array.sumBy abs correlation.Data > float observed.Length then Some correlation else None
          IsCorrelationKnown = isKnown }

    /// The outputs' normal scores u, and the factor of their correlation R at a point. Only the noise is correlated, so
    /// each output's correlations are diluted by the root of the noise's share of its variance.
    let private copula (correlation: Matrix) (observations: Observed[]) (at: int -> Predictive) : float[] * Matrix =
        let dilution (observed: Observed) =
            let moments = Predictive.moments (at observed.Output)
            let total = moments.NoiseVariance + moments.MeanVariance + pown observed.Deviation 2
            sqrt (moments.NoiseVariance / max 1e-300 total)

        let own = Array.map dilution observations

        let diluted =
            Dense.init own.Length own.Length (fun i j -> if i = j then 1.0 else own[i] * own[j] * correlation[i, j])

        observations |> Array.map (fun observed -> ObservedRun.score observed (at observed.Output)),
        (Dense.tryFactor diluted).Value

    /// Σ log pₖ(yₖ) - (log det R + uᵀR⁻¹u - uᵀu) / 2.
    let logLikelihood (matching: Matching) (at: int -> Predictive) : float =
        let joined (correlation: Matrix) =
            let (scores, factor) = copula correlation matching.Observations at
            let whitened = Dense.forward factor scores
            -(Dense.logDeterminant factor + Dense.dot whitened whitened - Dense.dot scores scores) / 2.0

        (matching.Observations |> Array.sumBy (fun observed -> ObservedRun.logLikelihood observed (at observed.Output)))
        + Option.fold (fun _ -> joined) 0.0 matching.NoiseCorrelation

    /// Each output's implausibility. If they are correlated, that of uᵀR⁻¹u as a chi-square follows.
    let implausibilities (matching: Matching) (at: int -> Predictive) : float[] =
        [| for observed in matching.Observations -> ObservedRun.implausibility observed (at observed.Output)
           for correlation in Option.toList matching.NoiseCorrelation do
               let (scores, factor) = copula correlation matching.Observations at
               let whitened = Dense.forward factor scores
               let tail = 1.0 - Special.gammaCdf (float scores.Length / 2.0) (Dense.dot whitened whitened / 2.0)
               yield -Special.normalScore(tail / 2.0) |]

    /// Applies `read` at each of some shares of the prior.
    let map (matching: Matching) (read: (int -> Predictive) -> 'T) (shares: float[][]) : 'T[] =
        Latents.map matching.Emulated read (Array.map matching.PointAt shares)

    /// Draws of the shares from the prior times a power of the likelihood.
    let sample
        (checkpoint: unit -> unit)
        (effort: Tempering.Effort)
        (power: float)
        (stream: RandomStream)
        (matching: Matching)
        : Tempering.Particle[] =
        let logDensity = map matching (fun at -> power * logLikelihood matching at)
        (Tempering.sample checkpoint effort (Space.count matching.Emulated.Box) stream logDensity).Particles

    /// What the emulator's variance v costs at a node, beside the variance R of a run and its error: the information
    /// log(1 + (1 - q) v / R) / 2 that is still to be had about the observation's distribution.
    let nodeLoss (node: int) (weight: float) (ratio: float) (shares: float[]) : NodeLoss =
        { Node = node
          VarianceShares = shares
          Fall =
            fun before after -> weight * Special.log1p ((after - before) * ratio / (1.0 + (1.0 - after) * ratio)) / 2.0
          Rate = fun q -> weight * ratio / (2.0 * (1.0 + (1.0 - q) * ratio)) }

    /// The nodes are drawn from a posterior that is tempered, so that runs also go where its tails may hide a mode.
    let acquisition (stream: RandomStream) (matching: Matching) : Acquisition =
        let latents = matching.Emulated
        let drawn = sample ignore { Starts = 1024; Count = 192; Moves = 2; LastMoves = 2 } 0.5 stream matching
        let (nodes, counts) = drawn |> Array.map (_.At >> matching.PointAt) |> Array.countBy id |> Array.unzip

        let describe (at: int -> Predictive) (observed: Observed) =
            let (moments, byPart) = Predictive.decompose (at observed.Output)

            let own (source: LatentSource) =
                if source.OfResponse = observed.Output then byPart[source.PartIndex] else 0.0

            min 1e12 (moments.MeanVariance / max 1e-300 (moments.NoiseVariance + pown observed.Deviation 2)),
            Array.map own latents.Sources |> Dense.scaled (1.0 / max 1e-300 moments.MeanVariance)

        Latents.map latents (fun at -> Array.map (describe at) matching.Observations) nodes
        |> Array.mapi (fun t ->
            Array.map (fun (ratio, shares) -> nodeLoss t (float counts[t] / float drawn.Length) ratio shares))
        |> Array.concat
        |> Acquisition.ofLosses nodes
