namespace Stokrig.Core

open Stokrig.Numerics

/// A calibration, ready to be evaluated.
[<NoComparison; NoEquality>]
type internal InverseProblem =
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
module internal InverseProblem =
    let create (observed: Observed list) (priors: (string * Prior) list) (latents: Latents) : InverseProblem =
        let (correlation, isKnown) =
            ResidualCorrelation.estimate [| for output in observed -> latents.Posteriors[output.Output] |]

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

        let dilutions = Array.map dilution observations

        let diluted =
            Dense.init dilutions.Length dilutions.Length (fun i j ->
                if i = j then 1.0 else dilutions[i] * dilutions[j] * correlation[i, j])

        observations |> Array.map (fun observed -> ObservedRun.score observed (at observed.Output)),
        (Dense.tryFactor diluted).Value

    /// Σ log pₖ(yₖ) - (log det R + uᵀR⁻¹u - uᵀu) / 2.
    let logLikelihood (problem: InverseProblem) (at: int -> Predictive) : float =
        let joined (correlation: Matrix) =
            let (scores, factor) = copula correlation problem.Observations at
            let whitened = Dense.forward factor scores
            -(Dense.logDeterminant factor + Dense.dot whitened whitened - Dense.dot scores scores) / 2.0

        (problem.Observations |> Array.sumBy (fun observed -> ObservedRun.logLikelihood observed (at observed.Output)))
        + Option.fold (fun _ -> joined) 0.0 problem.NoiseCorrelation

    /// Each output's implausibility. If they are correlated, that of uᵀR⁻¹u as a chi-square follows.
    let implausibilities (problem: InverseProblem) (at: int -> Predictive) : float[] =
        [| for observed in problem.Observations -> ObservedRun.implausibility observed (at observed.Output)
           for correlation in Option.toList problem.NoiseCorrelation do
               let (scores, factor) = copula correlation problem.Observations at
               let whitened = Dense.forward factor scores
               let tail = 1.0 - Special.gammaCdf (float scores.Length / 2.0) (Dense.dot whitened whitened / 2.0)
               yield -Special.normalScore(tail / 2.0) |]

    /// Applies `read` at each of some shares of the prior.
    let map (problem: InverseProblem) (read: (int -> Predictive) -> 'T) (shares: float[][]) : 'T[] =
        Latents.map problem.Emulated read (Array.map problem.PointAt shares)

    /// Draws of the shares from the prior times a power of the likelihood.
    let sample
        (effort: Tempering.Effort)
        (power: float)
        (stream: RandomStream)
        (problem: InverseProblem)
        : Tempering.Particle[] =
        let logDensity = map problem (fun at -> power * logLikelihood problem at)
        (Tempering.sample effort (Space.count problem.Emulated.Box) stream logDensity).Particles
