/// What the responses themselves say, before any fit, of the values that a run can take. Samples are condensed.
module internal Stokrig.Core.ResponseValues

open System

/// Every distinct response in rising order. Each has its share, with every site weighted alike, and its number of runs.
/// A deterministic simulator's replicates count as one run, or their value would pass for one with a chance of its own.
[<NoComparison; NoEquality>]
type Pooled = { Responses: float[]; Shares: float[]; Runs: int64[] }

let pool (runs: Runs) : Pooled =
    let (samples, isExact) = (Option.get (Runs.trySamples runs), Runs.repeatsExactly runs)

    let (responses, shares, counts) =
        [| for sample in samples do
               let total = float (Sample.count sample) * float samples.Length

               for y, count in Sample.weighted sample -> y, float count / total, (if isExact then 1L else int64 count) |]
        |> Array.groupBy (fun (y, _, _) -> y)
        |> Array.map (fun (y, same) ->
            y, same |> Array.sumBy (fun (_, share, _) -> share), same |> Array.sumBy (fun (_, _, n) -> n))
        |> Array.sortBy (fun (y, _, _) -> y)
        |> Array.unzip3

    { Responses = responses; Shares = shares; Runs = counts }

/// `pool` for any number of runs. Beyond a few thousand sites it takes a sample, with the sites that show the least
/// response, the greatest, and one that is not whole.
let sample (runs: Runs) : Pooled =
    let (all, values) = (Runs.spread Limits.MostSites runs, Runs.responsesAt runs)

    [| yield! Runs.spread Posterior.NoiseSites runs
       Array.minBy (values >> Array.min) all
       Array.maxBy (values >> Array.max) all
       yield! all |> Array.tryFind (values >> Array.forall Double.IsInteger >> not) |> Option.toArray |]
    |> Array.distinct
    |> fun indices -> pool (Runs.subset indices runs)

let least (pooled: Pooled) : float = pooled.Responses[0]

let greatest (pooled: Pooled) : float = Array.last pooled.Responses

let quantile (share: float) (pooled: Pooled) : float =
    let reached = pooled.Shares |> Array.scan (+) 0.0 |> Array.tail |> Array.tryFindIndex (fun sum -> sum >= share)
    pooled.Responses[defaultArg reached (pooled.Responses.Length - 1)]

/// Beyond 2⁵³ every number is whole.
let areWhole (pooled: Pooled) : bool = pooled.Responses |> Array.forall (fun y -> Double.IsInteger y && abs y < 1e12)

let areBinary (pooled: Pooled) : bool = pooled.Responses = [| 0.0; 1.0 |]

/// The range that the runs give evidence of. Whole numbers that are never negative are counts, and stop at 0. Any other
/// bound at 0, 1 or 100 needs runs exactly on it, or noise that shrinks as runs come close to it, or a normal fit that
/// expected a run beyond it where none came. `normal` holds that fit's prediction at each site without it, or is empty.
let range (pooled: Pooled) (sites: Site[]) (normal: Prediction[]) : ResponseRange =
    let isReal (bound: float) (side: float) =
        // One site on the bound may be a coincidence of round inputs.
        let isReached =
            Array.tryFindIndex ((=) bound) pooled.Responses
            |> Option.exists (fun k -> pooled.Runs[k] >= 3L && pooled.Shares[k] * float sites.Length > 1.01)

        let beyond (i: int) (p: Prediction) =
            float sites[i].Count * Special.normalCdf (side * (p.Mean - bound) / sqrt (p.MeanVariance + p.NoiseVariance))

        let isSqueezed () =
            let nearest =
                normal |> Array.sortByDescending (fun p -> side * p.Mean) |> Array.take (1 + normal.Length / 5)

            let gap = abs (bound - (if side < 0.0 then least pooled else greatest pooled))

            gap < 0.25 * (greatest pooled - least pooled)
            && (nearest |> Array.averageBy _.NoiseVariance) < 0.6 * (normal |> Array.averageBy _.NoiseVariance)

        isReached || (normal.Length > 0 && (Array.sum (Array.mapi beyond normal) >= 1.0 || isSqueezed ()))

    // The rounded output of a smooth deterministic function may be whole only at whole inputs.
    let isNoisy = normal.Length = 0 || (normal |> Array.averageBy _.NoiseVariance) > 0.01
    let isWhole = areWhole pooled && (isNoisy || areBinary pooled)
    let stopsAtZero = least pooled >= 0.0 && (isWhole || isReal 0.0 -1.0)

    { Least = if stopsAtZero then 0.0 else -infinity
      Greatest =
        [ 1.0; 100.0 ]
        |> List.tryFind (fun top ->
            least pooled >= 0.0
            && greatest pooled <= top
            && greatest pooled > top / 2.0
            && (areBinary pooled || isReal top 1.0))
        |> Option.defaultValue infinity
      IsWhole = isWhole }
