/// The correlation between the outputs of one run, from the normal scores of their residuals.
module internal Stokrig.Core.ResidualCorrelation

open Stokrig.Numerics

/// This many runs fix a correlation well enough.
[<Literal>]
let private MostRuns = 2000

/// The values that one run gave to two responses at a site. Runs are matched by seed, or else by order.
let private pairs (first: Sample) (second: Sample) : (float * float)[] =
    let isSeeded (sample: Sample) = sample.Seeds.Length > 0 && not (Array.contains Sample.NoSeed sample.Seeds)

    if first.Weights.Length + second.Weights.Length > 0 then
        [||]
    elif first.Seeds = second.Seeds || not (isSeeded first && isSeeded second) then
        if first.Values.Length = second.Values.Length then Array.zip first.Values second.Values else [||]
    else
        let bySeed = Map(Array.zip second.Seeds second.Values)

        Array.zip first.Seeds first.Values
        |> Array.choose (fun (seed, y) -> bySeed.TryFind seed |> Option.map (fun other -> y, other))

/// The correlation of two responses, or 0 unless it differs from that by two standard errors. None if too few of their
/// runs can be matched.
let private between (first: Posterior) (second: Posterior) : float option =
    let (xs, samples) = (Runs.units first.Runs, Runs.samples first.Runs)
    let indices = [| 0 .. 1 + xs.Length / MostRuns .. xs.Length - 1 |]

    let (places, matched) =
        [| for i, found in Array.zip indices (Runs.findAll (Indices.pick indices xs) second.Runs) do
               match samples[i], found |> Option.bind (Array.get (Runs.samples second.Runs)) with
               | Some sample, Some other -> xs[i], pairs sample other |> Array.truncate (max 8 (MostRuns / xs.Length))
               | _ -> () |]
        |> Array.unzip

    let scores (posterior: Posterior) (pick: float * float -> float) =
        (Posterior.atUnits places posterior, matched)
        ||> Array.map2 (fun distribution ->
            Array.map (fun pair -> ObservedRun.score { Output = 0; Seen = pick pair; Deviation = 0.0 } distribution))
        |> Array.concat

    let count = float (Array.sumBy Array.length matched)

    if count < 10.0 then
        None
    else
        let r = MathNet.Numerics.Statistics.Correlation.Pearson(scores first fst, scores second snd)
        Some(if abs r * sqrt count > 2.0 then r * count / (count + 2.0) else 0.0)

/// The correlation matrix of the responses, made positive definite, and whether every pair could be estimated.
let estimate (posteriors: Posterior[]) : Matrix * bool =
    let n = posteriors.Length
    let found = Array.init n (fun i -> Array.init i (fun j -> between posteriors[i] posteriors[j]))

    let shrunk (factor: float) =
        Dense.init n n (fun i j -> if i = j then 1.0 else factor * defaultArg found.[max i j].[min i j] 0.0)

    // The margin keeps outputs that are functions of one another from fixing the inputs exactly.
    let factor = Seq.initInfinite (pown 0.95) |> Seq.find (shrunk >> Dense.tryFactor >> Option.isSome)
    shrunk (0.99 * factor), found |> Array.forall (Array.forall Option.isSome)
