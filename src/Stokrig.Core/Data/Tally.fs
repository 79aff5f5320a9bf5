namespace Stokrig.Core

open System
open System.Collections.Generic

/// The runs at one point so far, with Welford's running mean and sum of squares.
[<Sealed>]
type private Group() =
    member val Responses = ResizeArray<float> 1
    member val Seeds = ResizeArray<int64>()
    member val Mean = 0.0 with get, set
    member val Squares = 0.0 with get, set

/// Groups a stream of runs by their exact point. A run takes 8 bytes, or 16 with a seed.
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

    let groups = Dictionary<float[], Group>(samePoint)
    let key = Array.zeroCreate<float> dimension

    let summaries = ResizeArray<Site>()

    let checkRoom () = Limits.checkSites dimension (groups.Count + summaries.Count + 1)

    /// `seed` is `Sample.NoSeed` where it is not known.
    member _.Add(point: ReadOnlySpan<float>, response: float, seed: int64) : unit =
        if point.Length <> dimension then
            Guard.refuse $"Every run needs {dimension} input values, but one has {point.Length}."

        Site.checkResponse response

        for j in 0 .. dimension - 1 do
            if not (Double.IsFinite point[j]) then
                Guard.finite $"Input {j + 1} of a run" point[j]

            // Adding zero turns -0 into 0.
            key[j] <- point[j] + 0.0

        let mutable group = Unchecked.defaultof<Group>

        if not (groups.TryGetValue(key, &group)) then
            checkRoom ()
            group <- Group()
            groups.Add(Array.copy key, group)

        let gap = response - group.Mean
        group.Responses.Add(response + 0.0)

        if seed <> Sample.NoSeed || group.Seeds.Count > 0 then
            while group.Seeds.Count < group.Responses.Count - 1 do
                group.Seeds.Add Sample.NoSeed

            group.Seeds.Add seed

        group.Mean <- group.Mean + gap / float group.Responses.Count
        group.Squares <- group.Squares + gap * (response - group.Mean)

    member _.AddSite(site: Site) : unit =
        checkRoom ()
        summaries.Add site

    member _.Sites: (Site * Sample option)[] =
        [| for site in summaries -> site, Sample.tryOfSite site
           for KeyValue(point, group) in groups ->
               { Site.ofRun point group.Mean with Count = group.Responses.Count; Squares = group.Squares },
               Some { Sample.ofValues (group.Responses.ToArray()) with Seeds = group.Seeds.ToArray() } |]
