namespace Stokrig.Core

open System
open System.Collections.Generic

/// Welford's running mean and sum of squares.
[<Sealed>]
type private Moments() =
    member val Count = 0 with get, set
    member val Mean = 0.0 with get, set
    member val Squares = 0.0 with get, set

/// Groups a stream of runs by their exact point, in memory that grows with the sites and not with the runs.
[<Sealed>]
type internal Tally(dimension: int) =
    let samePoint =
        { new IEqualityComparer<float[]> with
            member _.Equals(x, y) = ReadOnlySpan(x).SequenceEqual(ReadOnlySpan y)

            member _.GetHashCode x =
                let mutable hash = 0UL

                for value in x do
                    hash <- SplitMix.Mix(hash ^^^ BitConverter.DoubleToUInt64Bits value)

                int hash }

    let groups = Dictionary<float[], Moments>(samePoint)
    let key = Array.zeroCreate<float> dimension

    let summaries = ResizeArray<Site>()

    // Points that differ only by rounding merge later, so a margin is allowed here.
    let checkRoom () =
        if groups.Count + summaries.Count >= 5 * Tally.MostSites then
            Guard.refuse
                $"The runs are at over {5 * Tally.MostSites} distinct points; the limit is {Tally.MostSites} sites."

    /// The most sites that an emulator takes.
    static member MostSites: int = 10_000

    member _.Add(point: ReadOnlySpan<float>, response: float) : unit =
        if point.Length <> dimension then
            Guard.refuse $"Every run needs {dimension} input values, but one has {point.Length}."

        Site.checkResponse response

        for j in 0 .. dimension - 1 do
            if not (Double.IsFinite point[j]) then
                Guard.finite $"Input {j + 1} of a run" point[j]

            // Adding zero turns -0 into 0.
            key[j] <- point[j] + 0.0

        let mutable moments = Unchecked.defaultof<Moments>

        if not (groups.TryGetValue(key, &moments)) then
            checkRoom ()
            moments <- Moments()
            groups.Add(Array.copy key, moments)

        let gap = response - moments.Mean
        moments.Count <- moments.Count + 1
        moments.Mean <- moments.Mean + gap / float moments.Count
        moments.Squares <- moments.Squares + gap * (response - moments.Mean)

    member _.AddSite(site: Site) : unit =
        checkRoom ()
        summaries.Add site

    member _.Sites: Site[] =
        [| yield! summaries
           for KeyValue(point, moments) in groups ->
               { Site.ofRun point moments.Mean with Count = moments.Count; Squares = moments.Squares } |]
