namespace Stokrig.Core

/// A search from many starts for the best settings, from which the alternatives worth comparing are taken.
[<NoComparison; NoEquality>]
type internal Multistart =
    {
        Searcher: LocalSearch<Belief>
        /// Whether it may look beyond the points that it started from.
        IsUnconfined: bool
        Evaluated: Alternative<Belief>[]
        /// The best of them.
        Incumbent: Alternative<Belief>
        /// The poorest objective in sight, less its standard deviation.
        Baseline: float
    }

[<RequireQualifiedAccess>]
module internal Multistart =
    /// The points of a region that a search starts from, with the sites if it may go anywhere.
    let starts (region: Region) (stream: RandomStream) (latents: Latents) : float[][] =
        let sites =
            if region.IsAnywhere then
                [| for site in Indices.thin 4096 (Runs.siteArray (Seq.head latents.Posteriors.Values).Runs) ->
                       Space.ofShares latents.Box (Space.toShares latents.Box (Array.ofList site.Point)) |]
            else
                [||]

        Array.append (Region.startingPoints latents.Box region stream) sites

    let private about
        (state: Multistart)
        (random: System.Random)
        (scales: float * float)
        (count: int)
        (parents: Alternative<Belief>[])
        : Alternative<Belief>[] =
        parents
        |> Array.collect (LocalSearch.scatter state.Searcher random scales (if state.IsUnconfined then count else 0))
        |> LocalSearch.atShares state.Searcher

    let private leaders
        (state: Multistart)
        (deviations: float)
        : float -> int -> Alternative<Belief>[] -> Alternative<Belief>[] =
        LocalSearch.leaders state.Searcher (Belief.logUpperBound state.Baseline deviations)

    let create
        (search: LocalSearch<Belief>)
        (isUnconfined: bool)
        (stream: RandomStream)
        (first: Alternative<Belief>[])
        : Multistart =
        let poorest = first |> Array.minBy _.Known.Merit.Level
        let baseline = poorest.Known.Merit.Level - sqrt (Linear.variance poorest.Known.Merit)

        let (start, random) =
            ({ Searcher = search
               IsUnconfined = isUnconfined
               Evaluated = first
               Incumbent = poorest
               Baseline = baseline },
             RandomStream.generator stream)

        let widen (all: Alternative<Belief>[]) (_: int) =
            Array.append (leaders start 0.0 0.2 4 all) (leaders start 2.5 0.2 8 all)
            |> about start random (0.03, 0.4) 8
            |> Array.append all

        let seen = List.fold widen first [ 1..2 ]
        let top = seen |> Array.maxBy (_.Known >> Belief.logUpperBound baseline 0.0)

        { start with
            Evaluated = seen
            Incumbent =
                if isUnconfined then LocalSearch.polish search (Belief.logUpperBound baseline 0.0) 1e-6 top else top }

    /// The points that may turn out best: the summits of the mean, points at every distance about them, and those with
    /// the highest upper bounds elsewhere.
    let alternatives (stream: RandomStream) (state: Multistart) : Alternative<Belief>[] =
        let random = RandomStream.generator stream

        [| yield state.Incumbent
           if state.IsUnconfined then
               let summits = leaders state 0.0 0.2 3 state.Evaluated
               yield! summits
               yield! about state random (0.006, 0.25) 80 [| state.Incumbent |]
               yield! about state random (0.02, 0.25) 12 summits[1..]
               yield! leaders state 2.5 0.1 40 state.Evaluated
           else
               yield! leaders state 0.0 0.0 64 state.Evaluated
               yield! leaders state 2.5 0.0 128 state.Evaluated |]
        |> Array.distinctBy _.Settings

    /// The summits of other hills than the incumbent's, then points about the first, and those with the highest upper
    /// bounds. A point is on another hill if the utility dips on the way from it to the incumbent.
    let otherHills (stream: RandomStream) (state: Multistart) : Alternative<Belief>[] =
        let (likely, random) = (Belief.logUpperBound state.Baseline 0.0, RandomStream.generator stream)

        let onOtherHills (all: Alternative<Belief>[]) =
            [| for point in all do
                   for share in [ 0.25; 0.55 ] ->
                       Array.map2 (fun a b -> a + share * (b - a)) point.Shares state.Incumbent.Shares |]
            |> LocalSearch.atShares state.Searcher
            |> Array.chunkBySize 2
            |> Array.zip all
            |> Array.filter (fun (point, between) ->
                between |> Array.exists (fun middle -> likely middle.Known < likely point.Known))
            |> Array.map fst

        let widen (kept: Alternative<Belief>[]) (_: int) =
            Array.append (leaders state 0.0 0.2 2 kept) (leaders state 1.5 0.2 2 kept)
            |> about state random (0.05, 0.35) 10
            |> onOtherHills
            |> Array.append kept

        let first = Array.append (leaders state 0.0 0.1 64 state.Evaluated) (leaders state 1.5 0.1 64 state.Evaluated)
        let found = List.fold widen (onOtherHills (Array.distinctBy _.Settings first)) [ 1..2 ]

        // A climb that ends on the incumbent's own hill was on its flank.
        let summits =
            leaders state 0.0 0.2 2 found
            |> Array.map (if state.IsUnconfined then LocalSearch.polish state.Searcher likely 1e-4 else id)
            |> onOtherHills

        let near = summits |> Array.truncate 1 |> about state random (0.02, 0.25) 32 |> onOtherHills
        Array.concat [ summits; near; leaders state 1.5 0.03 32 found ] |> Array.distinctBy _.Settings
