namespace Stokrig.Core

open System
open MathNet.Numerics.Distributions

/// A point with what is known there.
[<NoComparison; NoEquality>]
type internal Alternative<'T> = { Shares: float[]; Settings: float[]; Known: 'T }

/// Where a search for high merit may look, in shares of each input's range.
[<NoComparison; NoEquality>]
type internal LocalSearch<'T> =
    {
        Domain: Space
        /// How fast the emulators change along each input, against the fastest.
        Relevance: float[]
        /// The categorical input that is held, by its axis, with the share of its level.
        Held: (int * float) option
        Describe: float[][] -> 'T[]
    }

/// A stochastic local search of an emulator for the points of highest merit. It scatters points at every scale about
/// the best so far, which copes with integers, levels and the edges of constraints.
[<RequireQualifiedAccess>]
module internal LocalSearch =
    let create (latents: Latents) (describe: float[][] -> 'T[]) : LocalSearch<'T> =
        let rates =
            latents.Sources
            |> Array.map (fun source -> Kernel.inputLengthscales latents.Box source.Conditioned.Process.Kernel)
            |> Array.transpose
            |> Array.map (fun scales -> 1.0 / Array.min scales)

        { Domain = latents.Box
          Relevance = Dense.scaled (1.0 / Array.max rates) rates
          Held = None
          Describe = describe }

    let atPoints (search: LocalSearch<'T>) (points: float[][]) : Alternative<'T>[] =
        (points, search.Describe points)
        ||> Array.map2 (fun point known ->
            { Shares = Space.toShares search.Domain point; Settings = point; Known = known })

    let atShares (search: LocalSearch<'T>) (shares: float[][]) : Alternative<'T>[] =
        let hold (free: float[]) =
            search.Held |> Option.fold (fun _ (axis, share) -> Array.updateAt axis share free) free

        shares |> Array.map (hold >> Space.ofShares search.Domain) |> atPoints search

    /// The best few, no two of which are within a radius. Different levels are never near.
    let leaders
        (search: LocalSearch<'T>)
        (merit: 'T -> float)
        (radius: float)
        (count: int)
        (all: Alternative<'T>[])
        : Alternative<'T>[] =
        let scales =
            (Space.spans search.Domain, search.Relevance)
            ||> Array.map2 (fun span relevance -> if span.LevelCount > 0 then 1e3 else relevance)

        let (chosen, places) = (ResizeArray<Alternative<'T>>(), ResizeArray<float[]>())
        let order = Array.copy all
        Array.Sort(all |> Array.map (fun point -> -(merit point.Known)), order)

        for next in order do
            if chosen.Count < count then
                let place = Dense.times scales next.Shares

                if not (places.Exists(fun other -> Dense.squaredDistance place other <= radius * radius)) then
                    chosen.Add next
                    places.Add place

        chosen.ToArray()

    /// Shares about a parent, at a distance that is log-uniform between two scales.
    let scatter
        (search: LocalSearch<'T>)
        (random: Random)
        (least: float, most: float)
        (count: int)
        (parent: Alternative<'T>)
        : float[][] =
        let spans = Space.spans search.Domain

        Array.init count (fun _ ->
            let step = least * (most / least) ** random.NextDouble() / sqrt (float spans.Length)

            parent.Shares
            |> Array.mapi (fun j share ->
                let span = spans[j]
                let isFew = span.Input.IsInteger && span.Input.Max - span.Input.Min < 100.0

                if isFew && random.NextDouble() < 0.3 / float spans.Length then
                    if span.LevelCount > 0 then
                        random.NextDouble()
                    else
                        share + float (2 * random.Next 2 - 1) / (span.Input.Max - span.Input.Min + 1.0)
                elif span.LevelCount > 0 then
                    share
                else
                    share + Normal.Sample(random, 0.0, min 0.5 (step / search.Relevance[j]))
                |> max 0.0
                |> min 1.0))

    /// Climbs a merit along the continuous inputs, by L-BFGS on differences.
    let polish
        (search: LocalSearch<'T>)
        (merit: 'T -> float)
        (tolerance: float)
        (start: Alternative<'T>)
        : Alternative<'T> =
        let free =
            Space.spans search.Domain
            |> Array.indexed
            |> Array.filter (fun (_, span) -> not span.Input.IsInteger)
            |> Array.map fst

        let bound (limit: float) = start.Shares |> Array.mapi (fun j u -> if Array.contains j free then limit else u)

        let objective (shares: float[]) =
            let steps = free |> Array.map (fun j -> if shares[j] > 0.5 then -1e-5 else 1e-5)
            let nudged = Array.map2 (fun j step -> Array.updateAt j (shares[j] + step) shares) free steps

            let merits =
                atShares search (Array.append [| shares |] nudged) |> Array.map (fun point -> merit point.Known)

            let gradient = Array.zeroCreate shares.Length
            free |> Array.iteri (fun k j -> gradient[j] <- (merits[0] - merits[k + 1]) / steps[k])
            -merits[0], gradient

        let settings = { Lbfgs.defaults with Iterations = 30; Tolerance = tolerance; LongestStep = 0.1 }

        let found =
            (atShares search [| (Lbfgs.minimise settings (bound 0.0) (bound 1.0) objective start.Shares).Point |])[0]

        if merit found.Known > merit start.Known then found else start
