/// Planning over a prior on the lengthscales (Harari et al. §6).
module internal Stokrig.Core.RobustPlan

/// Each prior is drawn from through this many equally likely quantiles, so that an eigenvalue problem is solved once
/// for each of them and not for every draw.
[<Literal>]
let private Levels = 240

let private quantiles (prior: Prior) : float[] =
    Array.init Levels (fun i -> Prior.quantile prior ((float i + 0.5) / float Levels))

/// The lengthscales of each draw, taken at Sobol' points to steady the quantile, and the share of draws with one that
/// had to be raised to the shortest allowed.
let draw (model: Model) (dimension: int) (count: int) (stream: RandomStream) : float[][] * float =
    let free = if model.SharedLengthscale then 1 else dimension
    let levels = Priors.spread "lengthscales" free model.Priors.Lengthscales |> Array.choose id |> Array.map quantiles

    if levels |> Array.exists (fun values -> values[0] <= 0.0) then
        Guard.refuse "A prior on a lengthscale must lie on positive values."

    let draws =
        SobolSequence.shifted free count stream
        |> Array.map (Array.mapi (fun j u -> levels[j][int (u * float Levels)]))

    draws
    |> Array.map (fun x -> Array.init dimension (fun j -> System.Math.Clamp(x[j % free], AxisSpectrum.Shortest, 1e9))),
    draws |> Array.averageBy (fun x -> if Array.min x < AxisSpectrum.Shortest then 1.0 else 0.0)

/// Measures every draw, and gives the one at the confidence level with all the measures, ascending. A measure is
/// infinite where the target is out of reach; once the level is sure to be among those, the rest are passed over.
let critical
    (correlation: Correlation)
    (confidence: float)
    (measure: Spectrum -> float)
    (draws: float[][])
    : float[] * float[] =
    let advance = Progress.steps draws.Length

    let axes =
        Seq.concat draws
        |> Seq.distinct
        |> Seq.chunkBySize 32
        |> Seq.collect (fun scales ->
            Progress.poll ()

            scales
            |> Threads.map (fun scale -> scale, AxisSpectrum.create (Kernel.create correlation Form.Product [ scale ])))
        |> readOnlyDict

    let measures = ResizeArray<float>()

    let isHopeless () =
        let allowed = (1.0 - confidence) * float measures.Count
        (measures |> Seq.sumBy (fun m -> if m = infinity then 1.0 else 0.0)) > allowed + 5.0 * sqrt allowed + 5.0

    for chunk in Seq.chunkBySize 32 draws |> Seq.takeWhile (fun _ -> not (isHopeless ())) do
        measures.AddRange(chunk |> Threads.map (fun x -> measure (Spectrum(x |> Array.map (fun scale -> axes[scale])))))
        advance chunk.Length

    let order = Array.init measures.Count id |> Array.sortBy (fun i -> measures[i], i)
    let rank = max 1 (int (ceil (confidence * float order.Length - 1e-9)))
    draws[order[rank - 1]], order |> Array.map (fun i -> measures[i])
