namespace Stokrig.Core

/// One latent process of one response.
[<NoComparison; NoEquality>]
type internal LatentSource = { OfResponse: int; PartIndex: int; Conditioned: LatentPosterior }

/// The posteriors of the responses that a goal refers to, and all their latent processes, which are independent.
[<NoComparison; NoEquality>]
type internal Latents = { Box: Space; Posteriors: Map<int, Posterior>; Sources: LatentSource[] }

/// A quantity at one point, to first order in the latent values there: Level + Σ Loadingₚ Zₚ + Rest Z₀, where Zₚ is the
/// standardised error of process p. Rest is what the uncertain noise adds.
[<NoComparison; NoEquality>]
type internal Linear = { Level: float; Loadings: float[]; Rest: float }

[<RequireQualifiedAccess>]
module internal Latents =
    let ofResponses (responses: int list) (posteriorOf: int -> Posterior) : Latents =
        let posteriors = [ for response in responses -> response, posteriorOf response ]
        let space = Posterior.space (snd posteriors.Head)

        if posteriors |> List.exists (fun (_, posterior) -> Posterior.space posterior <> space) then
            Guard.refuse "The responses must have the same inputs, with the same ranges and levels."

        { Box = space
          Posteriors = Map posteriors
          Sources =
            [| for response, posterior in posteriors do
                   for k, part in Array.indexed (Posterior.parts posterior) do
                       if not part.Observation.IsConstant then
                           { OfResponse = response; PartIndex = k; Conditioned = part.Latent } |] }

    /// For each process, the variance of the observation that one more run would give, taken with caution.
    let runNoises (latents: Latents) : Noise[] =
        latents.Sources
        |> Threads.map (fun source ->
            Linearisation.runNoise true latents.Posteriors[source.OfResponse] source.PartIndex)

    /// Applies `read` at each point to the distribution of each response there.
    let map (latents: Latents) (read: (int -> Predictive) -> 'T) (points: float[][]) : 'T[] =
        Array.chunkBySize 128 points
        |> Threads.map (fun batch ->
            let all = latents.Posteriors |> Map.map (fun _ -> Posterior.distributions batch)
            Array.init batch.Length (fun i -> read (fun response -> all[response][i])))
        |> Array.concat

    /// Joint draws of every Zₚ at the points, indexed by draw, process and point.
    let drawErrors (count: int) (stream: RandomStream) (points: float[][]) (latents: Latents) : float[][][] =
        let xs = Array.map (Space.toUnit latents.Box) points

        latents.Sources
        |> Array.mapi (fun p source ->
            let now = LatentPosterior.predictUnits xs source.Conditioned

            let standardise (belief: Prediction) (f: float) =
                if belief.MeanVariance > 0.0 then (f - belief.Mean) / sqrt belief.MeanVariance else 0.0

            LatentPosterior.sample 1.0 count (RandomStream.child p stream) xs source.Conditioned
            |> Array.map (Array.map2 standardise now))
        |> Array.transpose

[<RequireQualifiedAccess>]
module internal Linear =
    let variance (linear: Linear) : float = Dense.dot linear.Loadings linear.Loadings + linear.Rest * linear.Rest

    let scaled (factor: float) (linear: Linear) : Linear =
        { Level = factor * linear.Level
          Loadings = Dense.scaled factor linear.Loadings
          Rest = factor * linear.Rest }

    /// How many standard deviations it is above zero.
    let score (linear: Linear) : float =
        System.Math.Clamp(linear.Level / max 1e-300 (sqrt (variance linear)), -1e6, 1e6)

    /// Its value at point i in a draw of `Latents.drawErrors`, with a draw of Z₀.
    let drawn (errors: float[][]) (rest: float) (i: int) (linear: Linear) : float =
        let mutable sum = linear.Level + rest * linear.Rest

        for p in 0 .. errors.Length - 1 do
            sum <- sum + linear.Loadings[p] * errors[p][i]

        sum
