namespace Stokrig.Core

/// Latent coordinates for the levels of one categorical input (Zhang, Tao, Chen and Apley 2020): levels that lie close
/// together respond alike. `First` is the input's first axis, and `Places` holds the coordinates level by level.
[<NoComparison>]
type internal LevelMap = { First: int; Places: float[] }

[<RequireQualifiedAccess>]
module internal LevelMap =
    /// The coordinates of each level. Zhang et al. find two enough.
    [<Literal>]
    let Rank = 2

    let levels (map: LevelMap) : int = map.Places.Length / Rank

    /// Coordinate q of a unit point.
    let coordinate (map: LevelMap) (x: float[]) (q: int) : float =
        let mutable sum = 0.0

        for level in 0 .. levels map - 1 do
            sum <- sum + x[map.First + level] * map.Places[level * Rank + q]

        sum

    /// Maps of the same shapes, with their coordinates taken in turn from a vector.
    let refill (values: float[]) (maps: LevelMap[]) : LevelMap[] =
        let take (start: int) (map: LevelMap) =
            { map with Places = Array.sub values start map.Places.Length }, start + map.Places.Length

        Array.mapFold take 0 maps |> fst

    /// A start for each input of three or more levels. Coinciding levels are a saddle of the likelihood, so they are
    /// set apart by the mean and the spread of their sites, which do not depend on their names or their order.
    let initial (runs: Runs) : LevelMap[] =
        let (xs, sites) = (Runs.units runs, Runs.siteArray runs)

        let standardised (values: float option[]) =
            let known = Array.choose id values
            let centre = Array.sum known / float (max 1 known.Length)
            let spread = sqrt (Array.sumBy (fun value -> pown (value - centre) 2) known / float (max 1 known.Length))
            values |> Array.map (Option.fold (fun _ value -> 0.3 * (value - centre) / max 1e-300 spread) 0.0)

        let start (span: AxisSpan) =
            let means =
                Array.init span.Width (fun level ->
                    [| for x, site in Array.zip xs sites do
                           if x[span.First + level] = 1.0 then
                               site.Mean |])

            let each (statistic: float[] -> float) =
                means |> Array.map (fun own -> if own.Length = 0 then None else Some(statistic own)) |> standardised

            { First = span.First
              Places =
                [| each Array.average; each MathNet.Numerics.Statistics.ArrayStatistics.PopulationStandardDeviation |]
                |> Array.transpose
                |> Array.concat }

        Space.spans (Runs.space runs) |> Array.filter (fun span -> span.Width > 1) |> Array.map start
